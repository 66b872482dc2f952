package update

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

// A probe is a query, and a regular expression that matches where it does.
type probe struct {
	corpus.Query
	text, sequence *regexp.Regexp // for each kind of document; anchored
}

func newProbe(q corpus.Query, pattern, expression string) probe {
	q.Pattern = []byte(pattern)
	return probe{q, regexp.MustCompile(`(?s)^(?:` + expression + ")"), regexp.MustCompile(`(?si)^(?:` + expression + ")")}
}

var probes = []probe{
	newProbe(corpus.Query{}, "T", "T"),
	newProbe(corpus.Query{}, "acgT", "acgT"),
	newProbe(corpus.Query{}, "GTAACG", "GTAACG"),
	newProbe(corpus.Query{IgnoreCase: true}, "tAcG", "(?i)tacg"),
	newProbe(corpus.Query{Mismatches: 1}, "GTAC", ".TAC|G.AC|GT.C|GTA."),
	newProbe(corpus.Query{BothStrands: true}, "AACGT", "AACGT|ACGTT"),
	newProbe(corpus.Query{IUPAC: true}, "CGKT", "CG[GT]T"),
	newProbe(corpus.Query{Word: true}, "GT", `GT\b`),
}

// starts returns the offsets at which p matches.
func (p *probe) starts(d doc) (offsets []int) {
	expression := p.text
	if d.sequence {
		expression = p.sequence
	}
	for offset := range len(d.text) {
		inWord := p.Word && offset > 0 && !strings.Contains(" \n", d.text[offset-1:offset])
		if !inWord && expression.MatchString(d.text[offset:]) {
			offsets = append(offsets, offset)
		}
	}
	return offsets
}

// A checker compares an index with a scan of the documents that it should hold.
type checker struct {
	*model
	ix      *corpus.Index
	docs    []doc
	numbers []int // of docs
}

// check returns the documents in the index's order.
func (m *model) check() []doc {
	c := checker{model: m, ix: m.open()}
	defer func() { require.NoError(m, c.ix.Close()) }()
	require.NoError(m, c.ix.Verify(m.Context()))
	c.checkDocuments()
	locates := c.ix.Info().SampleRate > 0
	for i := range probes {
		c.checkMatches(&probes[i], locates)
	}
	c.checkFollowers()
	c.checkOverlap()
	c.checkEdits()
	if locates {
		c.checkText()
		c.checkLines()
	}
	return c.docs
}

func (c *checker) checkDocuments() {
	want, size := c.live(), 0
	for number := range c.ix.NumDocuments() {
		name, err := c.ix.Name(number)
		require.NoError(c, err)
		found, err := c.ix.Lookup(c.Context(), name)
		require.NoError(c, err)
		require.Equal(c, !c.ix.Removed(number), slices.Contains(found, number))
		if c.ix.Removed(number) {
			_, err := c.ix.Document(number).Read(make([]byte, 1))
			require.ErrorIs(c, err, corpus.ErrRemoved)
			continue
		}
		i := slices.IndexFunc(want, func(d doc) bool { return d.name == name })
		require.NotEqual(c, -1, i, "%s is in the index", name)
		source, err := c.ix.Source(number)
		require.NoError(c, err)
		require.Equal(c, want[i].source, source)
		c.docs, c.numbers, size = append(c.docs, want[i]), append(c.numbers, number), size+len(want[i].text)
		want = slices.Delete(want, i, i+1)
	}
	require.Empty(c, want)
	require.Equal(c, size, c.ix.Len())
	require.Len(c, c.docs, c.ix.Info().Documents)
}

func (c *checker) checkMatches(p *probe, locates bool) {
	var hits []corpus.Hit
	with, without := []uint32{}, []uint32{}
	for i, d := range c.docs {
		starts := p.starts(d)
		for _, offset := range starts {
			hits = append(hits, corpus.Hit{Doc: c.numbers[i], Offset: offset})
		}
		if len(starts) > 0 {
			with = append(with, uint32(c.numbers[i]))
		} else {
			without = append(without, uint32(c.numbers[i]))
		}
	}
	counts, err := c.ix.CountQueries(c.Context(), []corpus.Query{p.Query})
	require.NoError(c, err)
	require.Equal(c, []int{len(hits)}, counts, "%s", p.Pattern)
	matches, err := c.ix.Find(c.Context(), p.Query)
	require.NoError(c, err)
	require.Equal(c, len(hits), matches.Count(), "%s", p.Pattern)
	if !locates {
		return
	}
	var listed, paged []corpus.Hit
	for o, err := range matches.Occurrences(c.Context(), -1) {
		require.NoError(c, err)
		listed = append(listed, o.Hit)
	}
	require.Equal(c, hits, listed, "%s", p.Pattern)
	for from := 0; from < len(hits); from += 25 {
		page, err := matches.Page(c.Context(), from, 25)
		require.NoError(c, err)
		for _, o := range page {
			paged = append(paged, o.Hit)
		}
	}
	require.ElementsMatch(c, hits, paged, "%s", p.Pattern)

	chosen, err := c.ix.FindDocuments(c.Context(), corpus.Filter{All: []corpus.Query{p.Query}})
	require.NoError(c, err)
	require.Equal(c, with, chosen.ToArray())
	chosen, err = c.ix.FindDocuments(c.Context(), corpus.Filter{None: []corpus.Query{p.Query}})
	require.NoError(c, err)
	require.Equal(c, without, chosen.ToArray())
}

func (c *checker) count(pattern string) (n int) {
	for _, d := range c.docs {
		for offset := range len(d.text) {
			if strings.HasPrefix(d.text[offset:], pattern) {
				n++
			}
		}
	}
	return n
}

func (c *checker) checkFollowers() {
	want, got := map[string]int{}, map[string]int{}
	for _, next := range strings.Split("ACGTa \n", "") {
		if n := c.count("CG" + next); n > 0 {
			want[next] = n
		}
	}
	followers, err := c.ix.Followers(c.Context(), corpus.Query{Pattern: []byte("CG")})
	require.NoError(c, err)
	for _, f := range followers {
		got[f.Text] = f.Count
	}
	require.Equal(c, want, got)
}

// checkOverlap asks about the end of a removed document, if there is one.
func (c *checker) checkOverlap() {
	const least = 5
	text := "GTACGTAACGTT"
	for file, texts := range c.indexed {
		for i, t := range texts {
			if c.removed[docOf(file, i, t).name] {
				text = max(text, strings.ToUpper(t[max(len(t)-40, 0):]))
			}
		}
	}
	var want []corpus.Span
	for start, end := 0, 0; start < len(text); start++ {
		reached := end
		end = max(end, start)
		for end < len(text) && c.count(text[start:end+1]) > 0 {
			end++
		}
		if end > reached && end-start >= least {
			want = append(want, corpus.Span{Start: start, Length: end - start, Count: c.count(text[start:end])})
		}
	}
	spans, err := c.ix.Overlap(c.Context(), []byte(text), least)
	require.NoError(c, err)
	require.True(c, slices.Equal(want, spans), "%q: %v, and not %v", text, want, spans)
}

// checkEdits compares with a new index of the documents, as which of several
// close matches count is the business of package corpus and its own tests.
func (c *checker) checkEdits() {
	if c.ix.Info().SampleRate == 0 {
		return
	}
	fresh, err := corpus.Build(c.Context(), nil, func(w *corpus.Writer) error {
		for _, d := range c.docs {
			_ = w.BeginDocument(corpus.Document{Name: d.name, Sequence: d.sequence}) // Build repeats any error
			_, _ = w.Write([]byte(d.text))
		}
		return nil
	})
	require.NoError(c, err)
	queries := []corpus.Query{{Pattern: []byte("GTAACGGT"), Edits: 1}, {Pattern: []byte("A+CG(GT|T)"), Regex: true}}
	want, err := fresh.CountQueries(c.Context(), queries)
	require.NoError(c, err)
	got, err := c.ix.CountQueries(c.Context(), queries)
	require.NoError(c, err)
	require.Equal(c, want, got)
}

func (c *checker) checkText() {
	var want, all strings.Builder
	for i, d := range c.docs {
		var text strings.Builder
		require.NoError(c, c.ix.Extract(c.Context(), &text, c.numbers[i], 0, -1))
		require.Equal(c, d.text, text.String())
		want.WriteString(d.text)
	}
	require.NoError(c, c.ix.ExtractAll(c.Context(), &all))
	require.Equal(c, want.String(), all.String())
}

func (c *checker) checkLines() {
	for _, q := range []corpus.Query{{Pattern: []byte("GTT")}, {Pattern: []byte("T(ACG)+T"), Regex: true}, {Pattern: []byte("^.{3}$"), Regex: true}} {
		var want, got []string
		expression := regexp.MustCompile(string(q.Pattern))
		for i, d := range c.docs {
			for number, line := range strings.Split(d.text, "\n") {
				if expression.MatchString(line) {
					want = append(want, fmt.Sprint(c.numbers[i], number+1, line))
				}
			}
		}
		for line, err := range c.ix.Grep(c.Context(), q, -1, nil) {
			require.NoError(c, err)
			got = append(got, fmt.Sprint(line.Doc, line.Number, string(line.Text)))
		}
		require.Equal(c, want, got, "%s", q.Pattern)
	}
}
