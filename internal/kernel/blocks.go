package kernel

import (
	"sync/atomic"

	"github.com/ossa/ossa/internal/cell"
)

// MaxBatch is the most rows that RankAll and StepAll take.
const MaxBatch = 256

// Blocks is what the vector kernels know of a blocked BWT whose nodes are all
// cells; docs/format.md describes its records, and package bwt holds the Go
// twins. The kernels need level AVX2. They check no bounds: they trust every
// block that has a root, and the caller's rows and symbols.
type Blocks struct {
	Data    []byte          // holds the records
	Roots   []atomic.Uint64 // a Root for each block; zero until the block is checked
	Entries int             // offset in a record of the entry for each symbol
	Slots   int             // offset in a record of the root's child slots
	Symbols *[256]uint16    // for each byte; 0 if the text lacks it
}

// A Root locates a block's record and its root node.
type Root uint64

// NewRoot packs a record's offset in the data, a multiple of 64; the root's
// offset in the record, a multiple of 32; and the root's width.
func NewRoot(record, node int, width uint8) Root {
	return Root(record/64) | Root(node/32)<<32 | Root(width)<<56
}

// Record returns the offset of the block's record in the data.
func (r Root) Record() int { return int(uint32(r)) * 64 }

// Node returns the offset of the root node in the record.
func (r Root) Node() int { return int(uint16(r>>32)) * 32 }

// Width returns the width of the root node.
func (r Root) Width() uint8 { return uint8(r >> 56) }

// Search narrows rows lo..hi by the pattern's bytes, last to first, and returns
// how many it has not used. It stops early when no row is left, and before a
// step that needs an unchecked block.
func (b *Blocks) Search(pattern []byte, lo, hi int) (rest, newLo, newHi int) {
	return search(b, pattern, lo, hi)
}

// RankAll replaces each row by the first row of its symbol plus the symbol's
// rank there. If a block is unchecked it changes nothing and returns false.
func (b *Blocks) RankAll(rows []uint32, symbols []uint16) bool {
	return len(rows) == 0 || rankAll(b, rows[:len(rows):min(cap(rows), MaxBatch)], symbols[:len(rows)]) != 0
}

// StepAll is RankAll for each row's own symbol, which it stores in symbols.
func (b *Blocks) StepAll(rows []uint32, symbols []uint16) bool {
	return len(rows) == 0 || stepAll(b, rows[:len(rows):min(cap(rows), MaxBatch)], symbols[:len(rows)]) != 0
}

// A recipe tells the kernels how to rank one digit in a cell of one width, so
// that they need not branch on either. The generator repeats the field offsets.
type recipe struct {
	reciprocal uint32    // position * reciprocal >> 32 is the cell's number
	digits     uint32    // in a cell
	bytes      uint32    // of a cell
	secondLine uint32    // offset of the cell's second cache line, or 0
	flips      [4]uint32 // all ones for each plane where the digit has a zero
	planes     [3]uint32 // offsets of planes 1 to 3; a missing one repeats a lower one
	counter    uint32    // offset of the digit's counter
	complement uint32    // all ones if the answer is the position minus the count
	digitMask  uint32
	_          [2]uint32
}

// recipes is indexed by width and digit. Width 0, a leaf, has an empty one.
var recipes = func() (table [cell.MaxWidth + 1][1 << cell.MaxWidth]recipe) {
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		for digit := range 1 << w {
			r := &table[w][digit]
			*r = recipe{
				reciprocal: uint32(w.Reciprocal()), digits: uint32(w.Digits()), bytes: uint32(w.Bytes()),
				secondLine: uint32((w.Bytes() - 1) &^ 63), counter: uint32(w.Counter(digit)), digitMask: 1<<w - 1,
			}
			counted := digit
			if w == 1 && digit == 0 {
				counted, r.complement = 1, ^uint32(0)
			}
			for p := range r.flips {
				r.flips[p] = uint32(counted>>(p%int(w))&1) - 1
				if p > 0 {
					r.planes[p-1] = uint32(w.Plane(p % int(w)))
				}
			}
		}
	}
	return table
}()
