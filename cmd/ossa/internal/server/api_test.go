package server

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

func TestCountsAgreeWithAScan(t *testing.T) {
	eachSharding(t, func(c client) {
		quoted, want := []string{`""`}, []int{0}
		for _, pattern := range samplePatterns {
			n := len(naiveHits(sampleDocs, pattern))
			assert.Equal(c, n, ask[countReply](c, "/api/count?pattern=%s", url.QueryEscape(pattern)).Count)
			assert.Equal(c, n, ask[countReply](c, "/api/count?index=idx&hex=true&pattern=%x", pattern).Count)
			quoted, want = append(quoted, quote(pattern)), append(want, n)
		}
		assert.Equal(c, want, ask[batchReply](c, `/api/count {"patterns":[%s]}`, strings.Join(quoted, ",")).Counts)
		assert.JSONEq(c, `{"count":0}`, c.ok("/api/count?pattern="))
		assert.JSONEq(c, `{"counts":[]}`, c.ok(`/api/count {"patterns":[]}`))
		assert.JSONEq(c, `{"counts":[1]}`, c.ok("/api/count \ufeff"+`{"patterns":["cab"]}`))
		assert.JSONEq(c, `{"counts":[2,0]}`, c.ok(`/api/count {"patterns":["\ud83d\ude00","\\ud83d"]}`))
	})
}

// naiveSnippet returns the bounds of the context and of the match, by trying
// the start of every character.
func naiveSnippet(text string, offset, length, radius int) (start, matchStart, matchEnd, end int) {
	var cuts []int
	for i := range text + "." {
		cuts = append(cuts, i)
	}
	atOrAfter := func(i int) int { return cuts[slices.IndexFunc(cuts, func(cut int) bool { return cut >= i })] }
	atOrBefore := func(i int) int {
		for !slices.Contains(cuts, i) {
			i--
		}
		return i
	}
	matchStart, matchEnd = atOrBefore(offset), atOrAfter(offset+length)
	return min(atOrAfter(offset-radius), matchStart), matchStart, matchEnd, max(atOrBefore(offset+length+radius), matchEnd)
}

func TestPagesHoldEveryHitOnceInWholeCharacters(t *testing.T) {
	eachSharding(t, func(c client) {
		for _, pattern := range append([]string{"\x82", "\x98\x80\xc3"}, samplePatterns...) {
			for radius := range 7 {
				var hits []corpus.Hit
				for from, more := 0, true; more; more = from > 0 {
					page := ask[searchReply](c, "/api/search?hex=1&pattern=%x&limit=3&from=%d&context=%d", pattern, from, radius)
					require.Len(c, naiveHits(sampleDocs, pattern), page.Count)
					require.Len(c, page.Hits, min(3, page.Count-from))
					for _, hit := range page.Hits {
						text := sampleDocs[hit.DocNumber]
						start, matchStart, matchEnd, end := naiveSnippet(text, hit.Offset, len(pattern), radius)
						require.Equal(c, snippet{
							document: document{Doc: fmt.Sprint("d", hit.DocNumber), DocNumber: hit.DocNumber, DocLength: len(text)},
							match:    match{Offset: hit.Offset, Length: len(pattern)}, Start: start, End: end,
							Before: text[start:matchStart], Match: text[matchStart:matchEnd], After: text[matchEnd:end],
						}, hit)
						hits = append(hits, corpus.Hit{Doc: hit.DocNumber, Offset: hit.Offset})
					}
					from = page.Next
				}
				require.ElementsMatch(c, naiveHits(sampleDocs, pattern), hits)
			}
		}
		assert.JSONEq(c, `{"count":1,"hits":[]}`, c.ok(fmt.Sprint("/api/search?pattern=cab&from=", math.MaxInt)))
	})
}

func TestLargeResultsComeInParts(t *testing.T) {
	c := serving(t, nil, strings.Repeat("a", maxText+1))
	page := ask[searchReply](c, "/api/search?pattern=a&limit=1000&context=10000&from=20000")
	assert.Len(t, page.Hits, maxText/20001+1)
	assert.Equal(t, 20000+len(page.Hits), page.Next)
	c.fails("/api/extract?doc=d0", http.StatusBadRequest, "ask for parts")
	assert.Equal(t, maxText, ask[extractReply](c, "/api/extract?doc=d0&offset=1").Length)
	c.fails(`/api/overlap {"min":1,"text":"`+strings.Repeat("a.", maxSpans+1)+`"}`, http.StatusBadRequest, "100001 spans")
}

func TestExtractGivesExactBytes(t *testing.T) {
	eachSharding(t, func(c client) {
		for doc, text := range sampleDocs {
			assert.Equal(c, text, ask[extractReply](c, "/api/extract?doc=d%d", doc).Text)
			for offset := range len(text) + 1 {
				got := ask[extractReply](c, "/api/extract?doc_number=%d&offset=%d&length=5", doc, offset)
				want := text[offset:min(offset+5, len(text))]
				assert.Equal(c, len(want), got.Length)
				assert.Equal(c, hex.EncodeToString([]byte(want)), cmp.Or(got.TextHex, hex.EncodeToString([]byte(got.Text))))
			}
		}
	})
}

func TestInvalidUTF8ComesInHexToo(t *testing.T) {
	c := newClient(t, Options{}, createIndex(t, "idx", nil, named("\xff", "\x80a\xfe\x00\xe2\x82")))
	assert.JSONEq(t, `{"count":1,"hits":[{"doc":"\ufffd0","doc_hex":"ff30","doc_number":0,"doc_length":6,"offset":2,"length":2,"start":0,"end":6,
		"before":"\ufffda","before_hex":"8061","match":"\ufffd\u0000","match_hex":"fe00","after":"\ufffd\ufffd","after_hex":"e282"}]}`,
		c.ok("/api/search?pattern=%fe%00"))
	assert.Equal(t, "8061fe00e282", ask[extractReply](c, "/api/extract?doc=%%ff0").TextHex)
}

func TestOverlap(t *testing.T) {
	eachSharding(t, func(c client) {
		assert.JSONEq(c, `{"text_bytes":21,"covered":17,"spans":[{"start":1,"length":7,"count":2},{"start":11,"length":10,"count":2}]}`,
			c.ok(`/api/overlap {"text":"xcadabraxabé€é€","min":4}`))
		assert.JSONEq(c, `{"text_bytes":7,"covered":0,"spans":[]}`, c.ok(`/api/overlap {"text":"cadabra"}`))
	})
}

func TestSeveralIndexes(t *testing.T) {
	one := createIndex(t, "one", nil, named("d", "x"))
	two := createIndex(t, "two", &corpus.Options{SampleRate: new(0)}, named("d", "xx", "y"))
	c := newClient(t, Options{}, one, two+"/")
	assert.JSONEq(t, `{"count":1}`, c.ok("/api/count?index=one&pattern=x"))
	assert.JSONEq(t, `{"count":2}`, c.ok("/api/count?index=two&pattern=x"))
	c.fails("/api/count?pattern=x", http.StatusBadRequest, "index is missing; choose one of: one, two")
	c.fails("/api/search?index=two&pattern=x", http.StatusBadRequest, "only counts")
	c.fails("/api/extract?index=two&doc=d0", http.StatusBadRequest, "only counts")
	assert.Regexp(t, `^{"indexes":\[{"name":"one","documents":1,"text_bytes":1,.*"preset":"fast".*`+
		`{"name":"two","documents":2,"text_bytes":3,.*"sample_rate":0,"sequence_shards":0}\],"limits":{"body_bytes":4194304,`, c.ok("/api/info"))

	_, err := New([]string{one, createIndex(t, "one", nil, named("d"))}, Options{})
	assert.ErrorContains(t, err, `would both be served as "one"`)
}

func TestBadRequestsNameTheirFault(t *testing.T) {
	c := newClient(t, Options{}, createIndex(t, "idx", &corpus.Options{AllowDuplicates: true}, func(w *corpus.Writer) error {
		return cmp.Or(named("d", "abc", "d")(w), named("d", "e")(w))
	}))
	for line, message := range map[string]string{
		"/api/count":                                     "pattern is missing",
		"/api/count?patern=a":                            `unknown parameter "patern"`,
		"/api/count?pattern=a&pattern=b":                 "pattern is given 2 times",
		"/api/count?pattern=%zz":                         "bad query string",
		"/api/count?pattern=a;b":                         "bad query string",
		"/api/count?pattern=a&index=../idx":              `there is no index "../idx"; choose one of: idx`,
		"/api/count?pattern=zz&hex=1":                    "pattern: ",
		"/api/count?pattern=a&hex=maybe":                 "hex: want true or false",
		"/api/search?pattern=a&limit=ten":                "limit: want an integer",
		"/api/search?pattern=a&limit=0":                  "at least 1",
		"/api/search?pattern=a&limit=1001":               "at most 1000",
		"/api/search?pattern=a&from=-1":                  "at least 0",
		"/api/search?pattern=a&context=10001":            "at most 10000",
		"/api/count?pattern=a(&regex=1":                  "missing closing )",
		"/api/count?pattern=61&regex=1&hex=1":            "hex cannot go with regex",
		"/api/count?pattern=a&mismatches=-1":             "negative",
		"/api/search?pattern=abc&edits=-1":               "negative",
		"/api/search?pattern=!&both_strands=1":           "both strands",
		"/api/lines?pattern=a&max_width=0":               "at least 1",
		"/api/lines?pattern=a&before=101":                "at most 100",
		"/api/docs?hex=1&none=61&none=6":                 "none[1]: ",
		"/api/docs?" + strings.Repeat("any=a&", 33):      "33 patterns",
		"/api/strings":                                   "pattern is missing",
		"/api/next?pattern=a&regex=1":                    "no one end",
		`/api/count {"patterns":["a","("],"regex":true}`: "patterns[1]: ",
		"/api/extract":                                   "either doc or doc_number",
		"/api/extract?doc=d1&doc_number=1":               "either doc or doc_number",
		"/api/extract?doc=d0":                            "numbers 0 and 2",
		"/api/extract?doc=d1&offset=2":                   "the document has 1 bytes",
		"/api/extract?doc=d1&length=-1":                  "at least 0",
		"/api/count ":                                    "must be a JSON object",
		"/api/count []":                                  "must be a JSON object",
		"/api/count {":                                   "bad JSON body",
		"/api/count {}":                                  "patterns is missing",
		`/api/count?index=idx {"patterns":[]}`:           "not in the URL",
		`/api/count {"patterns":[]}{}`:                   "more follows",
		`/api/count {"patterns":[],"i":true}`:            `unknown field "i"`,
		`/api/count {"patterns":"a"}`:                    "patterns: want an array, found string",
		`/api/count {"patterns":[1]}`:                    "patterns: want a string, found number",
		`/api/count {"patterns":[null]}`:                 "patterns: want a string, found null",
		`/api/count {"patterns":["\ud83d"]}`:             "not valid Unicode",
		`/api/count {"patterns":["\ude00a"]}`:            "not valid Unicode",
		"/api/count {\"patterns\":[\"\xff\"]}":           "must be in UTF-8",
		"/api/count {\x00}\x00":                          "must be in UTF-8",
		`/api/count {"index":1}`:                         "index: want a string",
		`/api/overlap {}`:                                "text is missing",
		`/api/overlap {"text":"a","min":0}`:              "at least 1",
		`/api/overlap {"text":"a","min":1.5}`:            "min: want an integer",

		`/api/count {"patterns":["61","6"],"hex":true}`:                          "patterns[1]: ",
		`/api/count {"patterns":[` + strings.Repeat(`"",`, maxPatterns) + `""]}`: "100001 patterns",
		"/api/count?pattern=" + strings.Repeat("a", maxPattern+1):                "65537 bytes",
	} {
		c.fails(line, http.StatusBadRequest, message)
	}
	c.fails("/api/extract?doc=d9", http.StatusNotFound, `no document "d9"`)
	c.fails("/api/extract?doc_number=3", http.StatusNotFound, "[0, 3)")
	c.fails("/api/extract?doc_number=-1", http.StatusNotFound, "[0, 3)")
	withBody := newRequest(`/api/count {"pattern":"a"}`)
	withBody.Method = http.MethodGet
	assert.Contains(t, c.send(withBody).Body.String(), "not in a body")
	c.fails("/page/index.html", http.StatusNotFound, "there is no path")
	c.fails("/api/overlap", http.StatusMethodNotAllowed, "takes POST")
}

func FuzzRequests(f *testing.F) {
	f.Add("pattern=a&limit=2&context=1&from=1", `{"patterns":["a","\ud83d\ude00"]}`)
	f.Add("doc_number=0&offset=3&length=9", `{"query_type":"get_doc_by_rank","query":"","s":0,"rank":2}`)
	f.Add("pattern=82&hex=1", `{"text":"cadabra","min":2}`)
	f.Add("pattern=a.%2B&regex=1&word=1", `{"patterns":["abra"],"edits":1}`)
	f.Add("all=a&none=cab&ignore_case=1", "")
	dir := f.TempDir()
	_, err := corpus.Create(f.Context(), dir, &corpus.Options{ShardSize: 16}, named("d", sampleDocs...))
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, query, body string) {
		c := newClient(t, Options{}, dir)
		for _, line := range []string{"/api/count", "/api/search", "/api/lines", "/api/docs", "/api/strings", "/api/next", "/api/extract", "/ " + body, "/api/count " + body, "/api/overlap " + body} {
			r := newRequest(line)
			if r.Method == http.MethodGet {
				r.URL.RawQuery = query
			}
			w := c.send(r)
			require.Less(t, w.Code, http.StatusInternalServerError, w.Body)
			require.Equal(t, w.Code == http.StatusOK, parse[errorReply](t, w.Body.String()).Error == "")
		}
	})
}
