package chunk

import (
	"fmt"
	"io"
	"math"

	"github.com/ossa/ossa/internal/mem"
)

// A Writer makes a file a chunk at a time, and keeps only its directory. Chunks
// lie in the order in which they are put, whatever their numbers.
type Writer struct {
	file    io.WriterAt
	front   []byte // the header and the directory
	count   int
	size    int    // of the file so far
	pending []byte // its last bytes, which are not yet written
}

// writeSize is how much is written at a time. Linux caches a file in units as
// large as the writes that made it, and maps a whole unit at a touch: after large
// writes, one query would make tens of megabytes resident.
const writeSize = 64 << 10

// NewWriter starts a file of count chunks.
func NewWriter(file io.WriterAt, count int) *Writer {
	size := directoryEnd(count)
	return &Writer{file: file, front: make([]byte, size), count: count, size: size, pending: make([]byte, 0, writeSize)}
}

// Put adds chunk i. Each must be put once.
func (w *Writer) Put(i int, chunk []byte) error {
	size := Padded(len(chunk))
	if size > math.MaxUint32 {
		return fmt.Errorf("chunk %d has %d bytes, which is too many for one", i, size)
	}
	padding := make([]byte, mem.Alignment)[:size-len(chunk)]
	entry := w.front[headerSize+i*entrySize:]
	le.PutUint64(entry, uint64(w.size))
	le.PutUint32(entry[8:], uint32(size))
	le.PutUint32(entry[12:], Checksum(Checksum(uint32(i)+1, chunk), padding))
	if err := w.append(chunk); err != nil {
		return err
	}
	return w.append(padding)
}

func (w *Writer) append(data []byte) error {
	for len(data) > 0 {
		n := min(len(data), writeSize-w.size%writeSize)
		w.pending = append(w.pending, data[:n]...)
		w.size += n
		data = data[n:]
		if w.size%writeSize == 0 {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Writer) flush() error {
	_, err := w.file.WriteAt(w.pending, int64(w.size-len(w.pending)))
	w.pending = w.pending[:0]
	return err
}

// Finish writes the trailer, the directory and the header, and returns the size
// of the file.
func (w *Writer) Finish() (size int, err error) {
	checksum := Checksum(0, w.front[headerSize:])
	if err := w.append(le.AppendUint64(nil, trailer(checksum))); err != nil {
		return 0, err
	}
	if err := w.flush(); err != nil {
		return 0, err
	}
	copy(w.front, magic)
	le.PutUint32(w.front[versionAt:], Version)
	le.PutUint64(w.front[sizeAt:], uint64(w.size))
	le.PutUint32(w.front[countAt:], uint32(w.count))
	le.PutUint32(w.front[contentAt:], checksum)
	le.PutUint32(w.front[headerSumAt:], Checksum(0, w.front[sizeAt:headerSize]))
	_, err = w.file.WriteAt(w.front, 0)
	return w.size, err
}
