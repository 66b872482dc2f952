// Package chunk is the container of a shard: a versioned file of numbered
// chunks, each with a checksum that is tested when the chunk is first used.
// docs/format.md gives the layout.
package chunk

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/ossa/ossa/internal/mem"
)

// Version is the format version that this package writes.
const Version = 2

// The ways in which a file can be unusable.
var (
	ErrNotIndex  = errors.New("not an ossa index")
	ErrVersion   = errors.New("the index is in a newer format")
	ErrTruncated = errors.New("the index is truncated")
	ErrDamaged   = errors.New("the index is damaged")
)

const (
	// The high byte and the line endings show a transfer in text mode.
	magic = "\x89ossa\r\n\x00"

	versionAt   = 8
	headerSumAt = 12
	sizeAt      = 16
	countAt     = 24
	contentAt   = 28
	headerSize  = 32

	entrySize   = 16 // of a directory entry, which starts with its chunk's offset
	entrySizeAt = 8
	entrySumAt  = 12

	trailerSize = 8
	trailerMark = 0x646e6500 // "\0end"
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A File reads chunks in place.
type File struct {
	data     []byte
	version  int
	count    int
	checksum uint32
	pager    mem.Pager
}

// Open checks the header of data, which must be mem.Aligned, and reads no more.
func Open(data []byte) (*File, error) {
	if len(data) == 0 {
		return nil, fmt.Errorf("%w: the file is empty", ErrNotIndex)
	}
	if !bytes.HasPrefix([]byte(magic), data[:min(len(data), len(magic))]) {
		return nil, ErrNotIndex
	}
	if len(data) < headerSize {
		return nil, fmt.Errorf("%w: it ends within its header", ErrTruncated)
	}
	version := le.Uint32(data[versionAt:])
	if version > Version {
		return nil, fmt.Errorf("%w: it has version %d and this program reads up to %d; upgrade ossa", ErrVersion, version, Version)
	}
	if version == 0 || le.Uint32(data[headerSumAt:]) != headerChecksum(data) {
		return nil, Damaged("its header fails its checksum")
	}
	f := &File{data: data, version: int(version), count: int(le.Uint32(data[countAt:])), checksum: le.Uint32(data[contentAt:])}
	switch size := le.Uint64(data[sizeAt:]); {
	case size > uint64(len(data)):
		return nil, fmt.Errorf("%w: it has %d of its %d bytes", ErrTruncated, len(data), size)
	case size < uint64(len(data)):
		return nil, Damaged("it has %d bytes where its header says %d", len(data), size)
	case directoryEnd(f.count)+trailerSize > len(data):
		return nil, Damaged("its directory of %d chunks does not fit in it", f.count)
	case !f.Intact():
		return nil, Damaged("its last bytes are wrong")
	}
	return f, nil
}

// Damaged returns ErrDamaged with its cause.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// Checksum continues a CRC-32C.
func Checksum(sum uint32, data []byte) uint32 { return crc32.Update(sum, castagnoli, data) }

// Bytes returns the whole file.
func (f *File) Bytes() []byte { return f.data }

// Version returns the file's format version.
func (f *File) Version() int { return f.version }

// Count returns the number of chunks.
func (f *File) Count() int { return f.count }

// Checksum returns a checksum of all the chunks' checksums.
func (f *File) Checksum() uint32 { return f.checksum }

// Intact reports whether the file still ends as it did. A mapped file that is
// cut short reads as zeros up to the end of a page, and faults only after that.
func (f *File) Intact() bool {
	return le.Uint64(f.data[len(f.data)-trailerSize:]) == trailer(f.checksum)
}

// Chunk tests the checksum of chunk i, each time it is called, and returns the
// chunk and its offset. Both its offset and its size are multiples of mem.Alignment.
func (f *File) Chunk(i int) (data []byte, offset int, err error) {
	data, offset, err = f.Unchecked(i)
	if err != nil {
		return nil, 0, err
	}
	f.Fetch(data)
	if Checksum(uint32(i)+1, data) != le.Uint32(f.data[headerSize+i*entrySize+entrySumAt:]) {
		return nil, 0, Damaged("chunk %d, at byte %d, fails its checksum", i, offset)
	}
	return data, offset, nil
}

// Fetch asks the system for the pages of some of the file's bytes, if the file
// seems not to be in memory. A batch calls it for all that it will read, so that
// the disk's reads overlap.
func (f *File) Fetch(data []byte) { f.pager.Fetch(data) }

// Attach is [mem.Pager.Attach], for a file that is the whole of a region.
func (f *File) Attach(region *mem.Region) { f.pager.Attach(region) }

// Unchecked is Chunk without the test, for a chunk that holds finer checksums of
// its own. It reads only the directory.
func (f *File) Unchecked(i int) (data []byte, offset int, err error) {
	entry := f.data[headerSize+i*entrySize:][:entrySize]
	start, size := le.Uint64(entry), uint64(le.Uint32(entry[entrySizeAt:]))
	if start > uint64(len(f.data)) || size > uint64(len(f.data))-start || (start|size)%mem.Alignment != 0 {
		return nil, 0, Damaged("chunk %d lies outside the file", i)
	}
	return f.data[start:][:size:size], int(start), nil
}

// A Run is a file's chunks from some number on, as the records of a blocked tree.
type Run struct {
	*File
	first int
}

// Run returns the chunks from first on.
func (f *File) Run(first int) Run { return Run{f, first} }

// Record returns a chunk of the run. After version 1 it has finer checksums of its own.
func (r Run) Record(i int) (data []byte, offset int, err error) {
	if r.version == 1 {
		return r.Chunk(r.first + i)
	}
	return r.Unchecked(r.first + i)
}

// Sizes checks the directory and returns the size of each chunk. The header,
// the directory, the chunks and the trailer then account for every byte.
func (f *File) Sizes() ([]int, error) {
	next := directoryEnd(f.count)
	if Checksum(0, f.data[headerSize:next]) != f.checksum {
		return nil, Damaged("its directory fails its checksum")
	}
	sizes := make([]int, f.count)
	type extent struct{ offset, size uint64 }
	extents := make([]extent, f.count)
	for i := range sizes {
		entry := f.data[headerSize+i*entrySize:]
		sizes[i] = int(le.Uint32(entry[entrySizeAt:]))
		extents[i] = extent{le.Uint64(entry), uint64(sizes[i])}
	}
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.size, b.size)) })
	for _, e := range extents {
		if e.offset != uint64(next) {
			return nil, Damaged("its chunk at byte %d does not follow the one before", e.offset)
		}
		next += int(e.size)
	}
	if next+trailerSize != len(f.data) {
		return nil, Damaged("its chunks do not fill it")
	}
	return sizes, nil
}

// headerChecksum starts from the version, so that no version can pass for another.
func headerChecksum(header []byte) uint32 {
	return Checksum(le.Uint32(header[versionAt:])-1, header[sizeAt:headerSize])
}

func trailer(checksum uint32) uint64 { return trailerMark<<32 | uint64(checksum) }

func directoryEnd(count int) int { return Padded(headerSize + count*entrySize) }

// Padded returns the size of a chunk that holds n bytes.
func Padded(n int) int { return (n + mem.Alignment - 1) &^ (mem.Alignment - 1) }
