package sais

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/mem"
)

func countsOf[T uint8 | uint16](text []T) []int {
	counts := make([]int, 257)
	for _, c := range text {
		counts[c]++
	}
	return counts
}

func requireSorted[T uint8 | uint16](t *testing.T, text []T, opts Options) {
	t.Helper()
	want := make([]int, len(text))
	for i := range want {
		want[i] = i
	}
	slices.SortFunc(want, func(a, b int) int { return slices.Compare(text[a:], text[b:]) })
	rows := make([]Row, len(text))
	require.NoError(t, Sort(t.Context(), text, countsOf(text), rows, opts))
	for i, p := range want {
		got, kept := rows[i].Position()
		if kept != (p%opts.Rate == 0) || kept && got != p || !kept && rows[i].Before() != uint16(text[p-1]) {
			t.Fatalf("row %d of %v is %d, want suffix %d", i, text, rows[i], p)
		}
	}
}

func TestEveryShortString(t *testing.T) {
	for letters, longest := range map[int]int{2: 13, 3: 8} {
		for n, total := 0, 1; n <= longest; n, total = n+1, total*letters {
			for code := range total {
				text := make([]byte, n)
				for i := range text {
					text[i], code = byte(code%letters), code/letters
				}
				requireSorted(t, text, Options{Rate: 1 + n%3, Threads: 1})
			}
		}
	}
}

func fibonacci(n int) []byte {
	a, b := []byte("a"), []byte("ab")
	for len(b) < n {
		a, b = b, append(slices.Clone(b), a...)
	}
	return b[:n]
}

// Few words make few distinct substrings, which are hashed; many are sorted by prefix.
func TestRandomTexts(t *testing.T) {
	defer func(old int) { minPart = old }(minPart)
	minPart = 4
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 400 {
		letters := [][]byte{{0, 1}, {0, 7, 255}, {0, 1, 2, 3, 254, 255}}[round%3]
		words := make([][]byte, 1+random.IntN(1<<random.IntN(7)))
		for i := range words {
			for range 1 + random.IntN(5) {
				words[i] = append(words[i], bytes.Repeat([]byte{letters[random.IntN(len(letters))]}, 1+random.IntN(1<<random.IntN(4)))...)
			}
		}
		var text []byte
		for range random.IntN(900) {
			text = append(text, words[random.IntN(len(words))]...)
		}
		requireSorted(t, text[:min(len(text), 500*len(words)+random.IntN(500))], Options{Rate: 1 + round%5, Threads: 1 + round%4})
	}
	requireSorted(t, fibonacci(3000), Options{Rate: 1, Threads: 3})
	wide := make([]uint16, 100_000)
	for i := range wide {
		wide[i] = uint16(random.IntN(257))
	}
	requireSorted(t, append(wide, wide[:1000]...), Options{Rate: 32, Threads: 2})
}

// requireSuffixArray checks in linear time: each suffix must be above the one
// before by its first symbol, or else by the rank of its rest.
func requireSuffixArray[T uint8 | uint16](t *testing.T, text []T, threads int) {
	t.Helper()
	rows := make([]Row, len(text))
	require.NoError(t, Sort(t.Context(), text, countsOf(text), rows, Options{Rate: 1, Threads: threads}))
	ranks := make([]int, len(text)+1) // from 1, and 0 for the empty suffix
	for i, row := range rows {
		p, kept := row.Position()
		if !kept || p >= len(text) || ranks[p] != 0 {
			t.Fatalf("row %d is %d, which is no new position", i, row)
		}
		ranks[p] = i + 1
	}
	for i := 1; i < len(rows); i++ {
		p, _ := rows[i-1].Position()
		q, _ := rows[i].Position()
		if text[p] > text[q] || text[p] == text[q] && ranks[p+1] > ranks[q+1] {
			t.Fatalf("rows %d and %d are out of order", i-1, i)
		}
	}
}

// These have long ties, ties larger than the buffers, and levels that settle
// none of their suffixes, some and all.
func TestRepetitiveTexts(t *testing.T) {
	defer func(old int) { minPart = old }(minPart)
	minPart = 1000
	const n = 300_000
	random := rand.New(rand.NewPCG(7, 8))
	noise := make([]byte, n)
	for i := range noise {
		noise[i] = byte(random.IntN(256))
	}
	copied := slices.Clone(noise[:2000])
	for len(copied) < n {
		from := random.IntN(len(copied))
		copied = append(copied, copied[from:min(from+random.IntN(300), len(copied))]...)
		copied = append(copied, byte(random.IntN(4)))
	}
	for name, text := range map[string][]byte{
		"noise":       noise,
		"doubled":     bytes.Repeat(noise[:n/2], 2),
		"copied":      copied,
		"fibonacci":   fibonacci(n),
		"alternating": bytes.Repeat([]byte{1, 0}, n/2),
		"long runs":   bytes.Repeat(slices.Concat([]byte{9}, make([]byte, n/8), bytes.Repeat([]byte{5}, n/8)), 4),
	} {
		t.Run(name, func(t *testing.T) {
			wide := make([]uint16, len(text)) // which is never hashed
			for i, c := range text {
				wide[i] = uint16(c) + 1
			}
			for _, threads := range []int{1, 5} {
				requireSuffixArray(t, text, threads)
				requireSuffixArray(t, wide, threads)
			}
		})
	}
}

func TestComparingEveryPairOfBytes(t *testing.T) {
	var text []byte
	for pair := range 1 << 16 {
		text = append(text, byte(pair), byte(pair>>8))
	}
	for ; len(text) >= 65; text = text[63:] {
		var less, equal uint64
		for k := range 64 {
			less |= uint64(oneIf(text[63-k] < text[64-k])) << k
			equal |= uint64(oneIf(text[63-k] == text[64-k])) << k
		}
		gotLess, gotEqual := compareBytes((*[65]byte)(text))
		require.Equal(t, [2]uint64{less, equal}, [2]uint64{gotLess, gotEqual})
	}
}

func TestCancellingAtAnyPointIsAnError(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noise := make([]byte, 5000)
	for i := range noise {
		noise[i] = byte(random.IntN(6))
	}
	for _, text := range [][]byte{fibonacci(5000), noise, bytes.Repeat(noise[:1000], 2)} {
		for stop, finished := 1, false; !finished; stop++ {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			err := Sort(ctx, text, countsOf(text), make([]Row, len(text)), Options{Rate: 1, Threads: 1, Progress: func(float64) {
				calls++
				if calls == stop {
					cancel()
				}
			}})
			finished = calls < stop
			require.Equal(t, ctx.Err(), err)
			cancel()
		}
	}
}

// BenchmarkSort sorts the file named by OSSA_TEXT, if any, and repetitive texts
// of the same size.
func BenchmarkSort(b *testing.B) {
	texts := map[string][]byte{}
	n := 1 << 24
	if text, err := os.ReadFile(os.Getenv("OSSA_TEXT")); err == nil {
		n = len(text)
		texts["text"], texts["doubled"] = text, bytes.Repeat(text[:n/2], 2)
	}
	texts["one letter"], texts["fibonacci"], texts["noise"] = make([]byte, n), fibonacci(n), make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(texts["noise"])
	texts["doubled noise"] = bytes.Repeat(texts["noise"][:n/2], 2)
	for name, text := range texts {
		b.Run(name, func(b *testing.B) {
			text, counts := append(mem.Aligned(len(text))[:0], text...), countsOf(text)
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				region, err := mem.Allocate(4 * len(text))
				require.NoError(b, err)
				require.NoError(b, Sort(b.Context(), text, counts, mem.As[Row](region.Bytes()), Options{Rate: 32, Threads: 2}))
				require.NoError(b, region.Close())
			}
		})
	}
}
