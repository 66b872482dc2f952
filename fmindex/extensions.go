package fmindex

import (
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/wavelet/blocked"
)

// An Extension is the result of prepending Byte to a cursor.
type Extension struct {
	Byte   byte
	Cursor Cursor
}

// Extensions appends to dst each byte that precedes an occurrence, in
// increasing order, with its cursor. It takes a batched step for each distinct
// byte of the text, or one for each occurrence if those are few.
func (c Cursor) Extensions(dst []Extension) (extensions []Extension, err error) {
	return c.index.ExtendEach(dst, []Cursor{c}, []int{0})
}

// ExtendEach appends to dst the [Cursor.Extensions] of each cursor in turn, and
// sets ends[i] to the length of dst after those of cursors[i]. Their cache misses
// overlap. It panics if the lengths differ or a cursor is of another index.
func (x *Index) ExtendEach(dst []Extension, cursors []Cursor, ends []int) (extensions []Extension, err error) {
	if len(cursors) != len(ends) {
		panic("fmindex: ExtendEach needs one end for each cursor")
	}
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return dst, err
	}
	var (
		rows    [batchSize]int
		symbols [batchSize]uint16
	)
	// Up to this many rows are sooner read than every symbol is tried.
	few := min(x.alphabet.size(), batchSize/4)
	for len(cursors) > 0 {
		taken, n := 0, 0
		for _, c := range cursors {
			if c.index != x {
				panic("fmindex: ExtendEach was given a cursor of another index")
			}
			if c.hi-c.lo <= few {
				if n+c.hi-c.lo > len(rows) {
					break
				}
				for row := c.lo; row < c.hi; row++ {
					rows[n] = row
					n++
				}
			}
			taken++
		}
		if err := x.bwt.AccessAll(rows[:n], symbols[:]); err != nil {
			return dst, err
		}
		n = 0
		for i, c := range cursors[:taken] {
			if count := c.hi - c.lo; count <= few {
				dst = c.extendRows(dst, rows[n:n+count], symbols[n:])
				n += count
			} else {
				dst, err = c.extendSymbols(dst)
			}
			if err != nil {
				return dst, err
			}
			ends[i] = len(dst)
		}
		cursors, ends = cursors[taken:], ends[taken:]
	}
	return dst, nil
}

// extend appends an extension, unless it has no occurrence.
func (c Cursor) extend(dst []Extension, symbol uint16, lo, hi int) []Extension {
	c.lo, c.hi = c.index.stringRows(lo, hi)
	c.length++
	if symbol < firstByteSymbol || c.Count() == 0 {
		return dst
	}
	return append(dst, Extension{c.index.alphabet.byteOf[symbol], c})
}

// extendRows takes the symbol of each of the cursor's rows and where the LF mapping
// leads from it. Rows with one symbol lead to adjacent rows. It overwrites steps.
func (c Cursor) extendRows(dst []Extension, steps []int, symbols []uint16) []Extension {
	const rowBits = 48 // the symbol goes above the row, so that one sort moves both
	for i := range steps {
		steps[i] |= int(symbols[i]) << rowBits
	}
	slices.Sort(steps)
	for len(steps) > 0 {
		n := 1
		for n < len(steps) && steps[n] == steps[0]+n {
			n++
		}
		lo := steps[0] % (1 << rowBits)
		dst, steps = c.extend(dst, uint16(steps[0]>>rowBits), lo, lo+n), steps[n:]
	}
	return dst
}

// extendSymbols tries every symbol.
func (c Cursor) extendSymbols(dst []Extension) ([]Extension, error) {
	var (
		ranges  [blocked.MaxSymbols]blocked.Range
		symbols [blocked.MaxSymbols]uint16
	)
	n := max(c.index.alphabet.size()-firstByteSymbol, 0)
	for i := range n {
		ranges[i], symbols[i] = blocked.Range{Lo: c.lo, Hi: c.hi}, uint16(firstByteSymbol+i)
	}
	if err := c.index.bwt.PlaceRanges(ranges[:n], symbols[:]); err != nil {
		return dst, err
	}
	for i, r := range ranges[:n] {
		if r.Lo < r.Hi {
			dst = c.extend(dst, symbols[i], r.Lo, r.Hi)
		}
	}
	return dst, nil
}
