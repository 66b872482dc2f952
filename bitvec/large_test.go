// One goroutine gives the race detector nothing to find, at fifteen times the cost.

//go:build !race

package bitvec

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLengthPast32Bits(t *testing.T) {
	if testing.Short() {
		t.Skip("needs 1.2 GB")
	}
	const length = 1<<32 + 64
	positions := []int{0, 1<<31 - 1, 1 << 31, 1<<32 - 1, 1 << 32, length - 1}
	words := make([]uint64, length/64)
	for _, i := range positions {
		words[i/64] |= 1 << (i % 64)
	}
	sparse := reload(t, NewSparse(words, length))
	for k, i := range positions {
		assert.Equal(t, k, sparse.Rank1(i))
		assert.Equal(t, selected(i, true), selected(sparse.Select1(k)))
	}
	assert.Equal(t, selected(1<<32+1, true), selected(sparse.Select0(1<<32-4)))

	for i := range words {
		words[i] = ^uint64(0)
	}
	for _, v := range []builtIn{reload(t, NewCompressed(words, length)), NewRoaring(words, length), NewPlain(words, length)} {
		assert.Equal(t, length, v.Rank1(length), "%T", v)
		assert.Equal(t, absent, selected(v.Select0(0)), "%T", v)
		for _, i := range positions {
			assert.Equal(t, i, v.Rank1(i), "%T", v)
			assert.Equal(t, selected(i, true), selected(v.Select1(i)), "%T", v)
		}
		copied := make([]uint64, 2)
		v.CopyBits(copied, 1<<32-10, 70)
		assert.Equal(t, []uint64{1<<64 - 1, 1<<6 - 1}, copied, "%T", v)
	}
}
