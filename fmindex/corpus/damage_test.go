package corpus

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// describeHits uses every part of an index: cuts, samples, names and text.
func describeHits(ix *Index, pattern string) (string, error) {
	m, err := ix.Find(context.Background(), Query{Pattern: []byte(pattern)})
	if err != nil {
		return "", err
	}
	hits, err := collectHits(m, -1)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for _, hit := range hits {
		name, err := ix.Name(hit.Doc)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&out, "%s@%d:", name, hit.Offset)
		if _, err := io.Copy(&out, ix.Document(hit.Doc)); err != nil {
			return "", err
		}
	}
	return out.String(), nil
}

func requireBlamesFiles(t *testing.T, err error) {
	t.Helper()
	require.LessOrEqual(t, strings.Count(fmt.Sprint(err), ".shard"), 1, "a file is named once: %v", err)
	for _, cause := range []error{fmindex.ErrDamaged, fmindex.ErrTruncated, fmindex.ErrNotIndex, fmindex.ErrVersion} {
		if errors.Is(err, cause) {
			return
		}
	}
	require.Fail(t, "the error is not one of a bad file", "%v", err)
}

func TestEveryFlippedByteIsFoundOrHarmless(t *testing.T) {
	dir := createDir(t, texts("d", "abracadabra", "cab"), &Options{ShardSize: 10})
	const want = "d0@0:abracadabrad0@7:abracadabra"
	for name, content := range filesOf(t, dir) {
		step := 1
		if strings.HasSuffix(name, ".shard") {
			step = 37 // package fmindex flips them all
		}
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY, 0)
		require.NoError(t, err)
		for i := 0; i < len(content); i += step {
			_, err := file.WriteAt([]byte{content[i] ^ 1<<(i%8)}, int64(i))
			require.NoError(t, err)
			ix, err := Open(dir)
			if err == nil {
				if got, err := describeHits(ix, "abra"); err == nil {
					require.Equal(t, want, got, "byte %d of %s", i, name)
				} else {
					requireBlamesFiles(t, err)
				}
				err = ix.Verify(context.Background())
				require.NoError(t, ix.Close())
			}
			require.ErrorContains(t, err, name, "byte %d", i)
			requireBlamesFiles(t, err)
			_, err = file.WriteAt([]byte{content[i]}, int64(i))
			require.NoError(t, err)
		}
		require.NoError(t, file.Close())
	}
}

func TestShortMissingAndSwappedFiles(t *testing.T) {
	dir := createDir(t, texts("d", "abc"), nil)
	other := filesOf(t, createDir(t, texts("e", "xyz"), nil))
	for name, content := range filesOf(t, dir) {
		path := filepath.Join(dir, name)
		for n := len(content) - 1; n > 0; n -= 1 + n/100 {
			require.NoError(t, os.Truncate(path, int64(n)))
			_, err := Open(dir)
			require.ErrorIs(t, err, fmindex.ErrTruncated, "%d bytes of %s", n, name)
		}

		require.NoError(t, os.Remove(path))
		_, err := Open(dir)
		requireBlamesFiles(t, err)

		for otherName, otherContent := range other {
			if filepath.Ext(otherName) == filepath.Ext(name) {
				require.NoError(t, os.WriteFile(path, []byte(otherContent), 0o666))
			}
		}
		ix, err := Open(dir)
		if err == nil {
			_, err = describeHits(ix, "b")
			require.NoError(t, ix.Close())
		}
		require.ErrorIs(t, err, fmindex.ErrDamaged, "another index's %s", name)
		require.NoError(t, os.WriteFile(path, []byte(content), 0o666))
	}
}

func TestTruncationUnderAReader(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows refuses to truncate a mapped file")
	}
	for _, suffix := range []string{".shard", ".names"} {
		dir := createDir(t, []document{{name: "d", text: randomText(6, 100_000, "abcd")}}, &Options{ShardSize: 60_000})
		ix := openDir(t, dir)
		_, err := ix.Count([]byte("a")) // so that some of what goes has been checked
		require.NoError(t, err)
		for name := range filesOf(t, dir) {
			if strings.HasSuffix(name, suffix) {
				require.NoError(t, os.Truncate(filepath.Join(dir, name), 0))
			}
		}
		_, err = describeHits(ix, "abcdab")
		requireBlamesFiles(t, err)
		_, err = ix.CountAll(t.Context(), [][]byte{[]byte("abcdab")})
		requireBlamesFiles(t, err)
		assert.Error(t, ix.Verify(t.Context()))
	}
}
