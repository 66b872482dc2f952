package chunk

import (
	"bytes"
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

	large := region.Bytes()
	copy(large, small.data[:directoryEnd(1)])
	copy(large[far:], small.data[directoryEnd(1):])
	le.PutUint64(large[sizeAt:], uint64(len(large)))
	le.PutUint64(large[headerSize:], far)
	le.PutUint32(large[headerSumAt:], headerChecksum(large))

	file, err := Open(large)
	require.NoError(t, err)
	got, offset, err := file.Chunk(0)
	require.NoError(t, err)
	require.Equal(t, far, offset)
	require.Equal(t, "far", string(got[:3]))
}

func TestSectionsFillSideBySide(t *testing.T) {
	const each = 40
	content := func(i int) []byte { return bytes.Repeat([]byte{byte(i + 1)}, i*3000) }
	var data growingFile
	w := NewWriter(&data, 2*each)
	second, first := w.Section(each, each), w.Section(0, each)
	for i := range each {
		first.Append(content(i))
		second.Append(content(each + i))
	}
	size, err := w.Finish()
	require.NoError(t, err)
	require.Len(t, data, size)

	file, err := Open(append(mem.Aligned(size)[:0], data...))
	require.NoError(t, err)
	_, err = file.Sizes()
	require.NoError(t, err)
	for i := range 2 * each {
		got, _, err := file.Chunk(i)
		require.NoError(t, err)
		require.True(t, bytes.Equal(content(i), bytes.TrimRight(got, "\x00")), "chunk %d", i)
	}
}

func TestASectionMustBeExactlyFull(t *testing.T) {
	for chunks, message := range map[int]string{1: "chunk 1 was never written", 3: "too many"} {
		w := NewWriter(&growingFile{}, 2)
		section := w.Section(0, 2)
		for range chunks {
			section.Append([]byte("x"))
		}
		_, err := w.Finish()
		require.ErrorContains(t, err, message)
	}
}

func TestOneVersionCannotPassForAnother(t *testing.T) {
	data := Assemble(nil).Bytes()
	data[versionAt] = 1
	_, err := Open(data)
	require.ErrorIs(t, err, ErrDamaged)
}
