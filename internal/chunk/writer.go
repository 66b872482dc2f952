package chunk

import (
	"cmp"
	"fmt"
	"io"

	"github.com/ossa/ossa/internal/mem"
)

// A Writer makes a file in little memory. Its chunks come in sections, which may
// fill side by side. The first error is kept, and nothing is written after it.
type Writer struct {
	file     io.WriterAt
	front    []byte // the header and the directory
	count    int
	size     int // of the file so far
	unit     int
	hold     int
	tail     []byte // the file's last bytes, which wait for their unit to fill
	sections []*Section
	err      error
}

// SmallUnit is the unit of a small file.
//
// Linux caches a file in units as large as the writes that made it, and maps a whole
// unit at a touch. Huge pages spare a query most of its page faults and page-table
// walks. But they all count as resident, which a small memory budget cannot afford.
const SmallUnit, hugeUnit, largeContent = 64 << 10, 2 << 20, 32 << 20

// ContentFor returns the size by which an index of some length is laid out. Dense samples
// would share most huge pages with the trees, so then it is that of a small file.
func ContentFor(length, sampleRate int) int {
	const sparse = 8
	if 0 < sampleRate && sampleRate < sparse {
		return 0
	}
	return length
}

// UnitFor returns how much is written at a time, in a file of so much content.
func UnitFor(content int) int {
	if content < largeContent {
		return SmallUnit
	}
	return hugeUnit
}

// holdFor returns how much of a section is gathered before it is written. Queries use
// sections unequally, and touch fewer units if like chunks lie together.
func holdFor(content int) int { return max(content/128, 1<<20) }

// Neighbours returns how many bytes of other sections can share a unit with one
// section, given the content and the size of those that were filled beside it.
func Neighbours(content, others int) int {
	const ends = 2 // of the section, and likewise of each other one
	unit := UnitFor(content)
	return min(others, (others/holdFor(content)+2*ends)*unit) + ends*unit
}

// NewWriter starts a file of count chunks. Content is the size of what they describe.
func NewWriter(file io.WriterAt, count, content int) *Writer {
	size := directoryEnd(count)
	return &Writer{file: file, front: make([]byte, size), count: count, size: size, unit: UnitFor(content), hold: holdFor(content)}
}

// A Section takes the chunks of a range of numbers, in order.
type Section struct {
	writer    *Writer
	next, end int
	held      []byte // the chunks from firstHeld on
	firstHeld int
}

// Section starts the section of count chunks from number first on. Each chunk
// must belong to one section.
func (w *Writer) Section(first, count int) *Section {
	s := &Section{writer: w, next: first, end: first + count, firstHeld: first}
	w.sections = append(w.sections, s)
	return s
}

// Append adds a copy of the section's next chunk, of less than 4 GiB.
func (s *Section) Append(chunk []byte) {
	w := s.writer
	if s.next == s.end {
		w.err = cmp.Or(w.err, fmt.Errorf("the section that ends at chunk %d was given too many", s.end))
		return
	}
	start := len(s.held)
	s.held = append(s.held, chunk...)
	s.held = append(s.held, make([]byte, Padded(len(chunk))-len(chunk))...)
	entry := w.front[headerSize+s.next*entrySize:]
	le.PutUint32(entry[entrySizeAt:], uint32(len(s.held)-start))
	le.PutUint32(entry[entrySumAt:], Checksum(uint32(s.next)+1, s.held[start:]))
	s.next++
	if len(s.held) >= w.hold || s.next == s.end {
		s.flush()
	}
}

func (s *Section) flush() {
	w := s.writer
	w.extend(s.held)
	for ; s.firstHeld < s.next; s.firstHeld++ {
		entry := w.front[headerSize+s.firstHeld*entrySize:]
		le.PutUint64(entry, uint64(w.size))
		w.size += int(le.Uint32(entry[entrySizeAt:]))
	}
	s.held = s.held[:0]
	if s.next == s.end {
		s.held = nil
	}
}

// extend adds data after the first w.size bytes, and writes each unit that it fills.
func (w *Writer) extend(data []byte) {
	for end := w.size; len(data) > 0; {
		n := min(len(data), w.unit-end%w.unit)
		w.tail, data, end = append(w.tail, data[:n]...), data[n:], end+n
		if end%w.unit == 0 {
			w.writeAt(w.tail, end-len(w.tail))
			w.tail = w.tail[:0]
		}
	}
}

func (w *Writer) writeAt(data []byte, offset int) {
	if w.err == nil {
		_, w.err = w.file.WriteAt(data, int64(offset))
	}
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Seal makes the file one that Open accepts, and returns its size. The chunks of
// the sections that are full can then be read, and other sections may follow.
func (w *Writer) Seal() (size int, err error) {
	checksum := Checksum(0, w.front[headerSize:])
	size = w.size + trailerSize
	copy(w.front, magic)
	le.PutUint32(w.front[versionAt:], Version)
	le.PutUint64(w.front[sizeAt:], uint64(size))
	le.PutUint32(w.front[countAt:], uint32(w.count))
	le.PutUint32(w.front[contentAt:], checksum)
	le.PutUint32(w.front[headerSumAt:], headerChecksum(w.front))
	w.writeAt(le.AppendUint64(w.tail, trailer(checksum)), w.size-len(w.tail))
	w.writeAt(w.front, 0)
	return size, w.err
}

// Finish is the last Seal. Every section must be full.
func (w *Writer) Finish() (size int, err error) {
	for _, s := range w.sections {
		if s.next < s.end {
			w.err = cmp.Or(w.err, fmt.Errorf("chunk %d was never written", s.next))
		}
	}
	return w.Seal()
}

// Assemble returns a file, in memory, that holds a copy of each chunk. It is for
// tests, which forge files with it.
func Assemble(chunks [][]byte) *File { return AssembleVersion(Version, chunks) }

// AssembleVersion is Assemble for a file that claims the given version.
func AssembleVersion(version int, chunks [][]byte) *File {
	var file growingFile
	w := NewWriter(&file, len(chunks), 0)
	all := w.Section(0, len(chunks))
	for _, chunk := range chunks {
		all.Append(chunk)
	}
	_, _ = w.Finish() // a growingFile does not fail
	data := append(mem.Aligned(len(file))[:0], file...)
	le.PutUint32(data[versionAt:], uint32(version))
	le.PutUint32(data[headerSumAt:], headerChecksum(data))
	return &File{data: data, version: version, count: len(chunks), checksum: le.Uint32(data[contentAt:])}
}

type growingFile []byte

func (f *growingFile) WriteAt(p []byte, offset int64) (int, error) {
	*f = append(*f, make([]byte, max(int(offset)+len(p)-len(*f), 0))...)
	return copy((*f)[offset:], p), nil
}
