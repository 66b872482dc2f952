package blocked

import (
	"math"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A slot describes a node or a leaf. A part has one for its root, and one for each
// digit of each node. From the lowest bit:
//
//	        32 bits  16 bits               4 bits  4 bits  8 bits
//	node    value    its children's slots  width   kind    by kind
//	leaf    place    symbol (9), hint (7)  0       0       the place's high bits
//
// A leaf's place is that of its symbol at the start of the part, so a rank in the
// last node completes the answer. The slot of a digit that no symbol has is zero.
type slot uint64

const (
	slotSize      = kernel.SlotSize
	linkShift     = 8 * kernel.SlotLink
	widthShift    = 8 * kernel.SlotWidth
	kindShift     = widthShift + 4
	extraShift    = 8 * kernel.SlotExtra
	leafHintShift = widthShift - kernel.HintBits
)

// A kind is how a node's digits are stored. The last 8 bits of its slot continue
// its value, which is then:
type kind uint8

const (
	cells      kind = iota // the offset in the part (32 bits), and a hint (8)
	packedLeaf             // the offset in words (16), and the length less one (16)
	bitRange               // the start in the bitvector (20), and the ones before it (20)
)

func nodeSlot(k kind, width, link, value int) slot {
	return slot(uint32(value)) | slot(link)<<linkShift | slot(width)<<widthShift | slot(k)<<kindShift | slot(value>>32)<<extraShift
}

func leafSlot(symbol, place, hint int) slot {
	return nodeSlot(0, 0, symbol, place) | slot(hint)<<leafHintShift
}

// hintOf tells a search roughly what share of a part's positions pass through a
// slot, so that it can prefetch; no answer depends on it. The square root keeps small
// shares apart. It is never zero, so that neither is a leaf's slot.
func hintOf(count, length int) int {
	const one = 1 << kernel.HintBits
	return max(min(int(math.Sqrt(float64(count*one*one/max(length, 1)))+0.5), one-1), 1)
}

func (s slot) isLeaf() bool { return uint8(s>>widthShift) == 0 }
func (s slot) kind() kind   { return kind(s >> kindShift & 15) }
func (s slot) width() int   { return int(s >> widthShift & 15) }
func (s slot) link() int    { return int(uint16(s >> linkShift)) }
func (s slot) symbol() int  { return s.link() & kernel.SymbolMask }
func (s slot) offset() int  { return int(uint32(s)) }

// value returns all 40 bits.
func (s slot) value() int { return s.offset() | int(s>>extraShift)<<32 }

func (s slot) bitRange() (start, onesBefore int) {
	return s.value() % (1 << kernel.BitRangeStartBits), s.value() >> kernel.BitRangeStartBits
}

func (s slot) packedShape() (offset int, shape packed.Shape) {
	return 8 * int(uint16(s)), packedShape(s.offset()>>16+1, s.width())
}

// packedShape spaces the counters so that they take a quarter of a bit a digit.
func packedShape(length, width int) packed.Shape {
	return packed.Shape{Len: length, Width: width, Spacing: 64 << width}
}

// takeDigit splits a path into its digit in a node, and the rest.
func takeDigit(path int, node slot) (digit, rest int) {
	return path & (1<<node.width() - 1), path >> node.width()
}
