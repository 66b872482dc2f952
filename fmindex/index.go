package fmindex

import (
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/ossa/ossa/fmindex/internal/frames"
	"github.com/ossa/ossa/fmindex/internal/newlines"
	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// An Index takes 0.3 to 0.8 of the space of a large text, and replaces it. It
// counts a pattern in one or two cache misses for each of the pattern's bytes.
//
// Any number of goroutines may query an Index at once.
type Index struct {
	*shard
	removed *Removed // nil unless this is a view without some documents
}

// A shard is an open file, which the views of an index share.
type shard struct {
	summary  summary
	length   int // summary.length()
	layout   layout
	alphabet *alphabet
	file     *chunk.File
	region   *mem.Region // nil unless the file is mapped
	path     string
	closed   atomic.Bool

	adviceMutex sync.Mutex
	scans       int // that want read-ahead

	bwt      *blocked.Tree
	prefixes prefixTable
	starts   paged.Set // of the documents

	// An index that only counts has none of these.
	samples    *samples.Samples
	text       textSource
	newlines   *newlines.Counts
	firstLines paged.Set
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
	region.Advise(mem.Random)
	x, err := loadMapped(region.Bytes())
	if err != nil {
		_ = region.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	x.region, x.path = region, path
	x.file.Attach(region)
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
	x := &shard{summary: *s, length: s.length(), layout: s.layout(), alphabet: s.alphabet(), file: file}
	chunks := func(s section) paged.Range { return x.layout.in(file, s) }
	x.bwt = blocked.Open(file.Run(x.layout[treesSection]), s.Style, x.alphabet.counts())
	x.prefixes.init(s, chunks(prefixesSection))
	x.starts = paged.NewSet(chunks(startsSection), s.startsShape())
	if s.SampleRate > 0 {
		x.samples = samples.Open(s.samplesShape(), chunks(sampledRowsSection), chunks(numbersSection), chunks(inverseSection))
		x.newlines = newlines.Open(chunks(newlinesSection), s.newlinesShape())
		x.firstLines = paged.NewSet(chunks(firstLinesSection), s.firstLinesShape())
		x.text = selfIndex{x}
	}
	if s.Frames {
		x.text = frames.Open(chunks(framesSection), x.length)
	}
	return &Index{shard: x}
}

// Options returns the preset, layout, shape and sample rate that the index was built with.
func (x *Index) Options() Options {
	style := styles[x.summary.Style]
	if x.summary.Frames {
		style.Preset = Search
	}
	return Options{Preset: style.Preset, Layout: style.Layout, Shape: style.Shape, SampleRate: new(x.summary.SampleRate)}
}

// Version returns the format version of the index's file: 2, or 1 if the first
// release wrote it.
func (x *Index) Version() int { return x.summary.Version }

// Len returns the total length of the documents.
func (x *Index) Len() int { return x.length - x.summary.separators() }

// NumDocuments returns the number of documents.
func (x *Index) NumDocuments() int { return x.summary.Documents }

// SizeBytes returns the size of the index, which is that of its file.
func (x *Index) SizeBytes() int { return len(x.file.Bytes()) }

// Checksum returns a CRC of the index's content, without reading it.
func (x *Index) Checksum() uint32 { return x.file.Checksum() }

// WriteTo writes the index as a file for [Open]. The same documents and options
// give the same bytes.
func (x *Index) WriteTo(w io.Writer) (written int64, err error) {
	n, writeErr, err := x.write(w)
	if err == nil && writeErr != nil {
		err = fmt.Errorf("writing the index: %w", writeErr)
	}
	return int64(n), err
}

// write keeps the error of w apart from one of the index's own file.
func (x *Index) write(w io.Writer) (n int, writeErr, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return 0, nil, err
	}
	defer x.ReadAhead()()
	n, writeErr = w.Write(x.file.Bytes())
	return n, writeErr, nil
}

// ReadAhead has the system read the index's file in long runs, until done is called:
//
//	defer x.ReadAhead()()
//
// That suits work that will touch most of the index, such as a scan of all its text.
// Otherwise a query reads from disk only the pages that it uses. Calls may overlap,
// and no result changes.
func (x *Index) ReadAhead() (done func()) { return x.readAhead() }

func (x *shard) readAhead() (done func()) {
	if x.region == nil {
		return func() {}
	}
	x.countScans(1)
	return sync.OnceFunc(func() { x.countScans(-1) })
}

func (x *shard) countScans(change int) {
	x.adviceMutex.Lock()
	defer x.adviceMutex.Unlock()
	if x.scans == 0 {
		x.region.Advise(mem.Sequential)
	}
	x.scans += change
	if x.scans == 0 {
		x.region.Advise(mem.Random)
	}
}

// release takes the file's pages out of the process's resident memory. They stay
// in the system's cache, and come back when they are touched.
func (x *shard) release() {
	if x.region != nil {
		x.region.Release(0, len(x.region.Bytes()))
	}
}

// treeBytes returns the size of the trees. It reads only the directory.
func (x *shard) treeBytes() (size int) {
	for i := x.layout[treesSection]; i < x.layout[treesSection+1]; i++ {
		record, _, _ := x.file.Unchecked(i) // a damaged entry is reported when its block is used
		size += len(record)
	}
	return size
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
	*err = x.named(*err)
}

// named adds the path of a mapped file to an error.
func (x *Index) named(err error) error {
	if err == nil || x.path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", x.path, err)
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
