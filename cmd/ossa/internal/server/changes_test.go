package server

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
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
	}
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
	c := serving(t, nil, "old", "kept")
	assert.JSONEq(t, `{"counts":[1,1,0]}`, c.ok(`/api/count {"patterns":["old","kept","new"]}`))
	_, err := corpus.Update(t.Context(), c.server.sources[0].dir, nil, func(_ *corpus.Index, w *corpus.Writer) error {
		require.NoError(t, w.Remove(0))
		return named("d", "new")(w)
	})
	require.NoError(t, err)
	assert.JSONEq(t, `{"counts":[0,1,1]}`, c.ok(`/api/count {"patterns":["old","kept","new"]}`))
	assert.Equal(t, "new", ask[extractReply](c, "/api/extract?doc=d0").Text)
}

func TestHitsCarryTheirSourceAndFields(t *testing.T) {
	const fields = `{"id":12345678901234567890,"url":"https://example.org/a"}`
	c := newClient(t, Options{}, createIndex(t, "idx", nil, func(w *corpus.Writer) error {
		require.NoError(t, w.BeginDocument(corpus.Document{Name: "web.jsonl:3", Source: "web.jsonl", Fields: json.RawMessage(fields)}))
		_, err := io.WriteString(w, "needle")
		return err
	}))
	for _, line := range []string{"/api/search?pattern=needle", "/api/extract?doc_number=0"} {
		assert.Contains(t, c.ok(line), `"source":"web.jsonl","fields":`+fields)
	}
	rank := ask[foundRanks](c, "%s", infinigramLine("find", "needle", "")).Segments[0][0]
	assert.Equal(t,
		`{"path":"web.jsonl","linenum":2,"metadata":{"id":12345678901234567890,"name":"web.jsonl:3","url":"https://example.org/a"},"source":"web.jsonl"}`,
		ask[rankedDocument](c, "%s", infinigramLine("get_doc_by_rank", "needle", fmt.Sprint(`,"s":0,"rank":`, rank))).Metadata)
}
