package fmindex

import (
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/wavelet/blocked"
)

// A Cursor is a string and all its occurrences. The string grows at its front,
// a byte at a time, and each step costs what one byte of a Count does.
//
// A Cursor is a small value that never changes, so a search can keep one and
// branch from it. Get one from [Index.Cursor] or [Index.Search].
type Cursor struct {
	index  *Index
	lo, hi int
	length int
}

// Cursor returns the cursor of the empty string.
func (x *Index) Cursor() Cursor { return Cursor{index: x, hi: x.length + 1} }

// Len returns the length of the cursor's string.
func (c Cursor) Len() int { return c.length }

// Count returns the number of occurrences, which is 0 for the empty string.
func (c Cursor) Count() int {
	lo, hi := c.Rows()
	if lo == hi {
		return 0
	}
	return c.index.removed.live(lo, hi)
}

// Rows returns the range of the occurrences among the sorted suffixes of the
// index, for [Index.LocateRow]. Those of removed documents are among them.
func (c Cursor) Rows() (lo, hi int) {
	if c.length == 0 || c.lo == c.hi {
		return 0, 0
	}
	return c.lo, c.hi
}

// Prepend returns the cursor of b followed by the cursor's string.
func (c Cursor) Prepend(b byte) (Cursor, error) { return c.PrependBytes([]byte{b}) }

// PrependBytes returns the cursor of prefix followed by the cursor's string. It is
// faster than a Prepend for each byte.
func (c Cursor) PrependBytes(prefix []byte) (longer Cursor, err error) {
	x := c.index
	defer x.leave(&err, debug.SetPanicOnFault(true))
	longer = Cursor{index: x, length: c.length + len(prefix)}
	if err := x.enter(); err != nil {
		return longer, err
	}
	longer.lo, longer.hi, err = x.backwardSearch(prefix, c.lo, c.hi)
	return longer, err
}

// Within returns the cursor of those occurrences whose rows are in lo..hi. Rows
// are sorted by the text from the occurrence on, so this selects by what follows.
//
// It also narrows the cursor of the empty string, whose first [Index.NumDocuments]
// rows are the ends of the documents.
func (c Cursor) Within(lo, hi int) Cursor {
	c.lo = min(max(c.lo, lo), c.hi)
	c.hi = max(min(c.hi, hi), c.lo)
	return c
}

// Leading appends to dst cursors that hold, between them, the occurrences that
// start a document, in the order of their rows. It bisects the rows, so it takes a
// few steps for each that it finds.
func (c Cursor) Leading(dst []Cursor) (leading []Cursor, err error) {
	x := c.index
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return dst, err
	}
	var (
		ranges  [batchSize]blocked.Range
		symbols [batchSize]uint16
	)
	leading = dst
	for todo := []Cursor{c}; len(todo) > 0; {
		n := min(len(todo), batchSize/firstByteSymbol)
		var batch [batchSize / firstByteSymbol]Cursor
		copy(batch[:], todo[len(todo)-n:])
		todo = todo[:len(todo)-n]

		// The symbols below those of bytes are the ones that precede a document.
		for i := range n * firstByteSymbol {
			part := batch[i/firstByteSymbol]
			ranges[i], symbols[i] = blocked.Range{Lo: part.lo, Hi: part.hi}, uint16(i%firstByteSymbol)
		}
		if err := x.bwt.PlaceRanges(ranges[:n*firstByteSymbol], symbols[:]); err != nil {
			return dst, err
		}
		for i, part := range batch[:n] {
			starts := 0
			for _, r := range ranges[i*firstByteSymbol:][:firstByteSymbol] {
				starts += r.Hi - r.Lo
			}
			switch middle := (part.lo + part.hi) / 2; {
			case starts <= 0:
			case starts >= part.hi-part.lo:
				leading = append(leading, part)
			default:
				todo = append(todo, part.Within(part.lo, middle), part.Within(middle, part.hi))
			}
		}
	}
	slices.SortFunc(leading[len(dst):], func(a, b Cursor) int { return a.lo - b.lo })
	return leading, nil
}
