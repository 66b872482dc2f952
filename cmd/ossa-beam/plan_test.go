package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/input"
)

func TestPlanGroups(t *testing.T) {
	var files []file
	for _, size := range []int64{4, 4, 0, 30, 9, 0, 0} {
		files = append(files, file{Size: size})
	}
	var got [][]int64
	for i, g := range planGroups(files, 10, "") {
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
		files, err := findFiles(t.Context(), []string{glob}, input.Walker{}, location{Path: "idx"})
		require.NoError(t, err)
		var names []string
		for _, f := range files {
			assert.True(t, filepath.IsAbs(f.Path) && isSameFile(f.Path, f.Name), f.Path)
			names = append(names, f.Name)
		}
		assert.Equal(t, want, strings.Join(names, " "), glob)
	}
}
