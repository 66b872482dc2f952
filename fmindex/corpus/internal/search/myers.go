package search

import (
	"slices"
	"sync"
)

// A column is the newest column of the dynamic programme between a pattern and a text,
// in which a match may start anywhere.
//
// It follows Myers ("A fast bit-vector algorithm for approximate string matching based
// on dynamic programming", 1999), and keeps his names. The rows are in blocks of 64. A
// cell is never less than its diagonal neighbour in the column before, so the blocks
// past the last cell within the edits need not be computed: Ukkonen's cut-off.
type column struct {
	pattern []byte
	code    *code
	blocks  []block
	active  int // blocks before the cut-off
	filled  int // blocks that have their peq
	edits   int
	steps   int // of one block by one byte
}

// A block holds its rows as their vertical differences: bit i of pv or mv is set if row
// i is one more or one less than the row above.
type block struct {
	peq    [256]uint64 // the rows that each byte matches
	pv, mv uint64
	rows   int
	score  int // in its last row
}

const blockRows = 64

// A long pattern's blocks take longer to allocate than most regions take to reject.
var spareColumns = sync.Pool{New: func() any { return new(column) }}

// newColumn returns the column before any text.
func newColumn(pattern []byte, code *code, edits int) *column {
	c := spareColumns.Get().(*column)
	n := (len(pattern) + blockRows - 1) / blockRows
	*c = column{pattern: pattern, code: code, edits: edits, blocks: slices.Grow(c.blocks[:0], n)[:n]}
	for above := 0; above <= edits && c.active < n; above += blockRows {
		c.activate(above)
	}
	return c
}

func (c *column) release() {
	c.pattern = nil
	spareColumns.Put(c)
}

// activate moves the cut-off past one more block, given the row above it. Each of its
// rows is taken to be one more than the last, which is never too little.
func (c *column) activate(above int) {
	b := &c.blocks[c.active]
	if c.active == c.filled { // most blocks of a long pattern are never needed
		c.filled++
		clear(b.peq[:])
		b.rows = min(len(c.pattern)-c.active*blockRows, blockRows)
		row := uint64(1)
		for _, letter := range c.pattern[c.active*blockRows:][:b.rows] {
			for _, choice := range c.code.choices[letter] {
				b.peq[choice] |= row
			}
			row <<= 1
		}
	}
	b.pv, b.mv, b.score = ^uint64(0), 0, above+b.rows
	c.active++
}

// score returns the pattern's distance from the best part of the text that ends here, or
// something more than the edits if that is.
func (c *column) score() int {
	if c.active < len(c.blocks) {
		return c.edits + 1
	}
	return c.blocks[c.active-1].score
}

// advance reads text up to the first byte after which the score is within the edits, or
// else all of it. It returns how many bytes that was.
func (c *column) advance(text []byte) (read int) {
	for read < len(text) {
		if above := c.blocks[c.active-1].score; above <= c.edits && c.active < len(c.blocks) {
			c.activate(above)
		}
		if c.active == 1 {
			read += c.advanceFirst(text[read:])
		} else {
			c.advanceAll(text[read])
			read++
		}
		if c.score() <= c.edits {
			break
		}
	}
	return read
}

// advanceAll takes the active blocks past one byte, and drops those that have no row
// within the edits.
func (c *column) advanceAll(letter byte) {
	var plus, minus uint64 // row 0 stays 0, since a match may start anywhere
	blocks := c.blocks[:c.active]
	for i := range blocks {
		b := &blocks[i]
		var ph, mh uint64
		b.pv, b.mv, ph, mh = nextColumn(b.pv, b.mv, b.peq[letter], plus, minus)
		plus, minus = bitAt(ph, b.rows-1), bitAt(mh, b.rows-1)
		b.score += int(plus - minus)
	}
	c.steps += c.active
	for c.active > 1 && blocks[c.active-1].score >= c.edits+blocks[c.active-1].rows {
		c.active--
	}
}

// advanceFirst is advance for the first block alone, which then stays in registers.
func (c *column) advanceFirst(text []byte) (read int) {
	b := &c.blocks[0]
	pv, mv, score := b.pv, b.mv, b.score
	for read < len(text) {
		var ph, mh uint64
		pv, mv, ph, mh = nextColumn(pv, mv, b.peq[text[read]], 0, 0)
		score += int(bitAt(ph, b.rows-1) - bitAt(mh, b.rows-1))
		read++
		if score <= c.edits {
			break
		}
	}
	b.pv, b.mv, b.score = pv, mv, score
	c.steps += read
	return read
}

// nextColumn takes a block past a byte that matches the rows of eq. Like pv and mv, ph and
// mh are differences, but horizontal ones: from the column before. So are plus and minus,
// which are those of the row above the block.
func nextColumn(pv, mv, eq, plus, minus uint64) (nextPV, nextMV, ph, mh uint64) {
	xv := eq | mv
	eq |= minus                      // a fall in the row above is as good as a match
	xh := ((eq & pv) + pv) ^ pv | eq // the carry takes a match down a run of +1s
	ph, mh = mv|^(xh|pv), pv&xh
	phAbove := ph<<1 | plus
	return mh<<1 | minus | ^(xv | phAbove), phAbove & xv, ph, mh
}

// bitAt returns bit i. The remainder spares the shift a check.
func bitAt(word uint64, i int) uint64 { return word >> (uint(i) % 64) & 1 }
