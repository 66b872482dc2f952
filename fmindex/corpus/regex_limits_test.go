package corpus

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/regex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A limit on steps that suffices for one copy of a text suffices for ten thousand.
func TestVariantsCostByStringsAndNotByHits(t *testing.T) {
	const text = "the end of the top of the rest of bathe one of the end of it\n"
	for _, copies := range []int{1, 10_000} {
		ix, _ := buildTexts(t, &Options{SampleRate: new(0)}, strings.Repeat(text, copies))
		got, err := ix.Variants(t.Context(), Query{Pattern: []byte(`\bthe \w+ of\b`), Regex: true, WorkLimit: 3000})
		require.NoError(t, err)
		assert.Equal(t, []Variant{{"the end of", 2 * copies}, {"the rest of", copies}, {"the top of", copies}}, got)
	}
}

func TestTheRarestSeedIsChosen(t *testing.T) {
	text := strings.Repeat("common "+randomString(1, 200, "xyz")+"\n", 500) + "common and rare\nrare and common\n"
	ix, _ := buildTexts(t, nil, text)
	for _, expression := range []string{`common.*rare`, `rare.*common`, `(?i)COMMON.*RARE`, `common\W.*(rare|absent)`} {
		lp, err := ix.planLines(t.Context(), Query{Regex: true}, [][]byte{[]byte(expression)})
		require.NoError(t, err)
		assert.Contains(t, []int{1, 2}, lp.seeds.Count(), expression)
	}
}

func TestExpressionsThatAreRefused(t *testing.T) {
	ix, _ := buildTexts(t, nil, "ACGT")
	for expression, want := range map[string]string{
		`a(?=b)`: "lookahead", `a(?!b)`: "lookahead", `(?<=a)b`: "lookbehind", `(?<!a)b>`: "lookbehind",
		`(a)\1`: "backreferences", `(?P<x>a)\k<x>`: "backreferences", `(?P<x>a)(?P=x)`: "backreferences",
		`(a`: "missing closing )", "\xff": "invalid UTF-8", `((a{100}){100}){100}`: "at most 1000",
		strings.Repeat(`.{1000}`, 200): "too large", strings.Repeat(`\pL`, 1000): "too large", strings.Repeat("a", 1<<20): "too large",
	} {
		_, err := ix.Find(t.Context(), Query{Pattern: []byte(expression), Regex: true})
		assert.ErrorIs(t, err, ErrQuery, "%.40s", expression)
		assert.ErrorContains(t, err, want)
	}
	for _, q := range []Query{
		{Regex: true, Mismatches: 1}, {Regex: true, Edits: 1}, {Regex: true, IUPAC: true}, {Regex: true, BothStrands: true},
		{Edits: 1, Mismatches: 1}, {Edits: 1, Word: true}, {Edits: -1},
	} {
		_, err := ix.Find(t.Context(), q)
		assert.ErrorIs(t, err, ErrQuery, "%+v", q)
	}
}

// Backward, this expression has a million states, which overflow the cache.
func TestAnAutomatonThatExplodes(t *testing.T) {
	const expression = `[ab]{20}a[ab]*?c`
	ix, docs := buildTexts(t, nil, randomString(1, 60_000, strings.Repeat("ab", 40)+"c"))
	q := Query{Pattern: []byte(expression), Regex: true}
	m, err := ix.Find(taking(t.Context(), scanning), q)
	require.NoError(t, err)
	assert.Equal(t, startsOf(docs, expression), collect(t, m.Occurrences(t.Context(), -1)))

	q.WorkLimit = 10_000
	_, err = ix.Find(t.Context(), q)
	assert.ErrorIs(t, err, ErrWorkLimit)
}

// impatient is a context that ends once it has been asked a few times.
type impatient struct {
	context.Context
	looks chan struct{}
}

func (c impatient) Err() error {
	select {
	case c.looks <- struct{}{}:
		return nil
	default:
		return context.Canceled
	}
}

func TestCancellingStopsAWalkAndAScan(t *testing.T) {
	ix, _ := buildTexts(t, nil, randomString(1, 200_000, "abcd\n"))
	q := Query{Pattern: []byte(`a.*b.{8}`), Regex: true}
	_, err := ix.Find(impatient{taking(t.Context(), walking), make(chan struct{}, 3)}, q)
	assert.ErrorIs(t, err, context.Canceled)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	m, err := ix.Find(ctx, Query{Pattern: []byte(`\w`), Regex: true})
	require.NoError(t, err)
	seen := 0
	for _, err = range m.Occurrences(ctx, -1) {
		cancel()
		seen++
	}
	assert.ErrorIs(t, err, context.Canceled)
	assert.Less(t, seen, m.Count()/2)
}

// From each x, a match may reach the end of the text. A scan reads it a few times.
func TestSeedsInALongLineGiveWayToAScan(t *testing.T) {
	text := strings.Repeat("x"+strings.Repeat(" ", 4000), 50) + strings.Repeat("y", 100)
	ix, _ := buildTexts(t, &Options{Preset: fmindex.Search}, text)
	q := Query{Pattern: []byte(`x.*y`), Regex: true, WorkLimit: 500_000}
	m, err := ix.Find(taking(t.Context(), seeding), q)
	require.NoError(t, err)
	assert.Equal(t, 50, m.Count())

	q.WorkLimit = 1000
	_, err = ix.Find(t.Context(), q)
	assert.ErrorIs(t, err, ErrWorkLimit)
}

// A scan must look to the end of the line for a y after the last x.
func TestAWalkAnswersWhatAScanCannot(t *testing.T) {
	ix, _ := buildTexts(t, &Options{Preset: fmindex.Search}, "xy x"+strings.Repeat(" ", 300_000))
	m, err := ix.Find(taking(t.Context(), scanning), Query{Pattern: []byte(`x.*y`), Regex: true, WorkLimit: 1000})
	require.NoError(t, err)
	assert.False(t, m.shards[0].verified)
	assert.Equal(t, []Occurrence{{Length: 2}}, collect(t, m.Occurrences(t.Context(), -1)))
}

func TestAHopelessWalkGivesUpEarly(t *testing.T) {
	ix, _ := buildTexts(t, nil, randomString(1, 400_000, "abcd"))
	steps := func(expression string) (int, error) {
		re, err := regex.Compile([][]byte{[]byte(expression)}, regex.Options{})
		require.NoError(t, err)
		w := search.Walker{Index: ix.set.Shards[0].Index, Work: search.NewWork(t.Context(), 1<<20), Tentative: true}
		_, err = re.Walk(&w)
		return w.Work.Taken(), err
	}
	taken, err := steps(`x[a-d]{60}`)
	assert.ErrorIs(t, err, ErrWorkLimit)
	assert.Less(t, taken, 1<<18)
	taken, err = steps(`x[a-d]{9}`)
	assert.NoError(t, err)
	assert.Greater(t, taken, 1<<18)
}
