package bitpack

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryWidthAgainstASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const n = 131
	for width := range 65 {
		words, want := make([]uint64, Words(n, width)), make([]uint64, n)
		for range 4 * n {
			i, value := random.IntN(n), random.Uint64()
			Set(words, i, width, value)
			want[i] = value & (1<<width - 1)
		}
		for i := range want {
			require.Equal(t, want[i], Get(words, i, width), "width %d, integer %d", width, i)
		}
	}
}

func TestBitOrder(t *testing.T) {
	words := make([]uint64, 2)
	Write(words, 60, 12, 0xabc)
	require.Equal(t, []uint64{0xc << 60, 0xab}, words)
	require.Equal(t, uint64(0xbc), Read(words, 60, 8))
}

func TestWords(t *testing.T) {
	require.Equal(t, []int{0, 0, 1, 2}, []int{Words(0, 9), Words(9, 0), Words(8, 8), Words(13, 5)})
}

func TestCopyLeavesOtherBits(t *testing.T) {
	dst := []uint64{0x5, 0, 0xf00}
	Copy(dst, 60, []uint64{0x0123_4567_89ab_cdef, 0xffff}, 4, 72)
	require.Equal(t, []uint64{0xe<<60 | 0x5, 0xff01_2345_6789_abcd, 0xf0f}, dst)
}
