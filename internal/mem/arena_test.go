package mem

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestArenaGivesZeroedSlicesThatDoNotOverlap(t *testing.T) {
	var arena Arena[int]
	for range 3 {
		var taken [][]int
		for n := range 40 {
			values := arena.Take(n)
			require.True(t, slices.Equal(make([]int, n), values))
			require.Equal(t, n, cap(values))
			for i := range values {
				values[i] = n
			}
			taken = append(taken, values)
		}
		for n, values := range taken {
			require.True(t, slices.Equal(slices.Repeat([]int{n}, n), values))
		}
		arena.Reset()
		for n, values := range taken {
			require.True(t, slices.Equal(make([]int, n), values), "a stale slice holds nothing")
		}
	}
	assert.Zero(t, testing.AllocsPerRun(5, func() {
		arena.Take(39 * 40 / 2)
		arena.Reset()
	}))
	assert.Equal(t, []int{0, 0}, (*Arena[int])(nil).Take(2))
}
