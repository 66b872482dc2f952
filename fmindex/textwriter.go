package fmindex

import (
	"cmp"
	"context"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/internal/frames"
	"github.com/ossa/ossa/fmindex/internal/newlines"
	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
)

// A textWriter takes the text of an index in order, and makes all that follows
// from the text alone: the documents' starts, the newline counts, the checksum
// and the frames. If the index only counts, it makes just the starts.
type textWriter struct {
	summary  *summary
	length   int
	threads  int
	position int
	doc      int
	checksum uint32
	failed   func() error // returns the error of whatever takes the chunks
	misfit   bool         // the text is not the one that the summary promised

	starts     *paged.SetWriter
	firstLines *paged.SetWriter // these three are nil where the index has none
	newlines   *newlines.Writer
	frames     *frames.Writer
}

func newTextWriter(s *summary, threads int, start func(section) func(chunk []byte), failed func() error) *textWriter {
	w := &textWriter{summary: s, length: s.length(), threads: threads, failed: failed}
	w.starts = paged.NewSetWriter(s.startsShape(), start(startsSection))
	if s.SampleRate > 0 {
		w.newlines = newlines.NewWriter(s.newlinesShape(), start(newlinesSection))
		if shape := s.firstLinesShape(); shape.Count > 0 {
			w.firstLines = paged.NewSetWriter(shape, start(firstLinesSection))
		}
	}
	if s.Documents > 0 {
		w.addDocument(0, 0)
	}
	return w
}

func (w *textWriter) addDocument(start, newlinesBefore int) {
	if !w.starts.Add(start) || w.firstLines != nil && !w.firstLines.Add(newlinesBefore+w.doc) {
		w.misfit = true
	}
	w.doc++
}

// write appends bytes to the current document.
func (w *textWriter) write(p []byte) {
	w.position += len(p)
	if w.position > w.length {
		w.misfit = true
	}
	if w.newlines == nil || w.misfit {
		return
	}
	w.checksum = chunk.Checksum(w.checksum, p)
	w.newlines.Write(p)
	if w.frames != nil {
		w.frames.Write(p)
	}
}

// separatorByte stands for a separator in the checksum and the frames.
var separatorByte = []byte{0}

// separate starts the next document.
func (w *textWriter) separate() {
	w.write(separatorByte)
	newlinesBefore := 0
	if w.newlines != nil {
		newlinesBefore = w.newlines.Count()
	}
	w.addDocument(w.position, newlinesBefore)
}

func (w *textWriter) err() error {
	if w.misfit {
		return cmp.Or(w.failed(), chunk.Damaged("its text disagrees with its summary"))
	}
	return w.failed()
}

// finish checks that the whole text has come.
func (w *textWriter) finish() error {
	w.write(nil) // an empty text has a count of newlines too
	if w.position != w.length || w.doc != w.summary.Documents || w.newlines != nil && w.newlines.Count() != w.summary.Counts['\n'] {
		w.misfit = true
	}
	return w.err()
}

// writeOf appends p, which is the text of x from a position on, separators included.
func (w *textWriter) writeOf(x *Index, position int, p []byte) error {
	return cmp.Or(w.writeDocuments(x, position, p), w.err())
}

func (w *textWriter) writeDocuments(x *Index, position int, p []byte) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if len(p) == 0 {
		return nil
	}
	doc, _, err := x.starts.Floor(position)
	for ; err == nil && doc < x.NumDocuments(); doc++ {
		var next int
		_, next, err = x.starts.Span(doc)
		n := max(next-1-position, 0)
		if err != nil || n >= len(p) {
			w.write(p)
			break
		}
		w.write(p[:n])
		w.separate()
		p, position = p[n+1:], position+n+1
	}
	return err
}

// copyIndex appends the whole text of x, whose first document continues the
// current one. x may only count if the new index does.
func (w *textWriter) copyIndex(ctx context.Context, x *Index) error {
	defer x.ReadAhead()()
	defer x.release()
	if w.newlines == nil {
		return cmp.Or(w.copyDocuments(ctx, x, x.length), w.err())
	}
	first, from := w.position == 0, 0
	if first && w.sharesChunksWith(x) {
		if err := w.copyChunks(ctx, x); err != nil {
			return err
		}
		from = w.position
	}
	const taskText = 1 << 20
	decode := func(task int) (frames.Part, error) {
		start := from + task*taskText
		part := frames.Part{Start: start, Text: make([]byte, min(x.length-start, taskText))}
		return part, x.readText(part.Text, part.Start)
	}
	newWorker := func() func(int) (frames.Part, error) { return decode }
	err := inOrder(ctx, w.threads, (x.length-from+taskText-1)/taskText, newWorker, func(part frames.Part) error {
		if x.summary.Frames {
			x.release() // a self-index would need all its pages again at once
		}
		return w.writeOf(x, part.Start, part.Text)
	})
	if from > 0 {
		w.checksum = x.summary.TextChecksum
	}
	return err
}

// sharesChunksWith reports whether a text that starts with that of x starts with
// the same frames and newline counts.
func (w *textWriter) sharesChunksWith(x *Index) bool {
	s := &x.summary
	return s.Version == w.summary.Version && s.Frames == w.summary.Frames && s.SampleRate > 0 &&
		s.newlinesShape().Spacing == w.summary.newlinesShape().Spacing && x.length <= w.length
}

// copyChunks takes a new writer through most of the text of x without decoding
// it, and leaves the checksum wrong.
func (w *textWriter) copyChunks(ctx context.Context, x *Index) error {
	end, err := w.copyFramesAndNewlines(ctx, x)
	if err != nil {
		return err
	}
	return w.copyDocuments(ctx, x, end)
}

func (w *textWriter) copyFramesAndNewlines(ctx context.Context, x *Index) (end int, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return 0, err
	}
	text, hasFrames := x.text.(*frames.Text)
	end = x.length
	for copied := hasFrames; copied && w.failed() == nil; {
		end, copied, err = w.frames.CopyChunk(text)
		if err != nil || ctx.Err() != nil {
			return 0, cmp.Or(err, ctx.Err())
		}
		x.release()
	}
	return w.newlines.Copy(x.newlines, end)
}

// copyDocuments passes over the text of x up to a position, and takes only the
// starts of its documents.
func (w *textWriter) copyDocuments(ctx context.Context, x *Index, end int) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return err
	}
	return w.addDocumentsOf(ctx, x, end)
}

func (w *textWriter) addDocumentsOf(ctx context.Context, x *Index, end int) error {
	for doc := 1; doc < x.NumDocuments() && ctx.Err() == nil; doc++ {
		start, _, err := x.starts.Span(doc)
		if err != nil {
			return err
		}
		if start > end {
			break
		}
		newlinesBefore := 0
		if w.firstLines != nil {
			newlinesBefore, err = x.newlinesBeforeDocument(doc, start)
		}
		if err != nil {
			return err
		}
		w.addDocument(w.position+start, newlinesBefore)
	}
	w.position += end
	return ctx.Err()
}
