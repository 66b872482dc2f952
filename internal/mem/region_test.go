package mem

import (
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDiscardSparesItsNeighbours(t *testing.T) {
	for _, n := range []int{1000, 3*hugePage + 1} {
		region, err := Allocate(n)
		require.NoError(t, err)
		data := region.Bytes()
		require.True(t, len(data) == n && IsAligned(data))
		require.Zero(t, slices.Max(data))
		data[0], data[n-1] = 1, 2
		region.Discard(1, n-1)
		require.Equal(t, []byte{1, 2}, []byte{data[0], data[n-1]})
		require.NoError(t, region.Close())
		require.NoError(t, region.Close())
	}
}

func TestViewsAreLittleEndian(t *testing.T) {
	data := Aligned(7)
	As[uint16](data)[1] = 0x0102
	require.Equal(t, []byte{0, 0, 2, 1, 0, 0}, Bytes(As[uint16](data)))
	require.Empty(t, Words(data))
}

func TestCatchFault(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let a mapped file shrink")
	}
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte("text"), 0o600))
	region, err := Map(path)
	require.NoError(t, err)
	defer func() { require.NoError(t, region.Close()) }()
	read := func(i int) (b byte, err error) {
		defer CatchFault(&err, debug.SetPanicOnFault(true))
		return region.Bytes()[i], nil
	}
	b, err := read(1)
	require.NoError(t, err)
	require.EqualValues(t, 'e', b)
	require.Panics(t, func() { _, _ = read(4) }, "other panics pass through")

	require.NoError(t, os.Truncate(path, 0))
	_, err = read(1)
	require.ErrorIs(t, err, ErrFault)
}
