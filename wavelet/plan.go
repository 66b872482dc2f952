package wavelet

import (
	"slices"

	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/internal/succinct/packed"
	"github.com/ossa/ossa/skeleton"
)

// A plan is a code cut into nodes and leaves, before any digit is stored.
//
// It knows symbols by key: their place in the code's tree from left to right.
// So every subtree is a range of keys.
type plan struct {
	*Options
	nodes      []fuse.Node // none if the whole tree is one leaf
	leaves     []fuse.Leaf
	heights    []int // of each leaf
	leafKeys   []int // the first key of each leaf
	nodeKeys   []int // and of each node
	weights    []int // by key
	levelWidth int   // of a matrix's levels
}

const (
	// smallAlphabet is the most symbols that get a plain tree, with no matrices.
	smallAlphabet = 256
	// childBits prices a digit's edge, with its share of the node and its tables.
	childBits = 256
)

func newPlan(code *skeleton.Tree, weights []uint64, opts *Options) *plan {
	p := &plan{Options: opts, weights: make([]int, len(weights)), levelWidth: 1}
	for k, ordinal := range code.Symbols() {
		p.weights[k] = int(weights[ordinal])
	}
	if opts.Layout == Fused {
		p.levelWidth = cheapestWidth(opts.lambda())
	}
	k := 0
	for _, subtree := range code.Leaves() {
		height := p.leafHeight(subtree.Height)
		for range 1 << (subtree.Height - height) {
			weight := sum(p.weights[k:][:1<<height])
			p.leaves = append(p.leaves, fuse.Leaf{Depth: subtree.Depth + subtree.Height - height, Weight: uint64(weight)})
			p.heights, p.leafKeys = append(p.heights, height), append(p.leafKeys, k)
			k += 1 << height
		}
	}
	switch {
	case len(p.leaves) < 2:
	case opts.Layout == Fused:
		p.nodes = fuse.Fused(p.leaves, fuse.Costs{Visit: opts.lambda(), Child: childBits})
	default:
		p.nodes = fuse.Binary(p.leaves)
	}
	p.nodeKeys = make([]int, len(p.nodes))
	for i, n := range slices.Backward(p.nodes) {
		p.nodeKeys[i] = p.firstKey(n.Children[0])
	}
	return p
}

// cheapestWidth returns the width that costs the least for each level it covers.
func cheapestWidth(lambda float64) int {
	cost := func(w cell.Width) float64 { return (float64(8*w.Bytes())/float64(w.Digits()) + lambda) / float64(w) }
	best := cell.Width(1)
	for w := best + 1; w <= cell.MaxWidth; w++ {
		if cost(w) < cost(best) {
			best = w
		}
	}
	return int(best)
}

// leafHeight returns how many of a perfect subtree's lowest levels become leaves.
// A matrix takes whole levels only, and leaves those above it to the cut.
func (p *plan) leafHeight(height int) int {
	switch {
	case p.Layout == Pruned:
		return height
	case len(p.weights) <= smallAlphabet:
		return 0
	}
	return height - height%p.levelWidth
}

func (p *plan) root() fuse.Child {
	if len(p.nodes) == 0 {
		return fuse.Child{Kind: fuse.ToLeaf}
	}
	return fuse.Child{Kind: fuse.ToNode}
}

func (p *plan) firstKey(c fuse.Child) int {
	if c.Kind == fuse.ToLeaf {
		return p.leafKeys[c.Index]
	}
	return p.nodeKeys[c.Index]
}

// digits returns the digit that a node holds for each of its keys, first..stop.
func (p *plan) digits(n fuse.Node, first, stop int) []uint8 {
	digits := make([]uint8, stop-first)
	for digit, c := range slices.Backward(n.Children) {
		if c.Kind == fuse.Unused {
			continue
		}
		for ; stop > p.firstKey(c); stop-- {
			digits[stop-1-first] = uint8(digit)
		}
	}
	return digits
}

func (p *plan) arrayShape(width, length int) packed.Shape {
	return packed.Shape{Len: length, Width: width, Spacing: p.spacing(width)}
}

// cellBytes returns the size of all the series and arrays.
func (p *plan) cellBytes() (size int) {
	if p.Bits == nil {
		for _, n := range p.nodes {
			size += seriesSize(cell.Width(n.Width), int(n.Weight))
		}
	}
	for i, l := range p.leaves {
		switch height := p.heights[i]; {
		case height == 0:
		case p.Layout == Pruned:
			size += 8 * p.arrayShape(height, int(l.Weight)).Words()
		case p.Bits == nil:
			size += height / p.levelWidth * seriesSize(cell.Width(p.levelWidth), int(l.Weight))
		}
	}
	return size
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}
