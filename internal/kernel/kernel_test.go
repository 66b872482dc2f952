package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// The search kernels are tested against their twins in package bwt.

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
