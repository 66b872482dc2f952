package blocked

import (
	"fmt"
	"slices"

	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/skeleton"
)

// costsFor returns λ, the bits a symbol that one node visit less is worth. Over a
// small alphabet, such as DNA's, a little more makes nearly every tree one node.
func costsFor(symbols int) fuse.Costs {
	if symbols <= 1<<cell.MaxWidth {
		return fuse.Costs{Visit: 1.1, Child: 8 * slotSize}
	}
	return fuse.Costs{Visit: 0.85, Child: 8 * slotSize}
}

// A histogram counts the symbols of a part.
type histogram [MaxSymbols]uint64

// A shape is a part's tree, before any digit is stored.
type shape struct {
	start, span int // in the block, as in an extent
	counts      histogram
	leaves      []int // the symbol of each leaf, left to right
	nodes       []fuse.Node
	cost        float64 // in bits, with λ for each visit
}

// tally counts the symbols in each minPart positions of a block.
func (e *Encoder) tally(block []uint16) error {
	for i := range e.histograms {
		// Neighbours are often equal, so four tables let their increments overlap.
		var tables [4][512]uint16
		symbols := block[min(i*minPart, len(block)):min((i+1)*minPart, len(block))]
		var seen uint16
		for j, symbol := range symbols {
			tables[j%4][symbol%512]++
			seen |= symbol
		}
		known := 0
		for symbol := range e.size() {
			count := tables[0][symbol] + tables[1][symbol] + tables[2][symbol] + tables[3][symbol]
			e.histograms[i][symbol] = uint64(count)
			known += int(count)
		}
		if known < len(symbols) || seen >= 512 {
			return fmt.Errorf("blocked: a block has a symbol beyond the alphabet of %d", e.size())
		}
	}
	return nil
}

// shapeOf groups the code tree of some of the block's symbols into nodes.
func (e *Encoder) shapeOf(start, span int) (*shape, error) {
	s := &shape{start: start, span: span}
	counts := s.counts[:e.size()]
	for i := start / minPart; i < (start+span)/minPart; i++ {
		for symbol := range counts {
			counts[symbol] += e.histograms[i][symbol]
		}
	}
	var leaves []fuse.Leaf
	if e.layout == Fitted {
		s.leaves, leaves = fuse.Fit(counts, e.costs)
	}
	if len(leaves) == 0 || slices.ContainsFunc(leaves, func(l fuse.Leaf) bool { return l.Depth > maxDepth }) {
		var err error
		s.leaves, leaves, err = optimalLeaves(counts)
		if err != nil {
			return nil, err
		}
	}
	switch e.layout {
	case Fused, Fitted:
		s.nodes = fuse.Fused(leaves, e.costs)
		s.cost = e.costs.Of(s.nodes) + float64(8*(e.slotsAt+line/2)) // with half a line of padding
	case Pruned:
		s.nodes = fuse.Pruned(leaves)
	default:
		s.nodes = fuse.Binary(leaves)
	}
	return s, nil
}

// maxDepth keeps a path within 32 bits. No optimal code for 2^16 symbols is longer
// than 22, but a fitted one has no such bound.
const maxDepth = 32

// optimalLeaves returns the leaves of the optimal skeleton tree, and their symbols.
func optimalLeaves(counts []uint64) (symbols []int, leaves []fuse.Leaf, err error) {
	tree, err := skeleton.Optimal(counts)
	if err != nil {
		return nil, nil, err
	}
	symbols = tree.Symbols()
	if len(symbols) == 0 {
		symbols = []int{0}
	}
	leaves = make([]fuse.Leaf, len(symbols))
	for i, symbol := range symbols {
		leaves[i] = fuse.Leaf{Depth: tree.Length(symbol), Weight: counts[symbol]}
	}
	return symbols, leaves, nil
}

// divide appends a part to parts or, for as long as that costs less, its halves.
// A half has fewer symbols and a more skewed share of each, but a table of its own.
func (e *Encoder) divide(parts []*shape, whole *shape) ([]*shape, error) {
	if whole.span == minPart {
		return append(parts, whole), nil
	}
	left, err := e.shapeOf(whole.start, whole.span/2)
	if err != nil {
		return nil, err
	}
	right, err := e.shapeOf(whole.start+whole.span/2, whole.span/2)
	if err != nil {
		return nil, err
	}
	if left.cost+right.cost >= whole.cost {
		return append(parts, whole), nil
	}
	parts, err = e.divide(parts, left)
	if err != nil {
		return nil, err
	}
	return e.divide(parts, right)
}
