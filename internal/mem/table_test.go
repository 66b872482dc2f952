package mem

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestATableOfAnySizeHoldsItsWords(t *testing.T) {
	for _, n := range []int{0, 1, hugePage / 32, hugePage / 8, hugePage/8 + 1, hugePage / 4, hugePage/4 + 1} {
		table := Table(n)
		require.Len(t, table, n)
		for i := range table {
			if old := table[i].Swap(1); old != 0 {
				t.Fatalf("word %d of %d is %d", i, n, old)
			}
		}
	}
}
