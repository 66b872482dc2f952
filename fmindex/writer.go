package fmindex

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/internal/frames"
	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// A writer streams an index to a file, for both sorting and merging. It takes the
// text, then the rows, and then finish. It holds a few megabytes for each thread,
// and the inverse samples: a 25th of the text at the default rate.
type writer struct {
	text *textWriter

	summary  summary
	layout   layout
	alphabet *alphabet
	threads  int
	to       destination
	file     *chunk.Writer
	samples  *samples.Writer // nil if the index only counts
}

// A destination is an empty file that can be read back.
type destination interface {
	io.WriterAt
	checkEmpty() error
	// read lends use the file's bytes, and a way to take them out of resident memory.
	read(use func(data []byte, release func()) error) error
}

// A fileDestination must be open for reading and writing.
type fileDestination struct{ *os.File }

func (f fileDestination) checkEmpty() error {
	info, err := f.Stat()
	if err == nil && info.Size() > 0 {
		return fmt.Errorf("%s is not empty, so no index is written to it", f.Name())
	}
	return err
}

func (f fileDestination) read(use func(data []byte, release func()) error) (err error) {
	region, err := mem.MapFile(f.File)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, region.Close()) }()
	defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
	region.Advise(mem.Random)
	return use(region.Bytes(), func() { region.Release(0, len(region.Bytes())) })
}

// A memoryDestination lies outside the Go heap until load.
type memoryDestination struct{ mem.Buffer }

func (m *memoryDestination) checkEmpty() error { return nil }

func (m *memoryDestination) read(use func(data []byte, release func()) error) error {
	return use(m.Bytes(), func() {})
}

// load returns the finished index, on the heap, and closes the destination.
func (m *memoryDestination) load() (*Index, error) {
	data := mem.Aligned(len(m.Bytes()))
	copy(data, m.Bytes())
	if err := m.Close(); err != nil {
		return nil, err
	}
	return Load(data)
}

// newWriter starts the index of some documents that have each byte so many times.
// The options must be valid, and not nil. The caller must close the writer.
func newWriter(to destination, opts *Options, documents int, counts [256]int) (w *writer, err error) {
	w = &writer{summary: newSummary(opts, documents, counts), threads: opts.threads(), to: to}
	s := &w.summary
	if size := s.textBytes() + documents; size > MaxMergedSize {
		return nil, fmt.Errorf("%w: %d bytes, where the limit is %d", ErrTooLarge, size, MaxMergedSize)
	}
	if err := to.checkEmpty(); err != nil {
		return nil, err
	}
	w.layout, w.alphabet = s.layout(), s.alphabet()
	w.file = chunk.NewWriter(to, w.layout[sections], chunk.ContentFor(s.length(), s.SampleRate))
	w.text = newTextWriter(s, w.threads, w.section, w.file.Err)
	if s.Frames {
		w.text.frames = frames.NewWriter(s.length(), w.threads, w.section(framesSection))
	}
	if s.SampleRate > 0 {
		w.samples, err = samples.NewWriter(s.samplesShape(), w.section(sampledRowsSection), w.section(numbersSection))
	}
	return w, err
}

// section starts a section, and returns the function that takes its chunks.
func (w *writer) section(s section) func(chunk []byte) {
	return w.file.Section(w.layout.chunks(s)).Append
}

func (w *writer) close() {
	if w.samples != nil {
		_ = w.samples.Close()
	}
}

// A rowBlock is what the index keeps of a block of rows.
type rowBlock struct {
	symbols []uint16 // the Burrows-Wheeler transform
	sampled []int    // rows, counted from the block's start, rising
	numbers []int    // of their samples: the position divided by the sample rate
}

// A rowSource fills the symbols of a block, and appends its samples.
type rowSource = func(block int, b *rowBlock) error

// blocksPerTask is how many consecutive blocks a rowSource is asked for. Their
// suffix array fills one huge page.
const blocksPerTask = 8

type encodedBlock struct {
	record  []byte
	samples samples.Encoded
}

// writeRows writes all the blocks, with a source for each thread. Tasks start in
// order. progress is told how many blocks are written, by one goroutine at a time.
func (w *writer) writeRows(ctx context.Context, newSource func() rowSource, progress func(blocks int)) error {
	if err := w.text.finish(); err != nil {
		return err
	}
	_, blocks := w.layout.chunks(treesSection)
	emit, linker, written := w.section(treesSection), blocked.NewLinker(w.alphabet.counts()), 0
	newWorker := func() func(int) ([]encodedBlock, error) {
		e := &blockEncoder{summary: &w.summary, source: newSource(), trees: blocked.NewEncoder(w.summary.Style, w.alphabet.counts())}
		return func(task int) ([]encodedBlock, error) {
			return e.encode(task*blocksPerTask, min((task+1)*blocksPerTask, blocks))
		}
	}
	return inOrder(ctx, w.threads, (blocks+blocksPerTask-1)/blocksPerTask, newWorker, func(encoded []encodedBlock) error {
		for _, block := range encoded {
			linker.Link(block.record)
			emit(block.record)
			if w.samples != nil {
				w.samples.Add(block.samples)
			}
		}
		written += len(encoded)
		progress(written)
		return w.file.Err()
	})
}

// A blockEncoder is one thread's share of writeRows, with its buffers.
type blockEncoder struct {
	summary *summary
	source  rowSource
	trees   *blocked.Encoder
	block   rowBlock
}

func (e *blockEncoder) encode(first, end int) (encoded []encodedBlock, err error) {
	rows, b := e.summary.length()+1, &e.block
	if b.symbols == nil {
		b.symbols = make([]uint16, min(rows, blocked.BlockLen))
	}
	encoded = make([]encodedBlock, end-first)
	for i := range encoded {
		block := first + i
		b.symbols, b.sampled, b.numbers = b.symbols[:min(rows-block*blocked.BlockLen, blocked.BlockLen)], b.sampled[:0], b.numbers[:0]
		if err := e.source(block, b); err != nil {
			return nil, err
		}
		encoded[i].record, err = e.trees.Encode(b.symbols)
		if err == nil && e.summary.SampleRate > 0 {
			encoded[i].samples, err = e.summary.samplesShape().Encode(b.sampled, b.numbers)
		}
		if err != nil {
			return nil, err
		}
	}
	return encoded, nil
}

// finish writes the rest, and returns the size of the file. The prefix table comes
// last, from searching the trees where they were written.
func (w *writer) finish(ctx context.Context) (size int, err error) {
	if w.samples != nil {
		if err := w.samples.Finish(w.section(inverseSection)); err != nil {
			return 0, err
		}
	}
	w.summary.TextChecksum = w.text.checksum
	header, err := w.summary.encode()
	if err != nil {
		return 0, err
	}
	w.section(summarySection)(header)
	if _, err := w.file.Seal(); err != nil {
		return 0, err
	}
	var table []blocked.Range
	err = w.to.read(func(data []byte, release func()) error {
		x, err := Load(data)
		if err == nil {
			table, err = x.searchPrefixes(ctx, release)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	emitPrefixPages(table, w.section(prefixesSection))
	return w.file.Finish()
}
