package search

import (
	"math"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// The searches are compared with naive ones in package corpus, where they meet
// shards and cuts. These tests are of what cannot be seen from there.

func TestEveryCharacterFitsInALetter(t *testing.T) {
	largest := 0
	for r := range unicode.MaxRune + 1 {
		size := 1
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			size++
		}
		largest = max(largest, size)
	}
	assert.Equal(t, maxFoldings, largest)
}

func TestReverseComplement(t *testing.T) {
	other, err := ReverseComplement([]byte("ACGTRYKMBVDHSWNacgtrykmbvdhswn"))
	require.NoError(t, err)
	assert.Equal(t, "nwsdhbvkmryacgtNWSDHBVKMRYACGT", string(other))
	_, err = ReverseComplement([]byte("AC-T"))
	assert.ErrorContains(t, err, `"-" at offset 2`)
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
		"period three":    {run("abc", m), run("abc", n)},
		"broken runs":     {run("a", m), run(run("a", m+7)+"b", n)},
		"long period":     {run(fibonacci(200)+"c", m), run(fibonacci(200)+"c", n)},
		"Fibonacci":       {fibonacci(m), fibonacci(n)},
		"all of it":       {fibonacci(n), fibonacci(n)},
		"all of one byte": {run("a", 2*n), run("a", n)},
	} {
		index, err := fmindex.Build(t.Context(), [][]byte{[]byte(c.text)}, nil)
		require.NoError(t, err)
		f := spanFinder{index: index, query: []byte(c.query), to: n, window: 20, work: NewWork(t.Context(), math.MaxInt)}
		spans, err := f.all(0, 20)
		require.NoError(t, err)
		assert.NotEmpty(t, spans, name)
		assert.Less(t, f.work.taken, 32*n, name)
		t.Log(name, float64(f.work.taken)/n)
	}
}
