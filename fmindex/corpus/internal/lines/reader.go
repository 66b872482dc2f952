package lines

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Text is numbered documents that can count their newlines without being read.
type Text interface {
	// Len returns the length of a document.
	Len(doc int) (int, error)
	// Stretch returns the bounds of what is decoded along with a byte.
	Stretch(doc, offset int) (from, to int, err error)
	// Newlines returns how many lie before the start of a stretch.
	Newlines(doc, offset int) (int, error)
	// CountCost returns how many bytes can be decoded in the time of Newlines.
	CountCost(doc int) int
	// ExtractAll fills excerpts, which lie within their documents.
	ExtractAll(excerpts []fmindex.Excerpt) error
}

var errOutside = fmt.Errorf("%w: a match lies outside its document", fmindex.ErrDamaged)

// A Range is the bytes From..To of a document.
type Range struct{ Doc, From, To int }

// A Reader moves among lines. It works from the text that Load and Gather have
// decoded in batches, and decodes anything else when it is needed. It serves one
// goroutine at a time.
type Reader struct {
	text    Text
	held    []fmindex.Excerpt  // in order, and disjoint
	last    int                // the one of them that was found last
	arena   []byte             // their text
	own     [1]fmindex.Excerpt // what was last decoded on demand
	counted count

	probes []probe
	wanted []Range
}

// A count is how many newlines a document has before an offset.
type count struct{ doc, offset, newlines int }

// NewReader returns a Reader that holds no text yet.
func NewReader(text Text) *Reader { return &Reader{text: text} }

// Reset forgets the text that the reader holds, and keeps the memory.
func (r *Reader) Reset() { r.held, r.last, r.arena = r.held[:0], 0, r.arena[:0] }

// Load decodes ranges in one batch and holds them. They must not be empty, or
// overlap each other or what is held.
func (r *Reader) Load(ranges []Range) error {
	size := 0
	for _, part := range ranges {
		size += part.To - part.From
	}
	if cap(r.arena)-len(r.arena) < size {
		// What is held keeps the old one. Pages cost nothing until they are touched, so
		// it is cheaper to start large than to grow.
		const least = 256 << 10
		r.arena = make([]byte, 0, max(size, 2*len(r.arena), least))
	}
	old := len(r.held)
	for _, part := range ranges {
		from := len(r.arena)
		r.arena = r.arena[:from+part.To-part.From]
		r.held = append(r.held, fmindex.Excerpt{Doc: part.Doc, Offset: part.From, Text: slices.Clip(r.arena[from:])})
	}
	err := r.text.ExtractAll(r.held[old:])
	if err != nil {
		r.held = r.held[:old]
		return err
	}
	slices.SortFunc(r.held, func(a, b fmindex.Excerpt) int { return cmp.Or(a.Doc-b.Doc, a.Offset-b.Offset) })
	return nil
}

func end(e *fmindex.Excerpt) int { return e.Offset + len(e.Text) }

func holds(e *fmindex.Excerpt, doc, offset int) bool {
	return e.Doc == doc && e.Offset <= offset && offset < end(e)
}

// find returns the held excerpt that has a byte, or nil. Callers move through the
// text in small steps, so it looks beside its last answer first.
func (r *Reader) find(doc, offset int) *fmindex.Excerpt {
	for i := max(r.last-1, 0); i < min(r.last+3, len(r.held)); i++ {
		if holds(&r.held[i], doc, offset) {
			r.last = i
			return &r.held[i]
		}
	}
	lo, hi := 0, len(r.held) // the first excerpt that ends after the byte is in lo..hi
	for lo < hi {
		middle := (lo + hi) / 2
		if e := &r.held[middle]; e.Doc < doc || e.Doc == doc && end(e) <= offset {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	r.last = lo
	if lo < len(r.held) && holds(&r.held[lo], doc, offset) {
		return &r.held[lo]
	}
	return nil
}

// holding returns decoded text that has a byte. It is valid until the next call.
func (r *Reader) holding(doc, offset int) (*fmindex.Excerpt, error) {
	// Stretches that are decoded together wait for memory together, so a few more
	// on each side cost little.
	const margin = 192
	return r.decodeUnlessHeld(doc, offset, offset-margin, offset+margin)
}

// holdingUpTo is holding, for a caller that will go on to read all before limit.
func (r *Reader) holdingUpTo(doc, offset, limit int) (*fmindex.Excerpt, error) {
	return r.decodeUnlessHeld(doc, offset, offset, limit)
}

// decodeUnlessHeld returns text that has the byte at offset. If it must decode,
// it takes the stretch of that byte, widened to the stretches of from..to.
func (r *Reader) decodeUnlessHeld(doc, offset, from, to int) (*fmindex.Excerpt, error) {
	e := r.find(doc, offset)
	if e != nil {
		return e, nil
	}
	e = &r.own[0]
	if holds(e, doc, offset) {
		return e, nil
	}
	size, err := r.text.Len(doc)
	if err != nil {
		return nil, err
	}
	if offset >= size {
		return nil, errOutside
	}
	from, _, err = r.text.Stretch(doc, max(from, 0))
	if err != nil {
		return nil, err
	}
	_, to, err = r.text.Stretch(doc, min(to, size)-1)
	if err != nil {
		return nil, err
	}
	*e = fmindex.Excerpt{Doc: doc, Offset: from, Text: slices.Grow(e.Text[:0], to-from)[:to-from]}
	err = r.text.ExtractAll(r.own[:])
	if err != nil {
		e.Text = nil
	}
	return e, err
}

// Bytes returns from..to of a document. They are a part of what the reader holds
// if they can be, and otherwise are appended to the buffer. Either way they stay
// valid until Reset, or until the caller reuses the buffer.
func (r *Reader) Bytes(buffer *[]byte, doc, from, to int) ([]byte, error) {
	e := r.find(doc, from)
	if e != nil && to <= end(e) {
		return e.Text[from-e.Offset : to-e.Offset : to-e.Offset], nil
	}
	start := len(*buffer)
	*buffer = slices.Grow(*buffer, to-from)[:start+to-from]
	text := slices.Clip((*buffer)[start:])
	for at := from; at < to; {
		rest := text[at-from:]
		if len(rest) > longLine && r.find(doc, at) == nil {
			return text, r.text.ExtractAll([]fmindex.Excerpt{{Doc: doc, Offset: at, Text: rest}})
		}
		e, err := r.holdingUpTo(doc, at, to)
		if err != nil {
			return nil, err
		}
		at += copy(rest, e.Text[at-e.Offset:])
	}
	return text, nil
}
