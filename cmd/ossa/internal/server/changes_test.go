package server

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/update"
)

// holdsOnly checks every route against docs, in which a removed document is empty.
func (c client) holdsOnly(docs []string) {
	c.Helper()
	for _, pattern := range []string{"a", "bra", "aaaaaaaaa", "é€", ""} {
		want := naiveHits(docs, pattern)
		assert.Equal(c, len(want), *ask[struct{ Count *int }](c, "%s", infinigramLine("count", pattern, "")).Count)
		found := ask[foundRanks](c, "%s", infinigramLine("find", pattern, ""))
		assert.Equal(c, len(want), found.Total)
		var hits []corpus.Hit
		for s, segment := range found.Segments {
			for rank := segment[0]; rank < segment[1]; rank++ {
				doc := ask[rankedDocument](c, "%s", infinigramLine("get_doc_by_rank", pattern, fmt.Sprintf(`,"s":%d,"rank":%d`, s, rank)))
				hits = append(hits, corpus.Hit{Doc: doc.Number, Offset: doc.NeedleOffset})
			}
		}
		if pattern == "" { // its offsets are rounded to characters
			assert.Equal(c, docsOf(want), docsOf(hits))
			continue
		}
		assert.ElementsMatch(c, want, hits, pattern)
		assert.Equal(c, len(want), ask[countReply](c, "/api/count?hex=1&pattern=%x", pattern).Count)
		assert.Equal(c, []int{len(want)}, ask[batchReply](c, `/api/count {"patterns":[%s]}`, quote(pattern)).Counts)
		overlap := ask[overlapReply](c, `/api/overlap {"text":%s,"min":%d}`, quote(pattern), len(pattern))
		assert.Len(c, overlap.Spans, min(len(want), 1))
		hits = nil
		for _, hit := range ask[searchReply](c, "/api/search?limit=99&hex=1&pattern=%x", pattern).Hits {
			hits = append(hits, corpus.Hit{Doc: hit.DocNumber, Offset: hit.Offset})
		}
		assert.ElementsMatch(c, want, hits, pattern)

		escaped := url.QueryEscape(pattern)
		assert.Equal(c, len(want), ask[countReply](c, "/api/count?regex=1&pattern=%s", escaped).Count)
		assert.Equal(c, len(want), ask[tallyReply](c, "/api/strings?ignore_case=1&pattern=%s", escaped).Count)
		followed := 0
		for _, hit := range want {
			followed += min(len(docs[hit.Doc])-hit.Offset-len(pattern), 1)
		}
		assert.Equal(c, followed, ask[tallyReply](c, "/api/next?pattern=%s", escaped).Count)
		holders := slices.Compact(docsOf(want))
		assert.Equal(c, len(holders), ask[docsReply](c, "/api/docs?all=%s", escaped).Count)
		assert.Len(c, ask[linesReply](c, "/api/lines?pattern=%s", escaped).Documents, len(holders))
	}
	for _, doc := range ask[linesReply](c, "/api/lines?pattern=zebra&invert=1").Documents {
		assert.Equal(c, docs[doc.DocNumber], doc.Lines[0].Text)
	}
	assert.Equal(c, c.server.describe()[0].Documents, ask[docsReply](c, "/api/docs?none=zebra").Count)
	assert.Equal(c, len(strings.Join(docs, "")), c.server.describe()[0].TextBytes)
}

// docsOf returns the document of each hit, in order.
func docsOf(hits []corpus.Hit) (docs []int) {
	for _, hit := range hits {
		docs = append(docs, hit.Doc)
	}
	slices.Sort(docs)
	return docs
}

func TestNoRouteCountsOrShowsARemovedDocument(t *testing.T) {
	eachSharding(t, func(c client) {
		docs := slices.Clone(sampleDocs)
		c.holdsOnly(docs)
		for i, doc := range []int{2, 0} {
			_, err := corpus.Remove(c.Context(), c.server.sources[0].dir, fmt.Sprint("d", doc))
			require.NoError(c, err)
			docs[doc] = ""
			c.holdsOnly(docs)
			c.fails(fmt.Sprint("/api/extract?doc=d", doc), http.StatusNotFound, "no document")
			c.fails(fmt.Sprint("/api/extract?doc_number=", doc), http.StatusNotFound, "removed")
			assert.Equal(c, len(docs)-i-1, c.server.describe()[0].Documents)
		}
	})
}

func TestAnUpdateIsServedAtOnce(t *testing.T) {
	c := serving(t, nil, "other")
	tree := t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.WriteFile(filepath.Join(tree, name), []byte(text), 0o666))
	}
	updatedTo := func(counts string) {
		_, err := update.Run(t.Context(), c.server.sources[0].dir, nil, tree)
		require.NoError(t, err)
		assert.JSONEq(t, counts, c.ok(`/api/count {"patterns":["other","before","doomed","afterwards"]}`))
	}
	write("changed", "before")
	write("deleted", "doomed")
	updatedTo(`{"counts":[1,1,1,0]}`)
	write("changed", "afterwards")
	require.NoError(t, os.Remove(filepath.Join(tree, "deleted")))
	updatedTo(`{"counts":[1,0,0,1]}`)
	assert.Equal(t, 2, ask[docsReply](c, "/api/docs").Count)
}

func TestHitsCarryTheirSourceAndFields(t *testing.T) {
	const fields = `{"id":12345678901234567890,"url":"https://example.org/a"}`
	c := newClient(t, Options{}, createIndex(t, "idx", nil, func(w *corpus.Writer) error {
		require.NoError(t, w.BeginDocument(corpus.Document{Name: "web.jsonl:3", Source: "web.jsonl", Fields: json.RawMessage(fields)}))
		_, err := io.WriteString(w, "needle")
		return err
	}))
	for _, line := range []string{"/api/search?pattern=needle", "/api/extract?doc_number=0", "/api/lines?pattern=needle", "/api/docs"} {
		assert.Contains(t, c.ok(line), `"source":"web.jsonl","fields":`+fields)
	}
	rank := ask[foundRanks](c, "%s", infinigramLine("find", "needle", "")).Segments[0][0]
	assert.Equal(t,
		`{"path":"web.jsonl","linenum":2,"metadata":{"id":12345678901234567890,"name":"web.jsonl:3","url":"https://example.org/a"},"source":"web.jsonl"}`,
		ask[rankedDocument](c, "%s", infinigramLine("get_doc_by_rank", "needle", fmt.Sprint(`,"s":0,"rank":`, rank))).Metadata)
}
