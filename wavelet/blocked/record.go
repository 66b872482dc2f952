// Package blocked stores a Burrows-Wheeler transform in blocks, each a wavelet tree
// shaped by the optimal skeleton tree of its own symbols. A block's entropy is
// far below the text's, so its tree is small and shallow (Gog, Kärkkäinen, Kempa,
// Petri and Puglisi, "Fixed Block Compression Boosting in FM-Indexes", 2019).
//
// A block is one record: an entry for each symbol, a slot for each digit of each
// node, and the nodes. A rank reads the symbol's entry for its path, and follows
// it from slot to slot. The leaf's slot holds the row where the block's
// occurrences of the symbol lead, so the answer is a row of the next search step.
// docs/format.md gives the layout.
package blocked

import (
	"encoding/binary"
	"math"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/hybrid"
	"github.com/ossa/ossa/internal/succinct/packed"
)

const (
	// BlockLen is the length of every block but the last, which is shorter.
	BlockLen = cell.MaxRun
	// MaxSymbols is the size of the largest alphabet.
	MaxSymbols = 258
)

// Blocks returns the number of blocks. The row past the end has one too.
func Blocks(rows int) int { return rows/BlockLen + 1 }

// Layout is how a block's tree is cut and stored.
type Layout uint8

// The styles.
const (
	Fused      Layout = iota // cells of 1 to 4 bits
	Binary                   // cells of 1 bit
	Pruned                   // cells of 1 bit, and a packed array for each skeleton leaf
	Compressed               // 1-bit nodes, end to end in one compressed bitvector
	styles
)

// Offsets in a record.
const (
	rootAt      = 0  // the root's slot
	bitsAt      = 8  // Compressed: the offset of the bitvector
	bitLengthAt = 12 // Compressed: its length
	entriesAt   = 16
	slotSize    = 8
)

// slotsAt returns the offset of the root's child slots, which start a cache line.
func slotsAt(symbols int) int { return roundUp(entriesAt+4*symbols, 64) }

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// present marks an entry that holds a path: digits, the first one lowest. An
// entry without it holds the row for a symbol that the block lacks.
const present = 1 << 31

// A slot describes a node or a leaf: from the lowest, a 32-bit value, a 16-bit
// link, a 4-bit width, a 4-bit kind and 8 more bits of value.
type slot uint64

type kind uint8

const (
	cells      kind = iota // value: offset in the record. With width 0, a leaf; value: its row
	packedLeaf             // value: offset in words (16 bits), length less one (16)
	bitRange               // value: start in the bitvector (20 bits), ones before it (20)
)

// hintOf returns a leaf's last 8 bits: the square root of its count, from which a
// search guesses its next row and prefetches it. No answer depends on it.
func hintOf(count int) int { return min(int(math.Sqrt(float64(count))), math.MaxUint8) }

func newSlot(k kind, width, link, value int) slot {
	return slot(uint32(value)) | slot(link)<<32 | slot(width)<<48 | slot(k)<<52 | slot(value>>32)<<56
}

func (s slot) value() int   { return int(uint32(s)) }
func (s slot) width() int   { return int(s >> 48 & 15) }
func (s slot) kind() kind   { return kind(s >> 52 & 15) }
func (s slot) hint() int    { return int(s >> 56) }
func (s slot) isLeaf() bool { return uint8(s>>48) == 0 }

// link returns the offset of a node's child slots, or a leaf's symbol.
func (s slot) link() int { return int(uint16(s >> 32)) }

func (s slot) bitRange() (start, onesBefore int) {
	return int(s & (1<<20 - 1)), s.value()>>20 | int(s>>56)<<12
}

func (s slot) packedShape() (offset int, shape packed.Shape) {
	return 8 * int(uint16(s)), packedShape(s.value()>>16+1, s.width())
}

// packedShape spaces the counters so that they take a quarter of a bit a digit.
func packedShape(length, width int) packed.Shape {
	return packed.Shape{Len: length, Width: width, Spacing: 64 << width}
}

// A record is a block's bytes, which may run on into those after it.
type record []byte

func (r record) uint32(at int) int { return int(binary.LittleEndian.Uint32(r[at:])) }
func (r record) slot(at int) slot  { return slot(binary.LittleEndian.Uint64(r[at:])) }

func (r record) setUint32(at, value int) { binary.LittleEndian.PutUint32(r[at:], uint32(value)) }
func (r record) setSlot(at int, s slot)  { binary.LittleEndian.PutUint64(r[at:], uint64(s)) }

func (r record) entry(symbol int) int            { return r.uint32(entriesAt + 4*symbol) }
func (r record) child(node slot, digit int) slot { return r.slot(node.link() + slotSize*digit) }

func (r record) packed(node slot) packed.Array {
	offset, shape := node.packedShape()
	return packed.View(mem.Words(r[offset:]), shape)
}

// A block answers queries on the nodes of one checked record.
type block struct {
	record
	root slot
	bits hybrid.Vector // Compressed only
}

// rank returns how often digit occurs in a node before pos.
func (b *block) rank(node slot, digit, pos int) int {
	switch node.kind() {
	case cells:
		return cell.Rank(b.record[node.value():], cell.Width(node.width()), digit, pos)
	case packedLeaf:
		array := b.packed(node)
		return array.Rank(digit, pos)
	default:
		start, before := node.bitRange()
		return cell.RankOfBit(digit, pos, b.bits.Rank(start+pos)-before)
	}
}

// rankPair is rank at two ascending positions.
func (b *block) rankPair(node slot, digit, lo, hi int) (int, int) {
	if node.kind() != bitRange {
		return b.rank(node, digit, lo), b.rank(node, digit, hi)
	}
	start, before := node.bitRange()
	loOnes, hiOnes := b.bits.RankPair(start+lo, start+hi)
	return cell.RankOfBit(digit, lo, loOnes-before), cell.RankOfBit(digit, hi, hiOnes-before)
}

// accessRank returns a node's digit at pos, and its rank there.
func (b *block) accessRank(node slot, pos int) (digit, rank int) {
	switch node.kind() {
	case cells:
		return cell.AccessRank(b.record[node.value():], cell.Width(node.width()), pos)
	case packedLeaf:
		array := b.packed(node)
		return array.AccessRank(pos)
	default:
		start, before := node.bitRange()
		bit, ones := b.bits.AccessRank(start + pos)
		return bit, cell.RankOfBit(bit, pos, ones-before)
	}
}

// prefetch starts to load what a visit of a node at pos reads first.
func (b *block) prefetch(node slot, pos int) {
	kernel.Prefetch(&b.record[node.link()])
	switch node.kind() {
	case cells:
		w := cell.Width(node.width())
		at := node.value() + w.Offset(pos)
		kernel.Prefetch(&b.record[at])
		if w == cell.MaxWidth {
			kernel.Prefetch(&b.record[at+64])
			kernel.Prefetch(&b.record[node.link()+64])
		}
	case packedLeaf:
		array := b.packed(node)
		array.Prefetch(pos)
	default:
		start, _ := node.bitRange()
		b.bits.PrefetchAnchor(start + pos)
	}
}
