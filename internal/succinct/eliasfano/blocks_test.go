package eliasfano

import (
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/kernel"
)

// screened returns the positions of block 1 that pass, when it has these members.
func screened(t *testing.T, members []int) []int {
	const offset = 3
	b := Blocks{Words: make([]uint64, offset+Words(BlockLen, len(members))+1), Refs: make([]atomic.Uint64, 2)}
	Encode(b.Words[offset:], BlockLen, members)
	_, ok := b.Admit(1, offset, len(b.Words), len(members))
	require.True(t, ok)
	positions, candidates := make([]int, BlockLen), make([]int, BlockLen)
	for i := range positions {
		positions[i] = BlockLen + i
	}
	b.Prefetch(positions)
	require.Equal(t, 1, b.Screen([]int{5}, candidates), "a block without a Ref passes")
	return candidates[:b.Screen(positions, candidates)]
}

func TestScreenPassesExactlyTheMembersOfAnEvenSet(t *testing.T) {
	kernel.EachLevel(func(level kernel.Level) {
		for _, count := range []int{0, 1, 2, 100, 1365, 1366, 2048, 2730, 10_000} {
			members := scatter(0, BlockLen, count)
			require.True(t, slices.Equal(members, screened(t, members)), "%d members, %v", count, level)
		}
	})
}

func TestScreenMissesNoMemberOfAClusteredSet(t *testing.T) {
	kernel.EachLevel(func(level kernel.Level) {
		extra := 0
		for _, width := range []int{2048, 4000, 12_000, 30_000} {
			for _, count := range []int{300, 2048, width} {
				members := scatter(BlockLen-width, BlockLen, count)
				passed := screened(t, members)
				for _, member := range members {
					if _, found := slices.BinarySearch(passed, member); !found {
						t.Fatalf("%d is missed among %d members in %d, %v", member, count, width, level)
					}
				}
				extra += len(passed) - len(members)
			}
		}
		// The Go twin is exact, so this shows which of the two ran.
		require.Equal(t, hasKernels(), extra > 0, "%v", level)
	})
	require.Len(t, screened(t, scatter(0, BlockLen, BlockLen)), BlockLen)
}

func TestASetAtTheVeryEndIsNotAdmitted(t *testing.T) {
	b := Blocks{Words: make([]uint64, Words(BlockLen, 0)), Refs: make([]atomic.Uint64, 1)}
	_, ok := b.Admit(0, 0, len(b.Words), 0)
	require.False(t, ok)
}
