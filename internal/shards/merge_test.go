package shards

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func equalOperands(n, size int) []operand {
	operands := make([]operand, n)
	for i := range operands {
		operands[i] = operand{Entry: Entry{Pieces: 1, TextBytes: size - 1}, settings: Settings{SampleRate: 32}, treeBytes: size / 2}
	}
	return operands
}

func TestMergingCostsNLogN(t *testing.T) {
	m := merger{config: Config{Settings: Settings{SampleRate: 32}, Memory: 1 << 40}}
	for _, n := range []int{2, 10, 1000, 30_000} {
		perByte := m.plan(equalOperands(n, 1000)).cost / float64(n*1000)
		assert.LessOrEqual(t, perByte, 0.71*math.Log2(float64(n)), "%d runs", n) // what halving would cost
	}
}

func TestEveryPlannedMergeFitsTheBudget(t *testing.T) {
	for _, rate := range []int{0, 1, 32} {
		m := merger{config: Config{Settings: Settings{SampleRate: rate}, Memory: 2 << 30}}
		operands := equalOperands(1000, m.config.SortCapacity()/32)
		for i := range operands {
			operands[i].settings = m.config.Settings
		}
		operands = operands[:m.mergeable(operands)]
		require.Greater(t, len(operands), 16)
		require.Less(t, len(operands), 1000)
		var check func(s *step) fmindex.MergeInput
		check = func(s *step) fmindex.MergeInput {
			if s.operand != nil {
				return mergeInput([]operand{*s.operand})
			}
			left, right := check(s.left), check(s.right)
			require.True(t, m.config.canMerge(left, right))
			return fmindex.MergeInput{Size: left.Size + right.Size, TreeBytes: left.TreeBytes + right.TreeBytes, SampleRate: rate}
		}
		assert.Equal(t, mergeInput(operands), check(m.plan(operands)))
	}
}
