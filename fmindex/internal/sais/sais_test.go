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

// Few words make few distinct substrings, which are hashed; many are induced.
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

func TestCancellingAtAnyPointIsAnError(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noise := make([]byte, 5000)
	for i := range noise {
		noise[i] = byte(random.IntN(6))
	}
	for _, text := range [][]byte{fibonacci(5000), noise} {
		for stop, finished := 1, false; !finished; stop++ {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			err := Sort(ctx, text, countsOf(text), make([]Row, len(text)), Options{Rate: 1, Threads: 1, Progress: func(float64) {
				if calls++; calls == stop {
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
	texts["one letter"], texts["fibonacci"] = make([]byte, n), fibonacci(n)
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
