package cli

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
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

func TestTheLeastBudgetsOfRelease1AreAccepted(t *testing.T) {
	for sampleRate, mebibytes := range map[int]int{0: 64, 1: 71, 32: 60, 1000: 60} {
		for _, preset := range []fmindex.Preset{fmindex.Fast, fmindex.Small} {
			options := corpus.Options{Preset: preset, SampleRate: &sampleRate}
			_, err := Divide(mebibytes<<20, options.MinMemory())
			assert.NoError(t, err, "preset %v, sample rate %d", preset, sampleRate)
		}
	}
	_, err := WithoutInput(34<<20, new(corpus.Options).MinMemory())
	assert.NoError(t, err)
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

// The figure in each refusal must work.
func TestTheAdviceOnAWindowIsEnough(t *testing.T) {
	minBuild := new(corpus.Options).MinMemory()
	figure := func(advice string) int {
		var size Size
		require.NoError(t, size.Set(regexp.MustCompile(`--memory (\w+)`).FindStringSubmatch(advice)[1]))
		return int(size)
	}
	for log := 24; log <= 31; log++ {
		header := strings.NewReader("\x28\xb5\x2f\xfd\x04" + string([]byte{byte(log-10) << 3})) // of zstd, with a window of 1<<log
		var tooLarge *files.WindowError
		require.ErrorAs(t, (&files.Reader{Window: 1}).CheckWindow(t.Context(), files.File{}, header), &tooLarge)

		_, refusal := Widen(1<<log, minBuild, tooLarge)
		require.Error(t, refusal)
		total := figure(refusal.Error())
		budget, err := Widen(total, minBuild, tooLarge)
		require.NoError(t, err)
		assert.Equal(t, 1<<log, budget.Window)
		assert.Less(t, budget.Window+budget.Build, total)
		if log >= 27 {
			assert.Equal(t, 2<<log, total)
		}

		budget, err = Divide(figure(WindowAdvice(tooLarge, true)), minBuild)
		require.NoError(t, err)
		assert.GreaterOrEqual(t, budget.Window, 1<<log)
	}
}
