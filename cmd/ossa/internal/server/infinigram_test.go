package server

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

func infinigramLine(queryType, query, more string) string {
	return fmt.Sprintf(`/ {"index":"idx","query_type":%q,"query":%s%s}`, queryType, quote(query), more)
}

// everyRank fetches what each rank of a query's segments leads to.
func everyRank(c client, query string, radius int) (docs []rankedDocument) {
	found := parse[foundRanks](c, c.ok(infinigramLine("find", query, "")))
	for shard, ranks := range found.Segments {
		for rank := ranks[0]; rank < ranks[1]; rank++ {
			line := infinigramLine("get_doc_by_rank", query, fmt.Sprintf(`,"s":%d,"rank":%d,"max_ctx_len":%d`, shard, rank, radius))
			docs = append(docs, parse[rankedDocument](c, c.ok(line)))
		}
	}
	require.Len(c, docs, found.Total)
	return docs
}

func TestRanksReachEveryOccurrenceOnce(t *testing.T) {
	eachSharding(t, func(c client) {
		shards := c.server.describe()[0].Shards
		for _, query := range append([]string{""}, samplePatterns...) {
			hits := naiveHits(sampleDocs, query)
			assert.Len(c, hits, parse[countReply](c, c.ok(infinigramLine("count", query, ""))).Count)
			assert.Len(c, parse[foundRanks](c, c.ok(infinigramLine("find", query, ""))).Segments, shards)
			for _, radius := range []int{1, 2, 100} {
				var want, got []rankedDocument
				for _, hit := range hits {
					text := sampleDocs[hit.Doc]
					start, matchStart, _, end := naiveSnippet(text, hit.Offset, len(query), radius)
					want = append(want, rankedDocument{
						Number: hit.Doc, Length: len(text), TextLength: end - start, NeedleOffset: matchStart - start, Text: text[start:end],
					})
				}
				for _, doc := range everyRank(c, query, radius) {
					joined := ""
					for _, span := range doc.Spans {
						joined += *span[0]
						require.Equal(c, query != "" && *span[0] == query, span[1] != nil)
					}
					require.Equal(c, doc.Text, joined)
					doc.Spans, doc.Metadata = nil, ""
					got = append(got, doc)
				}
				require.ElementsMatch(c, want, got, "%q", query)
			}
		}
	})
}

// infini-gram mini ignores the query when it resolves a rank, so a client may send an empty one.
func TestARankSentWithTheEmptyQueryLeadsToItsMatchOrAnError(t *testing.T) {
	c := serving(t, &corpus.Options{ShardSize: 7}, "abczzabzzabcabcz abzab")
	statuses := map[int]bool{}
	for shard, ranks := range parse[foundRanks](c, c.ok(infinigramLine("find", "ab", ""))).Segments {
		for rank := ranks[0]; rank < ranks[1]; rank++ {
			more := fmt.Sprintf(`,"s":%d,"rank":%d`, shard, rank)
			want := parse[rankedDocument](c, c.ok(infinigramLine("get_doc_by_rank", "ab", more)))
			w := c.send(newRequest(infinigramLine("get_doc_by_rank", "", more)))
			if statuses[w.Code] = true; w.Code == http.StatusOK {
				assert.Equal(t, want.NeedleOffset, parse[rankedDocument](c, w.Body.String()).NeedleOffset)
			}
		}
	}
	assert.Equal(t, map[int]bool{http.StatusOK: true, http.StatusBadRequest: true}, statuses)
}

func TestInfinigramRepliesInFull(t *testing.T) {
	c := newClient(t, Options{}, createIndex(t, "idx", nil, func(w *corpus.Writer) error {
		return w.Add("web.jsonl:3", strings.NewReader("é\xffab ab!"))
	}))
	latency := regexp.MustCompile(`,"latency":[0-9][-0-9.e]*}`)
	check := func(line, want string) {
		got := c.ok(line)
		require.Regexp(t, latency, got)
		assert.JSONEq(t, want, latency.ReplaceAllString(got, "}"))
	}
	check(infinigramLine("count", "zebra", `,"source":"test","timestamp":1`), `{"count":0}`)
	check(infinigramLine("count", "", ""), `{"count":9}`)
	check(infinigramLine("find", "ab", ""), `{"cnt":2,"segment_by_shard":[[3,5]]}`)
	check(infinigramLine("get_doc_by_rank", "ab", `,"s":0,"rank":3`), `{"doc_ix":0,"doc_len":9,"disp_len":11,"needle_offset":5,"text":"é\ufffdab ab!",
		"metadata":"{\"path\":\"web.jsonl\",\"linenum\":2,\"metadata\":{\"name\":\"web.jsonl:3\"}}",
		"spans":[["é\ufffd",null],["ab","0"],[" ",null],["ab","0"],["!",null]]}`)

	for more, message := range map[string]string{
		``:                                    "needs s and rank",
		`,"s":1,"rank":3`:                     "s is 1",
		`,"s":-1,"rank":3`:                    "s is -1",
		`,"s":0,"rank":2`:                     "segment [3, 5)",
		`,"s":0,"rank":5`:                     "segment [3, 5)",
		`,"s":0,"rank":3,"max_ctx_len":0`:     "at least 1",
		`,"s":0,"rank":3,"max_ctx_len":10001`: "at most 10000",
	} {
		c.fails(infinigramLine("get_doc_by_rank", "ab", more), http.StatusBadRequest, message)
	}
	c.fails(infinigramLine("prob", "ab", ""), http.StatusBadRequest, `query_type is "prob"`)
	c.fails(`/ {"index":"idx","query_type":"count"}`, http.StatusBadRequest, "query is missing")
	c.fails(`/ {"index":"idx","query_type":"count","query":[1]}`, http.StatusBadRequest, "query: want a string")
	c.fails(`/ {"index":"pile","query_type":"count","query":""}`, http.StatusBadRequest, `no index "pile"`)
}

func TestContextDefaultsToAThousandBytes(t *testing.T) {
	c := serving(t, nil, strings.Repeat("a", 1500)+"b"+strings.Repeat("a", 1500))
	rank := parse[foundRanks](c, c.ok(infinigramLine("find", "b", ""))).Segments[0][0]
	doc := parse[rankedDocument](c, c.ok(infinigramLine("get_doc_by_rank", "b", fmt.Sprintf(`,"s":0,"rank":%d`, rank))))
	assert.Equal(t, []int{3001, 2001, 1000}, []int{doc.Length, doc.TextLength, doc.NeedleOffset})
}

func TestSequencesAreLabelledWhateverTheQuerysCase(t *testing.T) {
	c := newClient(t, Options{}, createIndex(t, "idx", nil, func(w *corpus.Writer) error {
		require.NoError(t, w.BeginSequence("s"))
		_, err := w.Write([]byte("acgt"))
		return err
	}))
	assert.Equal(t, [][2]*string{{new("A"), nil}, {new("CG"), new("0")}, {new("T"), nil}}, everyRank(c, "cg", 5)[0].Spans)
}

func TestAnIndexOfNothing(t *testing.T) {
	c := serving(t, nil)
	assert.Contains(t, c.ok(infinigramLine("find", "a", "")), `"cnt":0,"segment_by_shard":[`)
	assert.JSONEq(t, `{"count":0,"hits":[]}`, c.ok("/api/search?pattern=a"))
}
