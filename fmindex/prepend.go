package fmindex

import (
	"runtime/debug"

	"github.com/ossa/ossa/wavelet/blocked"
)

// PrependEach replaces each cursor by its [Cursor.Prepend] of the byte at the
// same place in bytes. Their cache misses overlap, so a search that branches
// should advance its branches together. It panics if the lengths differ or a
// cursor is of another index. After an error the cursors are meaningless.
func (x *Index) PrependEach(cursors []Cursor, bytes []byte) (err error) {
	if len(cursors) != len(bytes) {
		panic("fmindex: PrependEach needs one byte for each cursor")
	}
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return err
	}
	var (
		ranges  [batchSize]blocked.Range
		symbols [batchSize]uint16
		owners  [batchSize]int
	)
	for next := 0; next < len(cursors); {
		n := 0
		for ; next < len(cursors) && n < len(owners); next++ {
			c, symbol := &cursors[next], x.alphabet.symbolOf[bytes[next]]
			if c.index != x {
				panic("fmindex: PrependEach was given a cursor of another index")
			}
			c.length++
			if symbol == 0 || c.lo == c.hi {
				c.hi = c.lo
				continue
			}
			if c.hi-c.lo > x.length { // all the rows, so the C array has the answer
				c.lo, c.hi = x.alphabet.c[symbol], x.alphabet.c[symbol+1]
				continue
			}
			ranges[n], symbols[n], owners[n] = blocked.Range{Lo: c.lo, Hi: c.hi}, symbol, next
			n++
		}
		if err := x.bwt.PlaceRanges(ranges[:n], symbols[:]); err != nil {
			return err
		}
		for i, owner := range owners[:n] {
			rows := x.withinBytes(ranges[i])
			cursors[owner].lo, cursors[owner].hi = rows.Lo, max(rows.Lo, rows.Hi)
		}
	}
	return nil
}
