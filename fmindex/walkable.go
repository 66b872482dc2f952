package fmindex

import (
	"cmp"
	"context"
	"errors"
	"io"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/internal/merge"
	"github.com/ossa/ossa/internal/mem"
)

// walkable returns the text as package merge takes it, in an alphabet that has all
// its bytes.
func (x *Index) walkable(ctx context.Context, joined *alphabet) *merge.Text {
	text := &merge.Text{Tree: x.bwt, Counts: make([]int, joined.size()), ByteOf: &x.alphabet.byteOf, Release: x.release, Named: x.named}
	text.Counts[endSymbol], text.Counts[separatorSymbol] = 1, x.summary.separators()
	for b, count := range &x.summary.Counts {
		if count > 0 {
			text.Counts[joined.symbolOf[b]] = count
		}
	}
	switch rate := x.summary.SampleRate; {
	case x.summary.Frames:
		finder := &rowFinder{ctx: ctx, index: x, stride: max(merge.DefaultTuning.MinStretch/rate, 1)}
		text.Spacing, text.RowAt = finder.stride*rate, finder.rowAt
	case rate > 0:
		text.Spacing = 2 * rate
		text.RowAt = func(position int) (int, error) {
			rows := []int{position / rate}
			err := x.samples.Rows(rows)
			return rows[0], x.named(err)
		}
	}
	return text
}

// guardWalk runs a walk of package merge, which names the file in most errors itself.
func (x *Index) guardWalk(walk func() error) error {
	if err := x.checkIntact(); err != nil {
		return err
	}
	err := func() (err error) {
		defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
		return walk()
	}()
	if errors.Is(err, merge.ErrInconsistent) {
		err = x.named(err)
	}
	return cmp.Or(x.checkIntact(), err)
}

// checkIntact returns an error if the index is closed, or its file was cut short.
func (x *Index) checkIntact() (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	return x.enter()
}

// windowSize is enough text to keep the lanes of a walk full.
const windowSize = 8 << 20

// Texts passes use the text of each document that is not removed, in order, and
// stops at its first error. A reader is valid until use returns.
//
// Unlike [Index.Document] it works on an index that only counts, at twice the cost.
// It runs on the calling goroutine, and leaves none of the file in resident memory
// while use runs.
func (x *Index) Texts(ctx context.Context, use func(doc int, text io.Reader) error) error {
	if err := x.checkIntact(); err != nil {
		return err
	}
	defer x.ReadAhead()()
	text := &textWindow{ctx: ctx, index: x, walkable: x.walkable(ctx, x.alphabet), bytes: make([]byte, 0, min(x.length, windowSize))}
	for doc := range x.NumDocuments() {
		if x.removed.Has(doc) {
			continue
		}
		start, end, err := x.documentBounds(doc)
		if err != nil {
			return err
		}
		if err := use(doc, io.NewSectionReader(text, int64(start), int64(end-start))); err != nil {
			return err
		}
	}
	return nil
}

// A textWindow reads the text of any index, much at a time.
type textWindow struct {
	ctx      context.Context
	index    *Index
	walkable *merge.Text
	start    int
	bytes    []byte
}

func (w *textWindow) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		position := int(offset) + n
		if position < w.start || position >= w.start+len(w.bytes) {
			if err := w.moveTo(position); err != nil {
				w.bytes = w.bytes[:0]
				return n, err
			}
		}
		n += copy(p[n:], w.bytes[position-w.start:])
	}
	return n, nil
}

func (w *textWindow) moveTo(start int) error {
	x := w.index
	defer x.release()
	w.start, w.bytes = start, w.bytes[:min(cap(w.bytes), x.length-start)]
	if x.summary.SampleRate > 0 {
		return cmp.Or(w.ctx.Err(), x.readText(w.bytes, start))
	}
	work := &merge.Work{Tuning: merge.DefaultTuning, Threads: 1}
	return x.guardWalk(func() error { return w.walkable.Read(w.ctx, work, w.bytes, start) })
}
