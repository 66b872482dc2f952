package chunk

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/mem"
)

// Package fmindex tests this one's errors, on whole indexes.

func TestSwappedChunksFailTheirChecksums(t *testing.T) {
	data := Assemble([][]byte{[]byte("one"), []byte("two")}).Bytes()
	entries := (*[2 * entrySize]byte)(data[headerSize:])
	copy(entries[:], append(append([]byte{}, entries[entrySize:]...), entries[:entrySize]...))
	file, err := Open(data)
	require.NoError(t, err)
	_, _, err = file.Chunk(0)
	require.ErrorIs(t, err, ErrDamaged)
}

func TestAChunkPastFourGibibytes(t *testing.T) {
	const far = 1<<32 + mem.Alignment
	small := Assemble([][]byte{[]byte("far")})
	content, _, err := small.Chunk(0)
	require.NoError(t, err)
	region, err := mem.Allocate(far + len(content) + trailerSize) // only its ends are touched
	require.NoError(t, err)
	defer func() { require.NoError(t, region.Close()) }()

	large := &File{data: region.Bytes(), count: 1}
	copy(large.data, small.data[:directoryEnd(1)])
	le.PutUint64(large.data[sizeAt:], uint64(len(large.data)))
	le.PutUint64(large.data[headerSize:], far)
	large.Replace(0, content)

	file, err := Open(large.data)
	require.NoError(t, err)
	got, offset, err := file.Chunk(0)
	require.NoError(t, err)
	require.Equal(t, far, offset)
	require.Equal(t, "far", string(got[:3]))
}
