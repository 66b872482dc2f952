package overlap

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// Package corpus compares whole answers with naive ones, across shards and cuts.
// These tests are of what small inputs cannot reach from there.

func TestSegmentsOfAnyLengthGiveTheSameSpans(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func() (text []byte) {
			for range rapid.IntRange(1, 5).Draw(t, "runs") {
				unit := rapid.SampledFrom([]string{"a", "ab", "aab", "c", fibonacci(55)}).Draw(t, "unit")
				text = append(text, strings.Repeat(unit, 120)[:rapid.IntRange(1, 120).Draw(t, "length")]...)
			}
			return text
		}
		index, err := fmindex.Build(t.Context(), [][]byte{draw()}, &fmindex.Options{SampleRate: new(0), Threads: 1})
		require.NoError(t, err)
		texts, minLength := [][]byte{draw(), nil, draw(), draw()}, rapid.IntRange(1, 70).Draw(t, "min")
		find := func(texts [][]byte, stride int) [][]Span {
			segments, err := divide(t.Context(), index, texts, stride)
			require.NoError(t, err)
			_, err = Find(t.Context(), index, segments, minLength)
			require.NoError(t, err)
			spans := make([][]Span, len(texts))
			for _, s := range segments {
				spans[s.Number] = Maximal(append(spans[s.Number], s.Spans...))
			}
			return spans
		}
		for i, spans := range find(texts, rapid.IntRange(1, 80).Draw(t, "stride")) {
			require.Equal(t, find(texts[i:i+1], 1000)[0], spans)
		}
	})
}

func fibonacci(n int) string {
	shorter, longer := "a", "ab"
	for len(longer) < n {
		shorter, longer = longer, longer+shorter
	}
	return longer[:n]
}

func TestSpansTakeFewStepsForEachByte(t *testing.T) {
	const n, m = 100_000, 5000
	run := func(unit string, length int) string { return strings.Repeat(unit, length/len(unit)) }
	for name, c := range map[string]struct{ text, query string }{
		"one letter":      {run("a", m), run("a", n)},
		"short run":       {run("a", 500), run("a", n)},
		"period three":    {run("abc", m), run("abc", n)},
		"broken runs":     {run("a", m), run(run("a", m+7)+"b", n)},
		"long period":     {run(fibonacci(200)+"c", m), run(fibonacci(200)+"c", n)},
		"Fibonacci":       {fibonacci(m), fibonacci(n)},
		"all of it":       {fibonacci(n), fibonacci(n)},
		"all of one byte": {run("a", 2*n), run("a", n)},
	} {
		index, err := fmindex.Build(t.Context(), [][]byte{[]byte(c.text)}, nil)
		require.NoError(t, err)
		segments, err := Divide(t.Context(), index, [][]byte{[]byte(c.query)}, 1)
		require.NoError(t, err)
		steps, err := Find(t.Context(), index, segments, 20)
		require.NoError(t, err)
		assert.NotEmpty(t, segments[0].Spans, name)
		assert.Less(t, steps, 32*n, name)
		t.Log(name, float64(steps)/n)
	}
}
