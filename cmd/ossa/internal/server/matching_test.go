package server

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

var animals = []string{"Cat cat\ncot\n\nconcat\ndog", "dog\ncart", "AACG CGTT AATG"}

func eachShardingOfAnimals(t *testing.T, test func(c client)) {
	for _, size := range []int{0, 11} {
		test(serving(t, &corpus.Options{ShardSize: size}, animals...))
	}
}

func TestEveryKindOfMatching(t *testing.T) {
	eachShardingOfAnimals(t, func(c client) {
		for _, test := range []struct {
			pattern, name, value string
			want                 []string // the text, the mismatches and whether it is reversed
		}{
			{"cat", "ignore_case", "true", []string{"Cat 0 false", "cat 0 false", "cat 0 false"}},
			{"cat", "word", "true", []string{"cat 0 false"}},
			{"c[ao]r?t", "regex", "true", []string{"cat 0 false", "cot 0 false", "cat 0 false", "cart 0 false"}},
			{"cot", "mismatches", "1", []string{"cat 1 false", "cot 0 false", "con 1 false", "cat 1 false"}},
			{"conccat", "edits", "1", []string{"concat 1 false"}},
			{"AAYG", "iupac", "true", []string{"AACG 0 false", "AATG 0 false"}},
			{"AACG", "both_strands", "true", []string{"AACG 0 false", "CGTT 0 true"}},
		} {
			query := fmt.Sprintf("pattern=%s&%s=%s", test.pattern, test.name, test.value)
			assert.Equal(c, len(test.want), ask[countReply](c, "/api/count?%s", query).Count, query)
			assert.Equal(c, []int{0, len(test.want)}, ask[batchReply](c, `/api/count {"patterns":["",%q],%q:%s}`, test.pattern, test.name, test.value).Counts)
			assert.Equal(c, len(test.want), ask[tallyReply](c, "/api/strings?%s", query).Count, query)
			describe := func(doc int, m match) string {
				return fmt.Sprint(animals[doc][m.Offset:][:m.Length], " ", m.Mismatches, m.Reverse)
			}
			var hits, inLines []string
			for _, hit := range ask[searchReply](c, "/api/search?%s", query).Hits {
				assert.Equal(c, animals[hit.DocNumber][hit.Offset:][:hit.Length], hit.Match)
				hits = append(hits, describe(hit.DocNumber, hit.match))
			}
			for _, doc := range ask[linesReply](c, "/api/lines?%s", query).Documents {
				for _, line := range doc.Lines {
					for _, m := range line.Matches {
						inLines = append(inLines, describe(doc.DocNumber, m))
					}
				}
			}
			assert.ElementsMatch(c, test.want, hits, query)
			assert.Equal(c, test.want, inLines, query)
		}
	})
}

func TestPagesOfLinesAreWhatGrepPrints(t *testing.T) {
	eachShardingOfAnimals(t, func(c client) {
		for query, want := range map[string]string{
			"pattern=cat":                      "d0:1:Cat cat|d0:4:concat|",
			"pattern=dog&before=1&after=1":     "d0-4-concat|d0:5:dog|d1:1:dog|d1-2-cart|",
			"pattern=c&invert=1":               "d0:3:|d0:5:dog|d1:1:dog|d2:1:AACG CGTT AATG|",
			"pattern=c&max_count=1":            "d0:1:Cat cat|d1:2:cart|",
			"pattern=c.t&regex=1&whole_line=1": "d0:2:cot|",
			"pattern=zebra":                    "",
		} {
			for limit := 1; limit <= 4; limit++ {
				var got strings.Builder
				for from, more := 0, true; more; more = from > 0 {
					page := ask[linesReply](c, "/api/lines?%s&limit=%d&from=%d", query, limit, from)
					for _, doc := range page.Documents {
						for _, line := range doc.Lines {
							mark := map[bool]string{true: ":", false: "-"}[line.Selected]
							fmt.Fprint(&got, doc.Doc, mark, line.Number, mark, line.Text, "|")
						}
					}
					require.Contains(c, []int{0, from + limit}, page.Next)
					from = page.Next
				}
				assert.Equal(c, want, got.String(), query)
			}
		}
		assert.JSONEq(c, `{"documents":[]}`, c.ok(fmt.Sprint("/api/lines?pattern=c&from=", math.MaxInt)))
	})
}

func TestLongLinesAreShortenedAndEndAPageEarly(t *testing.T) {
	c := serving(t, nil, strings.Repeat("x", 500)+"needle"+strings.Repeat("x", 500), strings.Repeat(strings.Repeat("a", maxContext)+"\n", 9))
	line := ask[linesReply](c, "/api/lines?pattern=needle&max_width=20").Documents[0].Lines[0]
	assert.Regexp(t, "^x{1,20}needlex{1,20}$", line.Text)
	assert.Equal(t, 1006, line.SkippedBefore+len(line.Text)+line.SkippedAfter)
	assert.Equal(t, 4, ask[linesReply](c, "/api/lines?pattern=a&max_width=10000").Next)
}

func TestDocumentFilters(t *testing.T) {
	eachShardingOfAnimals(t, func(c client) {
		for query, want := range map[string]string{
			"":                         "d0d1d2",
			"all=dog&all=cat":          "d0",
			"any=cart&any=CG":          "d1d2",
			"all=dog&none=cot":         "d1",
			"all=cg&ignore_case=1":     "d2",
			"none=c.r&none=^A&regex=1": "d0",
			"all=zebra":                "",
		} {
			got := ""
			for from, more := 0, true; more; more = from > 0 {
				page := ask[docsReply](c, "/api/docs?limit=2&from=%d&%s", from, query)
				assert.Equal(c, len(want)/2, page.Count, query)
				for _, doc := range page.Documents {
					got += doc.Doc
				}
				from = page.Next
			}
			assert.Equal(c, want, got, query)
		}
	})
}

func TestStringsAndFollowers(t *testing.T) {
	eachShardingOfAnimals(t, func(c client) {
		assert.JSONEq(c, `{"distinct":4,"count":5,"strings":[{"text":"cat","count":2},{"text":"CGT","count":1}],"next":2}`,
			c.ok("/api/strings?pattern=c.t&regex=1&ignore_case=1&limit=2"))
		assert.JSONEq(c, `{"distinct":4,"count":5,"strings":[{"text":"Cat","count":1},{"text":"cot","count":1}]}`,
			c.ok("/api/strings?pattern=c.t&regex=1&ignore_case=1&from=2"))
		assert.JSONEq(c, `{"distinct":2,"count":5,"strings":[{"text":"a","count":3},{"text":"o","count":2}]}`, c.ok("/api/next?pattern=c"))
	})
	assert.Contains(t, serving(t, nil, "a\xff").ok("/api/next?pattern=a"), `"text_hex":"ff"`)
}

func TestWhichRequestsAreCostly(t *testing.T) {
	c := newClient(t, Options{MaxRequests: 2}, createIndex(t, "idx", nil, named("d", animals...)))
	require.NoError(t, c.server.costly.enter()) // its only place
	for _, line := range []string{
		"/api/count?pattern=a&regex=1", `/api/count {"patterns":["cat"],"edits":1}`, "/api/search?pattern=cat&mismatches=1",
		"/api/lines?pattern=a", "/api/docs", "/api/strings?pattern=a&ignore_case=1", "/api/next?pattern=a&word=1",
	} {
		c.fails(line, http.StatusServiceUnavailable, "busy")
	}
	for _, line := range []string{"/api/count?pattern=61&hex=1", `/api/count {"patterns":["a"]}`, "/api/search?pattern=a", "/api/extract?doc=d0"} {
		c.ok(line)
	}
}

func TestCostlyQueriesLeaveCountsTheirTurns(t *testing.T) {
	c := newClient(t, Options{Timeout: time.Hour, MaxRequests: 8}, createIndex(t, "idx", nil, named("d", "a")))
	c.server.gate, c.server.costly = newGate(8, 1), newCostlyGate(c.server.opts, 2)
	started := make(chan struct{}, 8)
	slow := query(c.server, func(ctx context.Context, _ *corpus.Index, _ docsRequest) (countReply, error) {
		started <- struct{}{}
		<-ctx.Done()
		return countReply{}, ctx.Err()
	})
	flood := client{t, c.server, slow.serve}
	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	for range 4 {
		clients.Go(func() { flood.send(newRequest("/").WithContext(ctx)) })
	}
	<-started
	require.Eventually(t, func() bool { return len(c.server.costly.places) == 4 }, time.Minute, time.Millisecond)

	flood.fails("/", http.StatusServiceUnavailable, "busy")
	assert.JSONEq(t, `{"count":1}`, c.ok("/api/count?pattern=a"))
	assert.Empty(t, started, "one runs at a time")
	stop()
	clients.Wait()
	assert.Empty(t, c.server.costly.places)
	assert.Empty(t, c.server.costly.turns)
}

func TestCostlyQueriesGetHalfOfTheProcessors(t *testing.T) {
	for processors, want := range map[int][2]int{1: {1, 1}, 2: {1, 1}, 8: {4, 1}, 64: {4, 8}} {
		g := newCostlyGate(Options{}, processors)
		assert.Equal(t, want, [2]int{cap(g.turns), g.threads})
	}
}

func TestACostlySearchIsHeldToItsLimits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := make([]byte, 200_000)
	for i := range text {
		text[i] = 'a' + byte(random.IntN(26))
	}
	dir := createIndex(t, "idx", &corpus.Options{SampleRate: new(0)}, named("d", string(text)))
	c := newClient(t, Options{Timeout: time.Millisecond}, dir)
	c.fails("/api/count?regex=1&pattern=[a-m].{200}[a-m]", http.StatusGatewayTimeout, "time limit")
	c.fails(fmt.Sprintf("/api/count?edits=30&pattern=%s", text[:64]), http.StatusGatewayTimeout, "time limit")
	newClient(t, Options{Timeout: time.Hour}, dir).fails("/api/strings?regex=1&pattern=.{200}", http.StatusUnprocessableEntity, "work limit")
}
