package cli

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

// The command's advice and the docs give these figures.
func TestWindowsOfBudgets(t *testing.T) {
	for total, window := range map[int]int{64 << 20: 8 << 20, 256 << 20: 64 << 20, 448 << 20: 128 << 20, 2 << 30: 128 << 20, 16 << 30: 1 << 30} {
		budget, err := Divide(total, new(corpus.Options).MinMemory())
		require.NoError(t, err)
		assert.Equal(t, window, budget.Window)
		assert.Less(t, budget.Window+budget.Build, total)
	}
}

func TestRefusalNamesTheLeastBudget(t *testing.T) {
	const minBuild = 30 << 20
	for _, divide := range []func(total, minBuild int) (Budget, error){Divide, WithoutInput} {
		_, refusal := divide(1, minBuild)
		require.ErrorIs(t, refusal, corpus.ErrBudget)
		least := 1
		for ; ; least++ {
			if _, err := divide(least<<20, minBuild); err == nil {
				break
			}
		}
		assert.ErrorContains(t, refusal, fmt.Sprintf("at least %d MiB", least))
	}
}
