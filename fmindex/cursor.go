package fmindex

import (
	"runtime/debug"
	"slices"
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
	return hi - lo
}

// Rows returns the range of the occurrences among the sorted suffixes of the
// index, for [Index.LocateRow].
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

// An Extension is the result of prepending Byte to a cursor.
type Extension struct {
	Byte   byte
	Cursor Cursor
}

// Extensions appends to dst each byte that precedes an occurrence, in
// increasing order, with its cursor. It takes two batched steps for each
// distinct byte of the text, or one for each occurrence if those are few.
func (c Cursor) Extensions(dst []Extension) (extensions []Extension, err error) {
	x := c.index
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return dst, err
	}
	if c.hi-c.lo <= min(x.alphabet.size(), fewRows) {
		return c.extendRows(dst)
	}
	return c.extendSymbols(dst)
}

const fewRows = 32

func (c Cursor) extension(symbol uint16, lo, hi int) Extension {
	return Extension{c.index.alphabet.byteOf[symbol], Cursor{c.index, lo, hi, c.length + 1}}
}

// extendRows steps from each row. Rows with one symbol lead to adjacent rows.
func (c Cursor) extendRows(dst []Extension) ([]Extension, error) {
	var (
		rows    [fewRows]int
		symbols [fewRows]uint16
		steps   [fewRows]uint64
	)
	n := c.hi - c.lo
	for i := range n {
		rows[i] = c.lo + i
	}
	if err := c.index.bwt.AccessAll(rows[:n], symbols[:]); err != nil {
		return dst, err
	}
	for i := range n {
		steps[i] = uint64(symbols[i])<<48 | uint64(rows[i])
	}
	slices.Sort(steps[:n])
	for i, step := range steps[:n] {
		switch symbol, row := uint16(step>>48), int(step%(1<<48)); {
		case symbol < firstByteSymbol:
		case i > 0 && uint16(steps[i-1]>>48) == symbol:
			dst[len(dst)-1].Cursor.hi = row + 1
		default:
			dst = append(dst, c.extension(symbol, row, row+1))
		}
	}
	return dst, nil
}

// extendSymbols ranks every symbol at both ends.
func (c Cursor) extendSymbols(dst []Extension) ([]Extension, error) {
	var (
		rows    [batchSize]int
		symbols [batchSize]uint16
	)
	for symbol, size := firstByteSymbol, c.index.alphabet.size(); symbol < size; {
		n := 0
		for ; symbol < size && n < len(rows); symbol, n = symbol+1, n+2 {
			rows[n], rows[n+1] = c.lo, c.hi
			symbols[n], symbols[n+1] = uint16(symbol), uint16(symbol)
		}
		if err := c.index.bwt.PlaceAll(rows[:n], symbols[:]); err != nil {
			return dst, err
		}
		for i := 0; i < n; i += 2 {
			if rows[i] < rows[i+1] {
				dst = append(dst, c.extension(symbols[i], rows[i], rows[i+1]))
			}
		}
	}
	return dst, nil
}
