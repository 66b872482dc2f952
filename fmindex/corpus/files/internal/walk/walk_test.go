package walk

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// makeFiles writes names and contents, in turn, in a new working directory.
func makeFiles(t *testing.T, files ...string) string {
	dir := filepath.Join(t.TempDir(), "a[1]")
	require.NoError(t, os.Mkdir(dir, 0o755))
	t.Chdir(dir)
	for file := range slices.Chunk(files, 2) {
		require.NoError(t, os.MkdirAll(filepath.Dir(file[0]), 0o755))
		if target, isLink := strings.CutPrefix(file[1], "-> "); !isLink {
			require.NoError(t, os.WriteFile(file[0], []byte(file[1]), 0o644))
		} else if err := os.Symlink(target, file[0]); err != nil {
			t.Skip("no symbolic links:", err)
		}
	}
	return dir
}

func makeTree(t *testing.T) string {
	return makeFiles(t, "d/b.go", "abc", "d/a.txt", "", "d/.git/HEAD", "", "d/ix/shard", "", "d/ix2", "", "d/sub/c.go", "", "d/sub/deep/e.go", "", "d/link", "-> sub")
}

// list returns the files found, and what was skipped, in order, and just the files.
func list(t *testing.T, w Walker, paths string) (all []string, files string) {
	w.Notes = func(_ fault.Kind, place, message string) {
		all = append(all, place+" ("+strings.TrimPrefix(message, "skipped "+place+": ")+")")
	}
	require.NoError(t, w.Walk(t.Context(), strings.Fields(paths), func(f File) error {
		all, files = append(all, f.Name), strings.TrimSpace(files+" "+f.Name)
		return nil
	}))
	return all, files
}

func TestWalk(t *testing.T) {
	dir := makeTree(t)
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
			Walker{Skip: []string{filepath.Join(dir, "d/ix"), "d/not/yet"}}, "d/",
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
		"listed files": {
			Walker{Include: []string{"*.go"}, Exclude: []string{"deep"}, Listed: []string{"d/a.txt", "d/b.go", "d/sub/deep/e.go"}}, "",
			[]string{"d/a.txt (matches no --include)", "d/b.go", "d/sub/deep/e.go (matches --exclude)"},
		},
		"reached twice": {
			Walker{}, "d/sub/c.go d/link d/sub d/sub/deep/e.go",
			[]string{"d/sub/c.go", "d/link/c.go (already read)", "d/link/deep/e.go", "d/sub (already read)", "d/sub/deep/e.go (already read)"},
		},
		"standard input": {Walker{}, "d/ix2 -", []string{"d/ix2", "-"}},
	} {
		got, _ := list(t, c.walker, c.paths)
		assert.Equal(t, c.want, got, name)
	}
}

func TestEverySpellingOfADirectory(t *testing.T) {
	dir := makeFiles(t, "w/a", "", "w/log/b", "", "w/x/c", "")
	for _, glob := range []string{"log/", "/log", "/log/", "./log", "w/log", "./w/log/", "../*/w/log/", filepath.Join(dir, "w/log")} {
		used := map[string]bool{}
		uses := func(flag string, matched bool) { used[flag] = used[flag] || matched }
		_, files := list(t, Walker{Exclude: []string{glob, "none"}, Uses: uses}, "w")
		assert.Equal(t, "w/a w/x/c", files, glob)
		assert.Equal(t, map[string]bool{"--exclude " + glob: true, "--exclude none": false}, used)
		_, files = list(t, Walker{Include: []string{glob}}, "w")
		assert.Equal(t, "w/log/b", files, glob)
	}
}

func TestFromAnotherDirectory(t *testing.T) {
	dir := makeTree(t)
	t.Chdir(t.TempDir())
	var files []File
	w := Walker{Dir: dir, Exclude: []string{"d/sub", "a.txt", "ix2"}, Skip: []string{"d/ix"}}
	require.NoError(t, w.Walk(t.Context(), []string{"d"}, func(f File) error { files = append(files, f); return nil }))
	info, err := os.Stat(files[0].Path)
	require.NoError(t, err)
	assert.Equal(t, []File{{Name: "d/b.go", Path: files[0].Path, Size: 3, ModTime: info.ModTime(), Found: true}}, files)
}

func TestFollowLinks(t *testing.T) {
	makeFiles(t, "d/a", "", "out/b", "", "d/again", "-> a", "d/gone", "-> none", "d/loop", "-> .", "d/out", "-> ../out", "out/back", "-> ../d", "d/self", "-> self")
	got, _ := list(t, Walker{FollowLinks: true}, "d")
	assert.Equal(t, []string{
		"d/a", "d/again (already read)", "d/gone (a link to nothing)", "d/loop (already read)",
		"d/out/b", "d/out/back (already read)", "d/self (a link to nothing)",
	}, got)
}

func TestGitignore(t *testing.T) {
	makeFiles(t, "r/.git/info/exclude", "private\n", "r/.gitignore", "*.o\r\n/top\r\nbuild/\r\n.*\r\n", "r/a.o", "", "r/top", "", "r/private", "",
		"r/build/x", "", "r/s/.gitignore", "!keep.o\n!build/\nlocal\n", "r/s/keep.o", "", "r/s/b.o", "", "r/s/top", "", "r/s/local", "", "r/s/build/y", "",
		"r/t/local", "", "r/u/.git", "gitdir: elsewhere", "r/u/c.o", "")
	for paths, want := range map[string]string{
		"r":       "r/s/build/y r/s/keep.o r/s/top r/t/local r/u/c.o",
		"r/s":     "r/s/build/y r/s/keep.o r/s/top",
		"r/build": "r/build/x",
		"r/a.o":   "r/a.o",
	} {
		_, files := list(t, Walker{Gitignore: true}, paths)
		assert.Equal(t, want, files)
	}
	_, files := list(t, Walker{Gitignore: true, Listed: []string{"r/a.o", "r/build/x", "r/s/keep.o"}}, "")
	assert.Equal(t, "r/s/keep.o", files)
}

func TestIrregularFilesOfWindows(t *testing.T) {
	makeTree(t)
	assert.True(t, plainMode("d/b.go", fs.ModeIrregular).IsRegular())
	assert.Equal(t, fs.ModeDir, plainMode("d/sub", fs.ModeDir|fs.ModeIrregular))
	assert.Equal(t, fs.ModeSymlink, plainMode("d/link", fs.ModeIrregular))
}

func TestMembersOfArchives(t *testing.T) {
	f := (&Walker{Include: []string{"*.go", "*.zip"}, Exclude: []string{"vendor/"}}).Filter()
	for member, want := range map[string]bool{"a.go": true, "a.txt": false, "x/vendor/a.go": false, "x/.git/a.go": false} {
		assert.Equal(t, want, f.SelectsMember("src.tar", member, false), member)
	}
	assert.True(t, f.SelectsMember("src.zip", "a.txt", false))
}

func TestWalkFailures(t *testing.T) {
	makeTree(t)
	var w Walker
	assert.ErrorIs(t, w.Check([]string{"d", "missing"}), fs.ErrNotExist)
	assert.ErrorContains(t, w.Check([]string{"-", "d", "-"}), "given twice")
	assert.ErrorContains(t, (&Walker{Exclude: []string{"[a"}}).Check(nil), `bad glob "[a"`)

	ctx, cancel := context.WithCancel(t.Context())
	assert.ErrorIs(t, w.Walk(ctx, []string{"d"}, func(File) error { cancel(); return nil }), context.Canceled)

	err := w.Walk(t.Context(), []string{"d"}, func(File) error { return os.Remove("d/b.go") })
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.Regexp(t, "^d/b.go: ", err)

	var failed []string
	w.Failed = func(name string, _ error) error { failed = append(failed, name); return nil }
	require.NoError(t, w.Walk(t.Context(), []string{"d"}, func(File) error { return os.RemoveAll("d/sub") }))
	assert.Equal(t, []string{"d/sub"}, failed)
}
