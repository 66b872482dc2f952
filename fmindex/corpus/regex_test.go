package corpus

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// drawExpression returns a regular expression over the sample's characters.
func (s *sample) drawExpression(t *rapid.T, depth int) string {
	sub := func() string { return s.drawExpression(t, depth-1) }
	literal := func(most int) string {
		return regexp.QuoteMeta(strings.ToValidUTF8(string(s.drawText(t, 1, most)), "\ufffd"))
	}
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }
	switch rapid.IntRange(0, min(4+5*depth, 10)).Draw(t, "operator") {
	case 0, 1:
		return literal(3)
	case 2:
		return "[" + pick("", "^") + strings.ReplaceAll(literal(2), "-", `\-`) + "]"
	case 3:
		return pick(".", "(?s:.)", `\w`, `\W`, `\s`, `\pL`, `\PL`, `\p{Greek}`, `\x{FFFD}`, "(?:)")
	case 4:
		return pick("^", "$", `\b`, `\B`, `\A`, `\z`)
	case 5:
		return "(" + sub() + "|" + sub() + ")"
	case 6, 7:
		return "(?:" + sub() + ")" + pick("*", "+", "?", "*?", "+?", "??", "{2}", "{0,2}", "{2,}", "{1,3}", "{0}")
	case 8:
		return sub() + sub() + sub()
	}
	return sub() + sub()
}

func (s *sample) drawRegex(t *rapid.T) Query {
	return Query{
		Pattern: []byte(s.drawExpression(t, 3)), Regex: true,
		IgnoreCase: rapid.IntRange(0, 3).Draw(t, "ignore case") == 3, Word: rapid.IntRange(0, 3).Draw(t, "word") == 3,
	}
}

func goExpression(q Query, d document) string {
	if q.IgnoreCase || d.sequence {
		return "(?mi:" + string(q.Pattern) + ")"
	}
	return "(?m:" + string(q.Pattern) + ")"
}

// naiveRegex asks package regexp about every part of every document, with the
// character on each side. It returns all the matches, and the shortest at each start.
func naiveRegex(docs []document, q Query) (all, shortest []Occurrence) {
	for doc, d := range docs {
		var whole [2][2]*regexp.Regexp
		for i := range 4 {
			whole[i/2][i%2] = regexp.MustCompile(fmt.Sprintf(`\A(?s:.{%d})%s(?s:.{%d})\z`, i/2, goExpression(q, d), i%2))
		}
		text, bounds := d.fold(d.text), []int{0}
		for at := 0; at < len(text); bounds = append(bounds, at) {
			_, size := utf8.DecodeRune(text[at:])
			at += size
		}
		for i, start := range bounds {
			first := len(all)
			for j := i + 1; j < len(bounds); j++ {
				before, after := min(i, 1), min(len(bounds)-1-j, 1)
				if whole[before][after].Match(text[bounds[i-before]:bounds[j+after]]) && (!q.Word || standsAlone(text, start, bounds[j])) {
					all = append(all, Occurrence{Hit: Hit{Doc: doc, Offset: start}, Length: bounds[j] - start})
				}
			}
			shortest = append(shortest, all[first:min(first+1, len(all))]...)
		}
	}
	return all, shortest
}

func TestRegexAgreesWithPackageRegexp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 0, 1, 4, 64)
		for range 3 {
			q := s.drawRegex(t)
			all, shortest := naiveRegex(s.docs, q)
			requireFinds(t.Context(), t, s.ix, q, shortest)
			requireVariants(t.Context(), t, s, q, all)
			if s.ix.Info().SampleRate == 0 {
				continue
			}
			want := []uint32{}
			for _, o := range shortest {
				want = append(want, uint32(o.Doc))
			}
			docs, err := s.ix.FindDocuments(t.Context(), Filter{All: []Query{q}})
			require.NoError(t, err)
			require.Equal(t, slices.Compact(want), docs.ToArray())
		}
	})
}

func TestLinePlansAgreeWithPackageRegexp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 4)
		q := s.drawRegex(t)
		q.Word = false
		lp, err := s.ix.planLines(t.Context(), q, [][]byte{q.Pattern})
		require.NoError(t, err)
		var seeds []Occurrence
		if lp.seeds != nil {
			seeds = collect(t, lp.seeds.Occurrences(t.Context(), -1))
		}
		for doc, d := range s.docs {
			re, m, text, start := regexp.MustCompile(goExpression(q, d)), lp.newMatcher(d.sequence), d.fold(d.text), 0
			next := -1 // where firstLine has found the next match
			for whole := range bytes.Lines(text) {
				if next < start {
					next, err = m.firstLine(text[start:])
					require.NoError(t, err)
					next = map[bool]int{true: start + next, false: len(text)}[next >= 0]
				}
				line, end := bytes.TrimSuffix(whole, []byte("\n")), start+len(whole)
				require.Equal(t, re.Match(line), next < end, "line %q", line)
				seeded := slices.ContainsFunc(seeds, func(o Occurrence) bool { return o.Doc == doc && start <= o.Offset && o.Offset < end })
				require.True(t, seeded || lp.seeds == nil || !re.Match(line), "line %q has no seed", line)

				var want []Occurrence
				for _, span := range re.FindAllIndex(line, -1) {
					if span[0] < span[1] {
						want = append(want, Occurrence{Hit: Hit{Offset: span[0]}, Length: span[1] - span[0]})
					}
				}
				got, err := m.occurrences(nil, line)
				require.NoError(t, err)
				require.Equal(t, want, got, "line %q", line)
				start = end
			}
		}
	})
}

func TestNewQueriesInIndexesOfVersion1(t *testing.T) {
	const stored = "../../testdata/v1/"
	source := openDir(t, stored+"fused.ossa")
	docs := make([]document, source.NumDocuments())
	for doc := range docs {
		var err error
		docs[doc].text, err = io.ReadAll(source.Document(doc))
		require.NoError(t, err)
	}
	for _, expression := range []string{`(?i)a\w{2}t`, `(?i)[gt]\w+?[ae]`, `\S\S$`} {
		want := startsOf(docs, expression)
		require.NotEmpty(t, want, expression)
		for _, name := range []string{"fused", "small", "count-only"} {
			requireFinds(t.Context(), t, openDir(t, stored+name+".ossa"), Query{Pattern: []byte(expression), Regex: true}, want)
		}
	}
	for _, q := range []Query{
		{Pattern: []byte("GATTACA"), Edits: 2}, {Pattern: []byte("GRTY"), IUPAC: true}, {Pattern: []byte("GRTYACA"), IUPAC: true, Mismatches: 1},
	} {
		want := naiveSites(docs, q)
		require.NotEmpty(t, want, "%+v", q)
		for _, name := range []string{"fused", "small", "count-only"} {
			requireFinds(t.Context(), t, openDir(t, stored+name+".ossa"), q, want)
		}
	}
}

func TestNoWayFindsARemovedDocument(t *testing.T) {
	s := &sample{characters: alphabets[3]}
	for doc := range 8 {
		text := rapid.Custom(func(t *rapid.T) []byte { return s.drawText(t, 20, 30) }).Example(doc)
		s.docs = append(s.docs, document{name: fmt.Sprint(doc), text: text})
	}
	var dirs []string
	for _, rate := range []int{0, 4} {
		dir := createDir(t, s.docs, &Options{ShardSize: 70, SampleRate: &rate})
		_, err := Remove(t.Context(), dir, "0", "3", "4", "7")
		require.NoError(t, err)
		dirs = append(dirs, dir)
	}
	for _, doc := range []int{0, 3, 4, 7} {
		s.docs[doc].text = nil
	}
	for _, dir := range dirs {
		s.ix = openDir(t, dir)
		for seed := range 40 {
			q := rapid.Custom(s.drawRegex).Example(seed)
			all, shortest := naiveRegex(s.docs, q)
			requireFinds(t.Context(), t, s.ix, q, shortest)
			requireVariants(t.Context(), t, s, q, all)
			q = Query{Pattern: []byte("ab "[:1+seed%3]), Mismatches: seed % 2, Word: seed%4 < 2}
			requireFinds(t.Context(), t, s.ix, q, naiveFind(s.docs, q))
		}
	}
	docs, err := s.ix.FindDocuments(t.Context(), Filter{None: []Query{{Pattern: []byte("x")}}})
	require.NoError(t, err)
	assert.Equal(t, []uint32{1, 2, 5, 6}, docs.ToArray())
}

// startsOf finds the matches of an expression that looks at nothing before it, and
// prefers its shortest match.
func startsOf(docs []document, expression string) (found []Occurrence) {
	re := regexp.MustCompile("(?m)" + expression)
	for doc, d := range docs {
		for at := 0; ; {
			span := re.FindIndex(d.text[at:])
			if span == nil {
				break
			}
			at += span[0]
			found = append(found, Occurrence{Hit: Hit{Doc: doc, Offset: at}, Length: span[1] - span[0]})
			_, size := utf8.DecodeRune(d.text[at:])
			at += size
		}
	}
	return found
}

// These matches reach beyond the first margins, across tasks, and across cuts.
func TestLongMatches(t *testing.T) {
	filler := randomString(1, 3000, "abc ")
	ix, docs := buildTexts(t, &Options{ShardSize: 200_000, Preset: fmindex.Search},
		"<"+filler+">\n"+filler+"<"+filler+"\n>"+filler+"<>", "["+strings.Repeat(filler+"\n", 110)+"]"+filler+"["+filler)
	for _, expression := range []string{`<.*?>`, `(?s)<.*?>`, `<[^>]*>`, `(?s)\[.*?\]`, `abcabc.*?$`} {
		for _, w := range []way{cheapest, seeding, scanning} {
			m, err := ix.Find(taking(t.Context(), w), Query{Pattern: []byte(expression), Regex: true})
			require.NoError(t, err, expression)
			assert.Equal(t, startsOf(docs, expression), collect(t, m.Occurrences(t.Context(), -1)), expression)
		}
	}
}

func TestMatchesTooManyToKeepAreFoundAgain(t *testing.T) {
	ix, docs := buildTexts(t, &Options{ShardSize: 30_000}, randomString(1, 50_000, "ab\n"), "", "ab")
	want := startsOf(docs, `a+?b`)
	for _, w := range []way{walking, seeding, scanning} {
		ctx := taking(t.Context(), w)
		p, err := ix.plan(ctx, &Query{Regex: true}, forHits, []byte(`a+b`))
		require.NoError(t, err)
		p.mostKept = 3
		m, err := ix.gather(ctx, p)
		require.NoError(t, err)
		require.True(t, m.shards[0].forgotten)
		assert.Equal(t, len(want), m.Count())
		assert.Equal(t, want, collect(t, m.Occurrences(ctx, -1)))
		assert.Equal(t, want, pages(ctx, t, m, 3000))
	}
}
