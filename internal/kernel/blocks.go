package kernel

import "sync/atomic"

// Blocks is what the vector kernels know of a blocked wavelet tree. Package
// blocked describes its parts, and holds the Go twins.
//
// The kernels check no bounds. They trust the caller's positions and symbols, and
// the slots of every part that has a Root. They do not trust counters: a rank is
// cut to 16 bits, so that a read stays within [Reach] of its node, and a place is
// cut to Len.
type Blocks struct {
	Data    []byte          // holds the parts
	Roots   []atomic.Uint64 // a Root for each 2^PartBits positions; zero until its part is checked
	Len     int             // of the sequence
	Symbols int             // in its alphabet

	// Heads stands beside Roots in the layouts whose root a Root cannot describe. For
	// compressed nodes it holds the bitvector's offset in the part, and above that its length.
	Heads     []atomic.Uint64
	Codebooks *Codebooks // nil unless the nodes are compressed

	// The rest lets one kernel read both versions of the format.
	Entries   int    // offset in a part of the first symbol's entry
	EntrySize int    // bytes from one entry to the next
	Slots     int    // offset in a part of the root's child slots
	EntryMask uint32 // the bits of an entry, among the 32 at its offset
	PathMark  uint32 // an entry of at least this much is this plus a path
	HighMask  uint64 // the bits of a leaf's place that its slot keeps at SlotExtra
	HintShift int    // where a leaf's slot keeps its hint
}

const (
	// PartBits is the base-2 logarithm of the length of the shortest part.
	PartBits = 13
	// Reach bounds how far past the start of a node a kernel reads: it is the size
	// of a full block of the widest cells.
	Reach = (1<<16/192 + 1) * 128
)

// The byte offsets of a slot's fields.
const (
	SlotValue = 0 // 32 bits: a node's offset in the part, or the low bits of a leaf's place
	SlotLink  = 4 // 16 bits: the offset of a node's child slots, or a leaf's symbol
	SlotWidth = 6 // 8 bits: 0 for a leaf
	SlotExtra = 7 // 8 bits: a node's hint, or the high bits of a leaf's place
	SlotSize  = 8

	// SymbolMask is the bits of a leaf's link that hold its symbol.
	SymbolMask = 1<<9 - 1
	// HintBits is the size of a hint: the square root of the share of a part's
	// positions that pass through a slot, as a binary fraction.
	HintBits = 7
)

// A Root locates a part and its root node. From the lowest bit it holds the node's
// width (8 bits), the base-2 logarithm of the part's length (8), the node's offset
// in the part over 32 (13), and the part's offset in the data over 64 (35).
type Root uint64

// The fields of a Root.
const (
	RootWidthByte  = 0
	RootLengthByte = 1
	RootNodeShift  = 16
	RootNodeBits   = 13
	RootPartShift  = RootNodeShift + RootNodeBits
)

// NewRoot packs a Root, and reports whether the offsets fit in it.
func NewRoot(part, lengthBits, node, width int) (Root, bool) {
	r := Root(width)<<(8*RootWidthByte) | Root(lengthBits)<<(8*RootLengthByte) |
		Root(node/32)<<RootNodeShift | Root(part/64)<<RootPartShift
	return r, r.Part() == part && r.Node() == node
}

// Part returns the offset of the part in the data.
func (r Root) Part() int { return int(r>>RootPartShift) * 64 }

// Node returns the offset of the root node in the part.
func (r Root) Node() int { return int(r>>RootNodeShift%(1<<RootNodeBits)) * 32 }

// Width returns the width of the root node.
func (r Root) Width() int { return int(uint8(r >> (8 * RootWidthByte))) }

// Mask returns the bits of a position that count from the start of the part.
func (r Root) Mask() int { return 1<<(r>>(8*RootLengthByte)&31) - 1 }

// A Walk is a position, or a range of them, on its way through a run of symbols.
// Each step replaces a position by its place for the next symbol.
type Walk struct {
	Lo, Hi  int   // a single position is Lo
	At, End int32 // the symbols still to come
}

// A Mode says what the walks of a batch do.
type Mode uint8

// The modes.
const (
	Place  Mode = iota // move a position by given symbols
	Narrow             // move a range by given symbols, and finish if it becomes empty
	Access             // move a position by the symbols that it finds, and store them
)

// Advance takes each walk as far as it can, with their cache misses overlapping.
// A walk stops short at a part that is unchecked, and at an entry that holds no
// path, unless that shows a range to be empty. It needs level AVX2, or
// AVX512 for compressed nodes.
func (b *Blocks) Advance(mode Mode, walks []Walk, symbols []uint16) {
	if len(walks) > 0 {
		advance(b, mode, walks, symbols)
	}
}

// Search narrows the range lo..hi by the symbols of the path's bytes, last to
// first, and returns how many it has not used. Symbol 0 empties the range. It stops
// short where Advance does, and at a symbol beyond the alphabet; and needs level AVX2 and nodes of cells.
func (b *Blocks) Search(path []byte, symbolOf *[256]uint16, lo, hi int) (rest, newLo, newHi int) {
	return search(b, path, symbolOf, lo, hi)
}
