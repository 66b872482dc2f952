package fmindex

import (
	"runtime/debug"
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
		rows    [batchSize]int // lo and hi of each cursor
		symbols [batchSize]uint16
		owners  [batchSize / 2]int
	)
	for next := 0; next < len(cursors); {
		n := 0
		for ; next < len(cursors) && n < len(owners); next++ {
			c, symbol := &cursors[next], x.alphabet.symbolOf[bytes[next]]
			if c.index != x {
				panic("fmindex: PrependEach was given a cursor of another index")
			}
			if c.length++; symbol == 0 || c.lo == c.hi {
				c.hi = c.lo
				continue
			}
			rows[2*n], rows[2*n+1], symbols[2*n], symbols[2*n+1] = c.lo, c.hi, symbol, symbol
			owners[n] = next
			n++
		}
		if err := x.bwt.PlaceAll(rows[:2*n], symbols[:]); err != nil {
			return err
		}
		for i, owner := range owners[:n] {
			cursors[owner].lo, cursors[owner].hi = rows[2*i], max(rows[2*i], rows[2*i+1])
		}
	}
	return nil
}
