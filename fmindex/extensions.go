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
	// A cursor with few rows has each of them read, and any other tries the
	// symbols that it may have. A batch has room for one that tries the largest alphabet.
	const room = 2 * batchSize
	var (
		rows                [room]int
		ranges              [room]blocked.Range
		symbolsRead, sought [room]uint16
	)
	few, symbols := min(x.alphabet.size(), batchSize/4), x.alphabet.size()
	for len(cursors) > 0 {
		taken, read, tried := 0, 0, 0
		for ; taken < len(cursors) && read+few <= room && tried+symbols <= room; taken++ {
			c := &cursors[taken]
			if c.index != x {
				panic("fmindex: ExtendEach was given a cursor of another index")
			}
			if c.hi-c.lo <= few {
				for row := c.lo; row < c.hi; row++ {
					rows[read] = row
					read++
				}
				continue
			}
			candidates, err := c.candidates(sought[tried:tried])
			if err != nil {
				return dst, err
			}
			for range candidates {
				ranges[tried] = blocked.Range{Lo: c.lo, Hi: c.hi}
				tried++
			}
			ends[taken] = tried // for now
		}
		if err := x.bwt.AccessAll(rows[:read], symbolsRead[:]); err != nil {
			return dst, err
		}
		if err := x.bwt.PlaceRanges(ranges[:tried], sought[:]); err != nil {
			return dst, err
		}
		read, tried = 0, 0
		for i, c := range cursors[:taken] {
			if count := c.hi - c.lo; count <= few {
				dst = c.extendRows(dst, rows[read:read+count], symbolsRead[read:])
				read += count
			} else {
				for ; tried < ends[i]; tried++ {
					if r := ranges[tried]; r.Lo < r.Hi {
						dst = c.extend(dst, sought[tried], r)
					}
				}
			}
			ends[i] = len(dst)
		}
		cursors, ends = cursors[taken:], ends[taken:]
	}
	return dst, nil
}

// candidates appends to dst the symbols that may precede the cursor's string.
func (c Cursor) candidates(dst []uint16) ([]uint16, error) {
	const smallAlphabet = 16 // is sooner tried than narrowed down
	size := c.index.alphabet.size()
	if size > smallAlphabet {
		return c.index.bwt.Symbols(dst, blocked.Range{Lo: c.lo, Hi: c.hi})
	}
	for symbol := firstByteSymbol; symbol < size; symbol++ {
		dst = append(dst, uint16(symbol))
	}
	return dst, nil
}

// extend appends an extension, unless it has no occurrence.
func (c Cursor) extend(dst []Extension, symbol uint16, rows blocked.Range) []Extension {
	rows = c.index.withinBytes(rows)
	c.lo, c.hi, c.length = rows.Lo, rows.Hi, c.length+1
	if symbol < firstByteSymbol || c.Count() == 0 {
		return dst
	}
	dst = append(dst, Extension{}) // and filled in place, which spares a stalled copy
	last := &dst[len(dst)-1]
	last.Byte, last.Cursor = c.index.alphabet.byteOf[symbol], c
	return dst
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
		dst, steps = c.extend(dst, uint16(steps[0]>>rowBits), blocked.Range{Lo: lo, Hi: lo + n}), steps[n:]
	}
	return dst
}
