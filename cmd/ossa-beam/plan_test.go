package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

func TestPlanGroups(t *testing.T) {
	var found []file
	for _, size := range []int64{4, 4, 0, 30, 9, 0, 0} {
		found = append(found, file{Size: size})
	}
	var got [][]int64
	for i, g := range planGroups(found, 10, "") {
		require.Equal(t, i, g.Number)
		got = append(got, nil)
		for _, f := range g.Files {
			got[i] = append(got[i], f.Size)
		}
	}
	assert.Equal(t, [][]int64{{4, 4}, {0}, {30}, {9}, {0, 0}}, got)
}

func TestLocalGlobs(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.MkdirAll("in/deep/er", 0o777))
	for _, name := range []string{"in/b.txt", "in/[b].txt", "in/.hidden.txt", "in/deep/er/a.txt"} {
		require.NoError(t, os.WriteFile(name, nil, 0o666))
	}
	for glob, want := range map[string]string{
		"in/*.txt":    "in/[b].txt in/b.txt",
		"./in/b*":     "./in/b.txt",
		"in/[b].txt":  "in/[b].txt",
		"in/**/*.txt": "in/[b].txt in/b.txt in/deep/er/a.txt",
		"in/d*":       "in/deep/er/a.txt",
	} {
		found, err := findFiles(t.Context(), []string{glob}, new(files.Reader), location{Path: "idx"})
		require.NoError(t, err)
		var names []string
		for _, f := range found {
			assert.True(t, filepath.IsAbs(f.Path) && isSameFile(f.Path, f.Name), f.Path)
			names = append(names, f.Name)
		}
		assert.Equal(t, want, strings.Join(names, " "), glob)
	}
}

// docs/scale.md gives this ratio.
func TestGroupsOfBudgets(t *testing.T) {
	for _, memory := range []int{defaultMemory, 8 << 30, 16 << 30} {
		job := buildJob{Concurrency: 1, Settings: shards.Settings{SampleRate: 32}.Normal()}
		require.NoError(t, job.divideMemory(memory))
		assert.InDelta(t, 0.55, float64(defaultGroupSize(job.config().Capacity()))/float64(job.Memory), 0.05, memory)
	}
}

func TestRefusalNamesTheLeastMemory(t *testing.T) {
	job := buildJob{Concurrency: 3}
	refusal := job.divideMemory(1)
	require.ErrorIs(t, refusal, shards.ErrBudget)
	least := 1
	for job.divideMemory(least<<20) != nil {
		least++
	}
	assert.ErrorContains(t, refusal, fmt.Sprintf("at least %d MiB", least))
}
