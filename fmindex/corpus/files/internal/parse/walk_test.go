package parse

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func makeTree(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"d/b.go", "d/a.txt", "d/.git/HEAD", "d/ix/shard", "d/ix2", "d/sub/c.go", "d/sub/deep/e.go"} {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte("abc"), 0o644))
	}
	if err := os.Symlink("sub", "d/link"); err != nil {
		t.Skip("no symbolic links:", err)
	}
}

func TestWalk(t *testing.T) {
	makeTree(t)
	const (
		git  = "d/.git (Git's own data)"
		link = "d/link (a symbolic link)"
	)
	for name, c := range map[string]struct {
		walker Walker
		paths  string
		want   []string
	}{
		"sorted, without the index": {
			Walker{Skip: []string{must(filepath.Abs("d/ix")), "d/not/yet"}}, "d/",
			[]string{git, "d/a.txt", "d/b.go", "d/ix (the index itself)", "d/ix2", link, "d/sub/c.go", "d/sub/deep/e.go"},
		},
		"globs": {
			Walker{Include: []string{"*.go"}, Exclude: []string{"ix*/", "sub/**/e.*"}}, "d",
			[]string{
				git, "d/a.txt (matches no --include)", "d/b.go", "d/ix (matches --exclude)", "d/ix2 (matches no --include)",
				link, "d/sub/c.go", "d/sub/deep/e.go (matches --exclude)",
			},
		},
		"files given by name": {
			Walker{Include: []string{"*.md"}, Exclude: []string{"d/*.go"}, Skip: []string{"d/ix"}}, "./d/a.txt ./d/b.go d/ix/shard d/.git/HEAD",
			[]string{"./d/a.txt", "./d/b.go (matches --exclude)", "d/ix/shard (the index itself)", "d/.git/HEAD"},
		},
		"reached twice": {
			Walker{}, "d/sub/c.go d/link d/sub d/sub/deep/e.go",
			[]string{"d/sub/c.go", "d/link/c.go (already read)", "d/link/deep/e.go", "d/sub (already read)", "d/sub/deep/e.go (already read)"},
		},
		"standard input": {Walker{Stdin: strings.NewReader("abc")}, "d/ix2 -", []string{"d/ix2", "-"}},
	} {
		var got []string
		c.walker.Skipped = func(path, reason string) { got = append(got, path+" ("+reason+")") }
		require.NoError(t, c.walker.Walk(t.Context(), strings.Fields(c.paths), func(name string, r io.Reader) error {
			assert.Equal(t, "abc", string(must(io.ReadAll(r))))
			got = append(got, name)
			return nil
		}))
		assert.Equal(t, c.want, got, name)
	}
}

func TestWalkKeepsOneFileOpen(t *testing.T) {
	makeTree(t)
	var opened []io.Reader
	require.NoError(t, new(Walker).Walk(t.Context(), []string{"d"}, func(_ string, r io.Reader) error {
		for _, earlier := range opened {
			_, err := earlier.Read(make([]byte, 1))
			assert.ErrorIs(t, err, fs.ErrClosed)
		}
		opened = append(opened, r)
		return nil
	}))
	assert.Len(t, opened, 6)
}

func TestWalkFailures(t *testing.T) {
	makeTree(t)
	var w Walker
	assert.ErrorIs(t, w.Check([]string{"d", "missing"}), fs.ErrNotExist)
	assert.ErrorContains(t, w.Check([]string{"-", "d", "-"}), "given twice")
	assert.ErrorContains(t, (&Walker{Exclude: []string{"[a"}}).Check(nil), `bad glob "[a"`)

	err := w.Walk(t.Context(), []string{"d"}, func(string, io.Reader) error { return os.Remove("d/b.go") })
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.Regexp(t, "^d/b.go: ", err)

	ctx, cancel := context.WithCancel(t.Context())
	assert.ErrorIs(t, w.Walk(ctx, []string{"d"}, func(string, io.Reader) error { cancel(); return nil }), context.Canceled)
}

func TestSize(t *testing.T) {
	makeTree(t)
	w := Walker{Include: []string{"*.go"}, Skipped: func(path, _ string) { t.Error("Size reported", path) }}
	size, known := w.Size(t.Context(), []string{"d"})
	assert.True(t, known)
	assert.EqualValues(t, 9, size)
	_, known = w.Size(t.Context(), []string{"d", "-"})
	assert.False(t, known)
}
