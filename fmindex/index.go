package fmindex

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
	"github.com/ossa/ossa/wavelet/blocked"
)

// An Index takes 0.3 to 0.7 of the space of a large text, and replaces it. It
// counts a pattern in one or two cache misses for each of the pattern's bytes.
//
// Any number of goroutines may query an Index at once.
type Index struct {
	summary  summary
	length   int // summary.length()
	alphabet *alphabet
	file     *chunk.File
	region   *mem.Region // nil unless the file is mapped
	path     string
	closed   atomic.Bool

	bwt       *blocked.Tree
	prefixes  prefixTable
	documents atomic.Pointer[eliasfano.Set] // where each starts; nil until checked
	samples   samples
	inverse   pagedArray
	newlines  pagedArray
}

// Open maps a file that [Index.WriteTo] wrote. It reads only the header: the
// rest is read, and checked, as queries need it.
func Open(path string) (*Index, error) {
	region, err := mem.Map(path)
	if errors.Is(err, mem.ErrNotRegular) {
		return nil, fmt.Errorf("%w, so %w; a directory of shards is for corpus.Open", err, ErrNotIndex)
	}
	if err != nil {
		return nil, err
	}
	x, err := loadMapped(region.Bytes())
	if err != nil {
		_ = region.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	x.region, x.path = region, path
	return x, nil
}

func loadMapped(data []byte) (x *Index, err error) {
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	return Load(data)
}

// Load is Open for a file's bytes. It may keep data, which must not change.
func Load(data []byte) (*Index, error) {
	if !mem.IsAligned(data) {
		data = append(mem.Aligned(len(data))[:0], data...)
	}
	file, err := chunk.Open(data)
	if err != nil {
		return nil, err
	}
	s, err := readSummary(file)
	if err != nil {
		return nil, err
	}
	return newIndex(file, &s), nil
}

func newIndex(file *chunk.File, s *summary) *Index {
	x := &Index{summary: *s, length: s.length(), alphabet: s.alphabet(), file: file}
	x.bwt = blocked.Open(file.Run(firstBlockChunk), s.Style, x.alphabet.counts())
	x.prefixes.init(s)
	if at := s.sections(); s.SampleRate > 0 {
		x.samples = newSamples(file, at.samples, s)
		x.inverse = newPagedArray(file, at.inverse, s.inverseShape())
		x.newlines = newPagedArray(file, at.newlines, s.newlinesShape())
	}
	return x
}

// Len returns the total length of the documents.
func (x *Index) Len() int { return x.length - x.summary.separators() }

// NumDocuments returns the number of documents.
func (x *Index) NumDocuments() int { return int(x.summary.Documents) }

// SizeBytes returns the size of the index, which is that of its file.
func (x *Index) SizeBytes() int { return len(x.file.Bytes()) }

// Checksum returns a CRC of the index's content, without reading it.
func (x *Index) Checksum() uint32 { return x.file.Checksum() }

// WriteTo writes the index as a file for [Open]. The same documents and options
// give the same bytes.
func (x *Index) WriteTo(w io.Writer) (written int64, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return 0, err
	}
	n, err := w.Write(x.file.Bytes())
	return int64(n), err
}

// Close unmaps the index's file. No query may be running; later ones return
// [ErrClosed]. Closing twice does nothing.
func (x *Index) Close() error {
	if x.closed.Swap(true) || x.region == nil {
		return nil
	}
	return x.region.Close()
}

// Every query that reads the file starts with
//
//	defer x.leave(&err, debug.SetPanicOnFault(true))
//	if err := x.enter(); err != nil {
//
// so that a file cut short under it gives an error, not a crash or a wrong answer.
func (x *Index) enter() error {
	if x.closed.Load() {
		return ErrClosed
	}
	if !x.file.Intact() {
		return errChanged
	}
	return nil
}

var errChanged = fmt.Errorf("%w: %w", ErrTruncated, mem.ErrFault)

func (x *Index) leave(err *error, panicOnFault bool) {
	cause := recover()
	if x.region != nil && !x.closed.Load() && (mem.IsFault(cause) || x.changed()) {
		*err, cause = errChanged, nil
	}
	debug.SetPanicOnFault(panicOnFault)
	if cause != nil {
		panic(cause)
	}
	if *err != nil && x.path != "" {
		*err = fmt.Errorf("%s: %w", x.path, *err)
	}
}

// changed reports whether the file has lost its end. Faults must be panics.
func (x *Index) changed() (changed bool) {
	defer func() { changed = recover() != nil || changed }()
	return !x.file.Intact()
}

// enterSampled is enter for a query that needs the samples.
func (x *Index) enterSampled() error {
	if x.summary.SampleRate == 0 {
		return ErrCountOnly
	}
	return x.enter()
}
