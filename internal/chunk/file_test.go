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
	w := NewWriter(&data, 2*each, 0)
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

// A loggingFile notes where each write starts and ends.
type loggingFile struct {
	growingFile
	writes [][2]int
}

func (f *loggingFile) WriteAt(p []byte, offset int64) (int, error) {
	f.writes = append(f.writes, [2]int{int(offset), int(offset) + len(p)})
	return f.growingFile.WriteAt(p, offset)
}

func TestALargeFileIsWrittenInHugeUnitsThatFewSectionsShare(t *testing.T) {
	const each, content, large, small = 1500, 512 << 20, 16 << 10, 8 << 10
	var data loggingFile
	w := NewWriter(&data, 2*each, content)
	first, second := w.Section(0, each), w.Section(each, each)
	for range each {
		first.Append(make([]byte, large))
		second.Append(make([]byte, small))
	}
	size, err := w.Finish()
	require.NoError(t, err)
	for _, write := range data.writes[1 : len(data.writes)-2] { // the others hold the file's ends
		require.Equal(t, [2]int{0, hugeUnit}, [2]int{write[0] % hugeUnit, write[1] - write[0]})
	}

	file, err := Open(append(mem.Aligned(size)[:0], data.growingFile...))
	require.NoError(t, err)
	units := map[int]bool{}
	for i := range each {
		_, offset, err := file.Chunk(i)
		require.NoError(t, err)
		units[offset/hugeUnit], units[(offset+large-1)/hugeUnit] = true, true
	}
	require.Less(t, len(units), size/hugeUnit)
	require.LessOrEqual(t, len(units)*hugeUnit, each*large+Neighbours(content, each*small))
}

func TestASectionMustBeExactlyFull(t *testing.T) {
	for chunks, message := range map[int]string{1: "chunk 1 was never written", 3: "too many"} {
		w := NewWriter(&growingFile{}, 2, 0)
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
