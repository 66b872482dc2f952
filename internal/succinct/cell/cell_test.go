package cell

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func encodeRandom(w Width, n, values int) (digits, run []byte, counts Counts) {
	random := rand.New(rand.NewPCG(uint64(w), uint64(n)))
	digits = make([]byte, n)
	for i := range digits {
		digits[i] = byte(1<<w - 1 - random.IntN(values))
	}
	run = make([]byte, w.Size(n))
	return digits, run, Encode(run, w, digits)
}

func TestQueriesAgreeWithAScan(t *testing.T) {
	for w := Width(1); w <= MaxWidth; w++ {
		for _, n := range []int{0, 1, w.Digits() - 1, w.Digits(), w.Digits() + 1, 1000, MaxRun} {
			for _, values := range []int{1, 1 << w} {
				digits, run, counts := encodeRandom(w, n, values)
				var seen Counts
				for pos := 0; pos <= n && pos < MaxRun; pos++ {
					for digit := range 1 << w {
						if got := Rank(run, w, digit, pos); got != seen[digit] {
							t.Fatalf("width %d: rank(%d, %d) = %d, want %d", w, digit, pos, got, seen[digit])
						}
						if pos%w.Digits() == 0 {
							require.Equal(t, seen[digit], Before(run, w, digit, pos/w.Digits()))
						}
					}
					if pos == n {
						break
					}
					digit, rank := AccessRank(run, w, pos)
					at := pos % w.Digits()
					match := Matches(run, w, int(digits[n/2]), pos/w.Digits())[at/64]>>(at%64)&1 == 1
					if digit != int(digits[pos]) || rank != seen[digit] || match != (digits[pos] == digits[n/2]) {
						t.Fatalf("width %d: position %d gives digit %d, rank %d, match %v", w, pos, digit, rank, match)
					}
					seen[digit]++
				}
				require.Equal(t, seen, counts)
				checked, ok := Check(run, w, n)
				require.True(t, ok)
				require.Equal(t, seen, checked)
				decoded := make([]byte, n-n/3)
				Decode(decoded, run, w, n/3)
				require.Equal(t, digits[n/3:], decoded)
			}
		}
	}
}

func TestCheckNoticesAnyFlipBeforeTheLastCell(t *testing.T) {
	for w := Width(1); w <= MaxWidth; w++ {
		n := 2 * w.Digits()
		_, run, _ := encodeRandom(w, n, 1<<w)
		for i := range 2 * w.Bytes() {
			run[i] ^= 4
			_, ok := Check(run, w, n)
			require.False(t, ok, "width %d, byte %d", w, i)
			run[i] ^= 4
		}
		_, ok := Check(run[:len(run)-1], w, n)
		require.False(t, ok)
	}
}
