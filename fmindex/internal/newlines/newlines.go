// Package newlines stores how many newlines a text has before each multiple of
// some spacing, its points, so that a line's number needs no decoding.
//
// Sparse points are a packed array. Dense ones are coded in unary, for a bit a
// point and a bit a line. A page then holds a word with the count at its first
// point and, for each further point, a one for each newline since the point
// before and then a zero. Words of zeros at a page's end are left out, so a text
// without lines costs nothing.
package newlines

import (
	"bytes"
	"math/bits"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// A Shape fixes the layout of a text's counts.
type Shape struct {
	Length, Newlines int // of the text
	Spacing          int
	Unary            bool
	PageShift        int // of the packed array
}

// unaryPageText is about how much text a unary page covers: some 1.5 KiB of bits
// for source code, which a query scans.
const unaryPageText = 256 << 10

// Points returns the number of counts.
func (s Shape) Points() int { return s.Length/s.Spacing + 1 }

// Pages returns the number of chunks.
func (s Shape) Pages() int {
	if s.Unary {
		return (s.Points() + s.pagePoints() - 1) / s.pagePoints()
	}
	return s.array().Pages()
}

func (s Shape) pagePoints() int { return max(unaryPageText/s.Spacing, 1) }

func (s Shape) array() paged.ArrayShape {
	return paged.ArrayShape{Length: s.Points(), Width: bits.Len(uint(s.Newlines)), PageShift: s.PageShift}
}

// Counts reads the counts in place. It is safe for concurrent use.
type Counts struct {
	Shape
	packed paged.Array
	unary  paged.Pages
}

// Open returns the counts that lie in a range of chunks.
func Open(r paged.Range, shape Shape) *Counts {
	if !shape.Unary {
		return &Counts{Shape: shape, packed: paged.NewArray(r, shape.array())}
	}
	return &Counts{Shape: shape, unary: paged.NewPages(r, func(_ int, words []uint64) bool {
		return len(words) == 0 || words[0] <= uint64(shape.Newlines)
	})}
}

// Before returns the newlines before position point × Spacing.
func (c *Counts) Before(point int) (int, error) {
	if !c.Unary {
		return c.packed.Get(point)
	}
	words, err := c.unary.Words(point / c.pagePoints())
	if err != nil || len(words) == 0 {
		return 0, err
	}
	// Count the ones before the zero that ends the point's code.
	count, zerosLeft := int(words[0]), point%c.pagePoints()
	if zerosLeft == 0 {
		return count, nil
	}
	for _, word := range words[1:] {
		ones := bits.OnesCount64(word)
		if zerosLeft <= 64-ones {
			return count + kernel.SelectInWord(^word, zerosLeft-1) - (zerosLeft - 1), nil
		}
		count += ones
		zerosLeft -= 64 - ones
	}
	return count, nil
}

// A Writer counts the newlines of a text that it is given in order. The text's
// last byte completes the counts.
type Writer struct {
	shape           Shape
	emit            func(page []byte)
	position, count int
	points          int // stored so far

	packed *paged.ArrayWriter
	page   []uint64 // unary
	bits   int      // in page, after its first word
	coded  int      // the count at the last point
}

// NewWriter starts the counts of a text.
func NewWriter(shape Shape, emit func(page []byte)) *Writer {
	w := &Writer{shape: shape, emit: emit}
	if !shape.Unary {
		w.packed = paged.NewArrayWriter(shape.array(), emit)
	}
	return w
}

// Count returns the newlines so far.
func (w *Writer) Count() int { return w.count }

// Write takes more of the text. It must be called even if the text is empty.
func (w *Writer) Write(p []byte) {
	for {
		toPoint := w.points*w.shape.Spacing - w.position
		n := min(len(p), toPoint)
		w.count += bytes.Count(p[:n], []byte{'\n'})
		w.position += n
		p = p[n:]
		if n < toPoint {
			return
		}
		w.addPoint()
	}
}

func (w *Writer) addPoint() {
	switch {
	case !w.shape.Unary:
		w.packed.Add(w.count)
	case len(w.page) == 0:
		w.page, w.bits = append(w.page, uint64(w.count)), 0
	default:
		w.addUnary(w.count - w.coded)
	}
	w.coded = w.count
	w.points++
	if w.shape.Unary && (w.points%w.shape.pagePoints() == 0 || w.points == w.shape.Points()) {
		w.emit(bytes.TrimRight(mem.Bytes(w.page), "\x00"))
		w.page = w.page[:0]
	}
}

func (w *Writer) addUnary(ones int) {
	for ones > 0 {
		word, shift := 1+w.bits/64, w.bits%64
		for len(w.page) <= word {
			w.page = append(w.page, 0)
		}
		n := min(ones, 64-shift)
		w.page[word] |= (1<<n - 1) << shift
		w.bits += n
		ones -= n
	}
	w.bits++
}

// Copy takes a new writer through the start of a text without reading it, from
// counts of that text with the same spacing and coding. It returns how far it
// got: at most to limit, which must lie in that text, and for packed counts to
// the last point before or at limit.
func (w *Writer) Copy(from *Counts, limit int) (position int, err error) {
	end := limit / w.shape.Spacing
	if w.shape.Unary {
		pages := end / w.shape.pagePoints()
		end, w.points = pages*w.shape.pagePoints(), pages*w.shape.pagePoints()
		for page := range pages {
			words, err := from.unary.Words(page)
			if err != nil {
				return 0, err
			}
			w.emit(mem.Bytes(words))
		}
	}
	for w.points <= end {
		w.count, err = from.Before(w.points)
		if err != nil {
			return 0, err
		}
		w.addPoint()
	}
	w.position = end * w.shape.Spacing
	return w.position, nil
}
