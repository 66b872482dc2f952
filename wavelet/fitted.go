package wavelet

import (
	"fmt"
	"slices"

	"github.com/ossa/ossa/internal/succinct/fuse"
)

// MaxFittedSymbols is the most distinct symbols in a tree of the Fitted shape,
// whose search takes time cubic in their number.
const MaxFittedSymbols = 256

// fit plans the Fitted shape, in which every leaf is one symbol.
func (p *plan) fit(weights []uint64) error {
	if len(weights) > MaxFittedSymbols {
		return fmt.Errorf("the %v shape is for at most %d distinct symbols, and there are %d", Fitted, MaxFittedSymbols, len(weights))
	}
	p.ordinals, p.leaves = fuse.Fit(weights, p.costs())
	p.group()
	p.leafClasses = interchangeable(p.nodes, p.leaves)

	// The alphabet wants the symbols of a class from left to right in increasing
	// order. Exchanging them changes neither the weight of a node nor a code length.
	for key, class := range p.leafClasses {
		for later := key + 1; later < len(p.ordinals); later++ {
			if p.leafClasses[later] == class && p.ordinals[later] < p.ordinals[key] {
				p.ordinals[key], p.ordinals[later] = p.ordinals[later], p.ordinals[key]
			}
		}
		p.leaves[key].Weight = weights[p.ordinals[key]]
		p.heights, p.leafKeys = append(p.heights, 0), append(p.leafKeys, key)
	}
	p.skeletonLeaves = perfectSubtrees(p.leaves)
	return nil
}

// interchangeable gives the same class to leaves of one depth below one node.
// Two of the deepest share theirs, so 256 leaves need no class above 254.
func interchangeable(nodes []fuse.Node, leaves []fuse.Leaf) []uint8 {
	type place struct{ node, depth int }
	var places []place
	classes := make([]uint8, len(leaves))
	for i, n := range nodes {
		for _, child := range n.Children {
			if child.Kind != fuse.ToLeaf {
				continue
			}
			at := place{i, leaves[child.Index].Depth}
			if !slices.Contains(places, at) {
				places = append(places, at)
			}
			classes[child.Index] = uint8(slices.Index(places, at))
		}
	}
	return classes
}

// perfectSubtrees counts the maximal ones: the leaves of the code's skeleton.
func perfectSubtrees(leaves []fuse.Leaf) int {
	if len(leaves) < 2 {
		return len(leaves)
	}
	// Pruned makes a node of each, unless it is a single leaf, and of each vertex of
	// the skeleton above them. Only the former have leaves for all their digits.
	inner := 0
	for _, n := range fuse.Pruned(leaves) {
		if slices.ContainsFunc(n.Children, func(c fuse.Child) bool { return c.Kind == fuse.ToNode }) {
			inner++
		}
	}
	return inner + 1
}
