package mem

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestScratchKeepsItsBytesAndLeavesNoFile(t *testing.T) {
	const size = 200_001
	dir := t.TempDir()
	region, err := Scratch(dir, size)
	require.NoError(t, err)
	require.Equal(t, make([]byte, size), region.Bytes())
	want := bytes.Repeat([]byte("abc"), size/3)
	copy(region.Bytes(), want)
	region.Release(0, size)
	require.Equal(t, want, region.Bytes())
	require.NoError(t, region.Close())
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)

	_, err = Scratch(filepath.Join(dir, "missing"), size)
	require.ErrorIs(t, err, os.ErrNotExist)
}
