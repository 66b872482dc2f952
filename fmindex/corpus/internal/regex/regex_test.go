package regex

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"regexp"
	"regexp/syntax"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// Package corpus compares walks, seeds and scans with package regexp.

func unlimited() *search.Work { return search.NewWork(context.Background(), math.MaxInt) }

func randomText(n int, letters string) []byte {
	random, text := rand.New(rand.NewPCG(1, 2)), make([]byte, n)
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return text
}

func TestShortened(t *testing.T) {
	for expression, want := range map[string]string{
		`foo.*`: `foo`, `\d+`: `\d`, `a+b{2,9}c?`: `a+bb`, `a*b*`: `a*b?`, `x(y+|z*)`: `x(?:y|(?:))`, `a+\b`: `a+\b`,
	} {
		tree, err := parse([][]byte{[]byte(expression)}, false)
		require.NoError(t, err)
		wanted, err := syntax.Parse(want, syntax.Perl)
		require.NoError(t, err)
		assert.Equal(t, program(wanted).String(), program(shortened(tree, false)).String(), expression)
	}
}

func TestLiteralsMatchTheLinesThatHoldOne(t *testing.T) {
	literals := bytes.Fields([]byte("ab abc abcabcabcab abcabcabcac ba ab é c.c"))
	re, ok := Literals(literals, Options{Use: Lines, Fold: true, Word: true})
	require.True(t, ok)
	for line, want := range map[string]bool{
		"x AB y": true, "abc": true, "abca": false, "abcabcabcac.": true, "É": true, "éa": false, "cxc": false, "c.c": true, "_ba": false, "": false,
	} {
		at, err := re.FirstLine([]byte("no\n"+line), unlimited())
		require.NoError(t, err)
		assert.Equal(t, want, at >= 3, line)
	}
	_, ok = Literals([][]byte{[]byte("\xff")}, Options{})
	assert.False(t, ok, "an invalid byte would stand for all of them")
}

// These texts are long enough for lanes, and the matches few enough.
func TestFirstLineInLanes(t *testing.T) {
	text := randomText(200_000, "abcdefghijkl   (),\n")
	copy(text[90_000:], "é")
	copy(text[120_000:], bytes.Repeat([]byte("x"), 3000))
	text = append(text, "\nlast"...)
	for _, expression := range []string{`abc`, `^ab.*\)$`, `\bkk\b`, `é`, `x\W`, `^,$`, `last$`, `^\(*$`} {
		re, err := Compile([][]byte{[]byte(expression)}, Options{Use: Lines})
		require.NoError(t, err)
		oracle, start := regexp.MustCompile(expression), 0
		var want, got []int
		for line := range bytes.Lines(text) {
			start += len(line)
			if oracle.Match(bytes.TrimSuffix(line, []byte("\n"))) {
				want = append(want, start)
			}
		}
		for from := 0; ; got = append(got, from) {
			at, err := re.FirstLine(text[from:], unlimited())
			require.NoError(t, err)
			if at < 0 {
				break
			}
			from = lineEnd(text, from+at)
		}
		assert.Equal(t, want, got, expression)
	}
}

// Forward, this expression has a million states.
func TestTheCacheIsBounded(t *testing.T) {
	re, err := Compile([][]byte{[]byte(`a[ab]{20}c`)}, Options{Use: Lines})
	require.NoError(t, err)
	m := re.machine()
	text, s, forgotten := randomText(100_000, "ab"), m.ahead.initial(startAnywhere, edge), 0
	for _, b := range append(text, "abbbbbbbbbbbbbbbbbbbbc"...) {
		size := m.ahead.size
		next, err := m.ahead.step(s, re.classes.ascii[b], unlimited())
		if err != nil || next&matched != 0 || m.ahead.size > cacheSize+1000 {
			t.Fatalf("%v, move %x, %d bytes", err, next, m.ahead.size)
		}
		if m.ahead.size < size {
			forgotten++
		}
		s = next.to()
	}
	assert.Positive(t, forgotten)
	assert.NotZero(t, m.ahead.next(s, edge)&matched)
}

func FuzzLines(f *testing.F) {
	f.Add(`(?i)^\w+?é|\bx*$`, "aÉ x\xff")
	f.Add(`(a|ab)(c|bcd)*\B`, "abcdd")
	f.Fuzz(func(t *testing.T, expression, line string) {
		re, err := Compile([][]byte{[]byte(expression)}, Options{Use: Lines})
		text, _, _ := bytes.Cut([]byte(line), []byte("\n"))
		if err != nil {
			t.Skip()
		}
		oracle := regexp.MustCompile(expression)
		at, err := re.FirstLine(append(bytes.Clone(text), '\n'), unlimited())
		require.NoError(t, err)
		require.Equal(t, oracle.Match(text), at >= 0)

		var want []search.Alignment
		for _, span := range oracle.FindAllIndex(text, -1) {
			if span[0] < span[1] {
				want = append(want, search.Alignment{Start: span[0], Length: span[1] - span[0]})
			}
		}
		got, err := re.InLine(nil, text, unlimited())
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func BenchmarkScans(b *testing.B) {
	const expression = `\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5};;`
	text := randomText(256<<10, "abcdefghijkl   (),\n")
	run := func(name string, use Use, scan func(*Regex)) {
		re, err := Compile([][]byte{[]byte(expression)}, Options{Use: use})
		require.NoError(b, err)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				scan(re)
			}
		})
	}
	oracle := regexp.MustCompile(expression)
	run("lines", Lines, func(re *Regex) { _, _ = re.FirstLine(text, unlimited()) })
	run("starts", Starts, func(re *Regex) { _, _ = re.CountIn(text, 0, len(text), unlimited()) })
	run("package regexp", Lines, func(*Regex) { oracle.Match(text) })
}

func TestWorkDoesNotDependOnTheCollector(t *testing.T) {
	re, err := Compile([][]byte{[]byte("ca+t")}, Options{})
	require.NoError(t, err)
	steps := func() int {
		work := search.NewWork(t.Context(), 1000)
		_, err := re.CountIn([]byte("a caat"), 0, 6, work)
		require.NoError(t, err)
		return work.Taken()
	}
	require.Positive(t, steps())
	runtime.GC()
	runtime.GC() // the second empties every pool
	require.Zero(t, steps())
}
