package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/succinct/cell"
)

// The search kernels are tested against their twins in package blocked.

func TestSelectInWordAtEachLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	words := []uint64{1, 1 << 63, math.MaxUint64}
	for range 500 {
		a, b := random.Uint64(), random.Uint64()
		words = append(words, a, a&b, a|b, a<<(b%64))
	}
	var levels []Level
	EachLevel(func(l Level) {
		levels = append(levels, Current())
		for _, w := range words {
			for position, k := 0, 0; position < 64; position++ {
				if w>>position&1 == 0 {
					continue
				}
				if got := SelectInWord(w, k); got != position {
					t.Fatalf("%v: one %d of %064b is at %d, want %d", l, k, w, got, position)
				}
				k++
			}
		}
	})
	require.Len(t, levels, int(detect())+1)
	require.Equal(t, Portable, levels[0])
}

func TestRankCellsAtEachLevel(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var data []byte
	var visits, want []Visit
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		run, digits := len(data), make([]byte, 1000)
		var seen cell.Counts
		for pos := range len(digits) + 1 {
			digit := random.IntN(1 << w)
			visits = append(visits, Visit{run, uint32(pos), w, uint8(digit)})
			want = append(want, Visit{run, uint32(seen[digit]), w, uint8(digit)})
			if pos < len(digits) {
				digits[pos] = byte(random.IntN(1 << w))
				seen[digits[pos]]++
			}
		}
		data = append(data, make([]byte, w.Size(len(digits)))...)
		cell.Encode(data[run:], w, digits)
	}
	EachLevel(func(l Level) {
		got := slices.Clone(visits)
		ran := Ran(func() {
			for from, n := 0, 0; from < len(got); from, n = from+n, n+1 {
				RankCells(data, got[from:min(from+n, len(got))])
			}
		})
		require.Equal(t, l >= AVX2, slices.Contains(ran, "rankCells"), l)
		require.True(t, slices.Equal(want, got), l)
	})
}

func TestPrefetchingWildIndexesIsHarmless(t *testing.T) {
	wild := []int32{-1, 0, 3, math.MaxInt32, math.MinInt32}
	require.NotPanics(t, func() {
		Gather([]uint64{1}, wild)
		Gather([]uint64(nil), wild)
		GatherAround([]byte{1}, wild, -2, 1<<20)
		Gather([]byte{1}, nil)
		Prefetch[byte](nil)
	})
}
