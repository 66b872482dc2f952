package kernel

import "sync/atomic"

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
