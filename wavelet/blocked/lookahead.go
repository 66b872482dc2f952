package blocked

import "github.com/ossa/ossa/internal/succinct/cell"

const (
	lookAheadSteps = 4   // more, and estimates drift and early lines are evicted
	narrowRange    = 256 // positions whose codes mostly share cache lines
)

// lookAhead takes the next steps of a search over compressed blocks roughly, from
// their directories alone, and prefetches the codes on the way. The exact steps then
// find their data in the cache, so that their misses overlap instead of adding up.
func (t *Tree) lookAhead(r Range, path []byte, symbolOf *[256]uint16) {
	for i := len(path) - 1; i >= max(len(path)-lookAheadSteps, 0); i-- {
		symbol := int(symbolOf[path[i]])
		if r.Hi-r.Lo > narrowRange {
			r = Range{t.estimate(symbol, r.Lo), t.estimate(symbol, r.Hi)}
		} else {
			middle := t.estimate(symbol, (r.Lo+r.Hi)/2)
			r = Range{middle, middle}
		}
	}
}

// estimate returns roughly the place of a position, or -1 if it cannot tell.
func (t *Tree) estimate(symbol, position int) int {
	if position < 0 || position > t.Len() || symbol >= t.size() || t.rootAt(position) == 0 {
		return -1
	}
	var p part
	t.load(&p, position)
	node, pos := p.root, position&p.mask
	p.prefetch(node, pos)
	path, ok := t.pathOf(&p, symbol)
	if !ok {
		return -1
	}
	for ; !node.isLeaf(); path >>= 1 {
		start, before := node.bitRange()
		pos = cell.RankOfBit(path&1, pos, p.bits.Estimate(start+pos)-before)
		node = p.child(node, path&1)
	}
	return t.leafPlace(node) + pos
}
