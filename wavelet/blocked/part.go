package blocked

import (
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/hybrid"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// partBytes are a stored part, and may run on into what follows it.
type partBytes []byte

func (b partBytes) slot(at int) slot                { return slot(le.Uint64(b[at:])) }
func (b partBytes) setSlot(at int, s slot)          { le.PutUint64(b[at:], uint64(s)) }
func (b partBytes) child(node slot, digit int) slot { return b.slot(node.link() + slotSize*digit) }

// childSlots yields the offset and the content of every slot but the root's, in the
// order in which they lie: breadth first. Each node's slot adds those of its children.
func (b partBytes) childSlots(yield func(int, slot) bool) {
	root := b.slot(rootAt)
	end := root.link() + slotSize<<root.width()
	for at := root.link(); at < end; at += slotSize {
		s := b.slot(at)
		if !yield(at, s) {
			return
		}
		if !s.isLeaf() {
			end += slotSize << s.width()
		}
	}
}

// A part answers queries on the nodes of one tree, whose slots have been checked.
// Its counters have not, so a position may lie past the end of a node: up to 2^16,
// since every rank is cut to 16 bits as in the kernels.
type part struct {
	partBytes
	root slot
	mask int           // the bits of a position that count from the part's start
	bits hybrid.Vector // Compressed only
}

func (p *part) packed(node slot) packed.Array {
	offset, shape := node.packedShape()
	return packed.View(mem.Words(p.partBytes[offset:]), shape)
}

// bitAt returns where a position in a node lies in the bitvector, and the ones
// before the node.
func (p *part) bitAt(node slot, pos int) (at, onesBefore int) {
	start, onesBefore := node.bitRange()
	return min(start+pos, p.bits.Len()), onesBefore
}

// rank returns how often digit occurs in a node before pos.
func (p *part) rank(node slot, digit, pos int) (rank int) {
	switch node.kind() {
	case cells:
		rank = cell.Rank(p.partBytes[node.offset():], cell.Width(node.width()), digit, pos)
	case packedLeaf:
		array := p.packed(node)
		rank = array.Rank(digit, min(pos, array.Len))
	default:
		at, before := p.bitAt(node, pos)
		rank = cell.RankOfBit(digit, pos, p.bits.Rank(at)-before)
	}
	return int(uint16(rank))
}

// rankPair is rank at two positions.
func (p *part) rankPair(node slot, digit, lo, hi int) (int, int) {
	if node.kind() != bitRange || lo > hi {
		return p.rank(node, digit, lo), p.rank(node, digit, hi)
	}
	loAt, before := p.bitAt(node, lo)
	hiAt, _ := p.bitAt(node, hi)
	loOnes, hiOnes := p.bits.RankPair(loAt, hiAt)
	return int(uint16(cell.RankOfBit(digit, lo, loOnes-before))), int(uint16(cell.RankOfBit(digit, hi, hiOnes-before)))
}

// accessRank returns a node's digit at pos, and its rank there.
func (p *part) accessRank(node slot, pos int) (digit, rank int) {
	switch node.kind() {
	case cells:
		digit, rank = cell.AccessRank(p.partBytes[node.offset():], cell.Width(node.width()), pos)
	case packedLeaf:
		array := p.packed(node)
		digit, rank = array.AccessRank(min(pos, array.Len-1))
	default:
		at, before := p.bitAt(node, pos)
		digit, rank = p.bits.AccessRank(at)
		rank = cell.RankOfBit(digit, pos, rank-before)
	}
	return digit, int(uint16(rank))
}

// prefetch starts to load what a visit of a node at pos reads first.
func (p *part) prefetch(node slot, pos int) {
	kernel.Prefetch(&p.partBytes[node.link()])
	switch node.kind() {
	case cells:
		w := cell.Width(node.width())
		at := node.offset() + w.Offset(pos)
		kernel.Prefetch(&p.partBytes[at])
		if w == cell.MaxWidth {
			kernel.Prefetch(&p.partBytes[at+line])
			kernel.Prefetch(&p.partBytes[node.link()+line])
		}
	case packedLeaf:
		array := p.packed(node)
		array.Prefetch(pos)
	default:
		at, _ := p.bitAt(node, pos)
		p.bits.PrefetchAnchor(at)
	}
}

// findPath returns the path from a node to a symbol's leaf.
func (p *part) findPath(node slot, symbol int) (path int, found bool) {
	if node.isLeaf() {
		return 0, node != 0 && node.symbol() == symbol
	}
	for digit := range 1 << node.width() {
		if rest, found := p.findPath(p.child(node, digit), symbol); found {
			return rest<<node.width() | digit, true
		}
	}
	return 0, false
}
