package fmindex

import (
	"runtime/debug"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/internal/frames"
)

// A textSource gives back the text, with a zero byte for each separator. It is a
// *frames.Text under the Search preset, and otherwise a selfIndex.
type textSource interface {
	// Stretch returns the length of text that is decoded as one.
	Stretch() int
	// Read fills each part, which must lie in the text.
	Read(parts []frames.Part) error
}

// An Excerpt is a part of a document: len(Text) bytes from Offset on.
type Excerpt struct {
	Doc, Offset int
	Text        []byte
}

// ExtractAll fills the Text of each excerpt. One that runs past the end of its
// document is shortened. For short excerpts it is several times as fast as reading
// each, and under [Search] fastest if they are in order. It panics if a Doc is out
// of range or an Offset negative.
func (x *Index) ExtractAll(excerpts []Excerpt) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if len(excerpts) == 0 {
		return nil
	}
	if err := x.enterSampled(); err != nil {
		return err
	}
	batch := textBatches.Get().(*textBatch)
	defer batch.release()
	doc, start, next := -1, 0, 0
	for i := range excerpts {
		e := &excerpts[i]
		x.mustHaveDocument(e.Doc)
		if e.Offset < 0 {
			panic("fmindex: ExtractAll was given a negative offset")
		}
		if e.Doc != doc {
			doc = e.Doc
			start, next, err = x.starts.Span(doc)
			if err != nil {
				return err
			}
		}
		e.Text = e.Text[:max(min(len(e.Text), next-1-start-e.Offset), 0)]
		if len(e.Text) > 0 {
			batch.parts = append(batch.parts, frames.Part{Start: start + e.Offset, Text: e.Text})
		}
	}
	return x.text.Read(batch.parts)
}

// Stretch returns the part of a document around an offset that is decoded as one:
// reading any of it costs about as much as reading it all. At its start,
// [Index.Newlines] decodes nothing, unless the index has format version 1. It
// panics if doc or offset is out of range.
func (x *Index) Stretch(doc, offset int) (from, to int, err error) {
	start, end, err := x.offsetBounds(doc, offset)
	if err != nil {
		return 0, 0, err
	}
	if x.text == nil {
		return 0, 0, x.named(ErrCountOnly)
	}
	from = offset - (start+offset)%x.text.Stretch()
	return max(from, 0), min(from+x.text.Stretch(), end-start), nil
}

// readText is the query that fills p with the whole text from a position on.
func (x *Index) readText(p []byte, start int) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return err
	}
	return x.extract(p, start)
}

func (x *Index) extract(p []byte, start int) error {
	batch := textBatches.Get().(*textBatch)
	defer batch.release()
	batch.parts = append(batch.parts, frames.Part{Start: start, Text: p})
	return x.text.Read(batch.parts)
}

// A textBatch is a query's memory. Whatever is passed to an interface lives on the
// heap, so it is pooled.
type textBatch struct {
	parts  []frames.Part
	buffer []byte
}

var textBatches = sync.Pool{New: func() any { return new(textBatch) }}

// read returns the text from..to, which is valid until the batch is released.
func (b *textBatch) read(text textSource, from, to int) ([]byte, error) {
	b.buffer = slices.Grow(b.buffer[:0], to-from)[:to-from]
	b.parts = append(b.parts[:0], frames.Part{Start: from, Text: b.buffer})
	return b.buffer, text.Read(b.parts)
}

func (b *textBatch) release() {
	clear(b.parts)
	b.parts = b.parts[:0]
	textBatches.Put(b)
}
