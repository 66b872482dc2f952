package wavelet

import (
	"slices"

	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A plan is a code grouped into nodes and leaves, before any digit is stored.
//
// It knows symbols by key: their place in the code's tree from left to right.
// So every subtree is a range of keys.
type plan struct {
	*Options
	ordinals []int // by key
	weights  []int // by key

	leaves      []fuse.Leaf
	heights     []int   // of each leaf, which has 2^height symbols
	leafKeys    []int   // the first key of each leaf
	leafClasses []uint8 // in the alphabet

	nodes    []fuse.Node // none if the whole tree is one leaf
	nodeKeys []int       // the first key of each node

	levelWidth     int // of a matrix's levels
	skeletonLeaves int
}

const (
	// smallAlphabet is the most symbols that get a plain tree, with no matrices.
	smallAlphabet = 256
	// childBits prices a digit's edge, with its share of the node and its tables.
	childBits = 256
)

// newPlan takes the weight of each ordinal. None is zero.
func newPlan(weights []uint64, opts *Options) (*plan, error) {
	p := &plan{Options: opts, levelWidth: 1}
	if opts.Layout == Fused {
		p.levelWidth = cheapestWidth(opts.lambda())
	}
	shape := p.followSkeleton
	if opts.Shape == Fitted {
		shape = p.fit
	}
	if err := shape(weights); err != nil {
		return nil, err
	}
	p.weights = make([]int, len(weights))
	for key, ordinal := range p.ordinals {
		p.weights[key] = int(weights[ordinal])
	}
	p.nodeKeys = make([]int, len(p.nodes))
	for i, n := range slices.Backward(p.nodes) {
		p.nodeKeys[i] = p.firstKey(n.Children[0])
	}
	return p, nil
}

// followSkeleton plans a shape of package skeleton. Each of its perfect subtrees
// becomes one leaf, or several equal ones.
func (p *plan) followSkeleton(weights []uint64) error {
	code, err := p.Shape.code(weights)
	if err != nil {
		return err
	}
	p.ordinals, p.skeletonLeaves = code.Symbols(), code.NumLeaves()
	key := 0
	for _, subtree := range code.Leaves() {
		codeLength, height := subtree.Depth+subtree.Height, p.leafHeight(subtree.Height)
		for ordinals := range slices.Chunk(subtree.Symbols, 1<<height) {
			leaf := fuse.Leaf{Depth: codeLength - height}
			for _, ordinal := range ordinals {
				leaf.Weight += weights[ordinal]
			}
			p.leaves, p.leafClasses = append(p.leaves, leaf), append(p.leafClasses, uint8(codeLength))
			p.heights, p.leafKeys = append(p.heights, height), append(p.leafKeys, key)
			key += len(ordinals)
		}
	}
	p.group()
	return nil
}

// group makes the nodes above the leaves.
func (p *plan) group() {
	switch {
	case len(p.leaves) < 2:
	case p.Layout == Fused:
		p.nodes = fuse.Fused(p.leaves, p.costs())
	default:
		p.nodes = fuse.Binary(p.leaves)
	}
}

func (p *plan) costs() fuse.Costs { return fuse.Costs{Visit: p.lambda(), Child: childBits} }

// classes returns the class of each ordinal.
func (p *plan) classes() []uint8 {
	classes := make([]uint8, len(p.ordinals))
	for i, class := range p.leafClasses {
		for _, ordinal := range p.ordinals[p.leafKeys[i]:][:1<<p.heights[i]] {
			classes[ordinal] = class
		}
	}
	return classes
}

// cheapestWidth returns the width that costs the least for each level it covers.
func cheapestWidth(lambda float64) int {
	cost := func(w cell.Width) float64 {
		bitsPerDigit := float64(8*w.Bytes()) / float64(w.Digits())
		return (bitsPerDigit + lambda) / float64(w)
	}
	best := cell.Width(1)
	for w := best + 1; w <= cell.MaxWidth; w++ {
		if cost(w) < cost(best) {
			best = w
		}
	}
	return int(best)
}

// leafHeight returns how many of a perfect subtree's lowest levels become leaves.
// A matrix takes whole levels only, and leaves those above it to the nodes.
func (p *plan) leafHeight(height int) int {
	switch {
	case p.Layout == Pruned:
		return height
	case len(p.ordinals) <= smallAlphabet:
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
