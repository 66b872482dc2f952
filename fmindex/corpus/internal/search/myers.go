package search

// A column is the newest column of the dynamic programme between a pattern of at most
// 64 bytes and a text, in which a match may start anywhere.
//
// It follows Myers ("A fast bit-vector algorithm for approximate string matching based
// on dynamic programming", 1999), and keeps his names. The column is held as its
// vertical differences: bit i of pv or mv is set if row i+1 is one more or one less
// than row i. Likewise ph and mh are the horizontal differences from the column before.
type column struct {
	peq     [256]uint64 // the rows that each byte matches
	pv, mv  uint64
	lastRow uint
	score   int // in the last row: the pattern's distance from the best part that ends here
}

// mostRows is the longest pattern of a column.
const mostRows = 64

// start sets c, which must be zero, to the column before any text.
func (c *column) start(pattern []byte, code *code) {
	row := uint64(1)
	for _, b := range pattern {
		for _, choice := range code.choices[b] {
			c.peq[choice] |= row
		}
		row <<= 1
	}
	c.pv, c.score, c.lastRow = ^uint64(0), len(pattern), uint(len(pattern)-1)
}

// advance reads text up to the first byte after which the score is at most most, or
// else all of it. It returns how many bytes that was.
func (c *column) advance(text []byte, most int) (read int) {
	pv, mv, score, lastRow := c.pv, c.mv, c.score, c.lastRow%mostRows // which spares each shift a check
	for read < len(text) {
		eq := c.peq[text[read]]
		read++
		xv := eq | mv
		xh := ((eq & pv) + pv) ^ pv | eq // the carry takes a match down a run of +1s
		ph, mh := mv|^(xh|pv), pv&xh
		score += int(ph>>lastRow&1) - int(mh>>lastRow&1)
		ph, mh = ph<<1, mh<<1 // row 0 stays 0, since a match may start anywhere
		pv, mv = mh|^(xv|ph), ph&xv
		if score <= most {
			break
		}
	}
	c.pv, c.mv, c.score = pv, mv, score
	return read
}
