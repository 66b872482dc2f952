package blocked

import "github.com/ossa/ossa/internal/succinct/cell"

const (
	lookAheadSteps = 4   // more, and estimates drift and early lines are evicted
	narrowRange    = 256 // rows whose codes mostly share cache lines
)

// lookAhead takes the next steps of a search over compressed blocks roughly, from
// their directories alone, and prefetches the codes on the way. The exact steps then
// find their data in the cache, so that their misses overlap instead of adding up.
func (s *Tree) lookAhead(pattern []byte, symbolOf *[256]uint16, lo, hi int) {
	for i := len(pattern) - 1; i >= max(len(pattern)-lookAheadSteps, 0); i-- {
		symbol := int(symbolOf[pattern[i]])
		if hi-lo > narrowRange {
			lo, hi = s.estimate(symbol, lo), s.estimate(symbol, hi)
		} else {
			lo = s.estimate(symbol, (lo+hi)/2)
			hi = lo
		}
	}
}

// estimate returns roughly where a search step leads from a row, or -1 if the
// row is not in a checked block.
func (s *Tree) estimate(symbol, row int) int {
	if uint(row) > uint(s.Len()) || s.kernel.Roots[uint(row)/BlockLen].Load() == 0 {
		return -1
	}
	var b block
	s.load(&b, row)
	node, pos := b.root, int(uint16(row))
	b.prefetch(node, pos)
	path := b.entry(symbol)
	if path < present {
		return path
	}
	for ; !node.isLeaf(); path >>= 1 {
		start, before := node.bitRange()
		pos, node = cell.RankOfBit(path&1, pos, b.bits.Estimate(start+pos)-before), b.child(node, path&1)
	}
	return node.value() + pos
}
