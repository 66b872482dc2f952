package skeleton

import (
	"math/big"
	"math/bits"
	"slices"
)

// A Tree is a complete prefix code together with its skeleton: the code tree
// with each maximal perfect subtree shrunk to a leaf.
//
// Symbols are numbered from 0, by their place among the weights. Those of
// weight zero have no codeword. If only one symbol has a codeword, that
// codeword is empty. The symbols that share a code length stand left to right
// in increasing order, so a Tree is fixed by its lengths and its shape.
//
// A Tree never changes, and is safe for concurrent use.
type Tree struct {
	leaves         []Leaf
	order          []int  // the symbols that have a codeword, left to right
	seats          []seat // by symbol
	source         []int
	costHi, costLo uint64
	proven         bool
}

// A seat says where a symbol stands in the skeleton.
type seat struct {
	leaf   int32 // counted from 1; 0 for a symbol without a codeword
	offset int32 // within the leaf
}

// A Leaf is a leaf of the skeleton: a perfect subtree of the code tree.
// The codeword of Symbols[i] is Prefix followed by i, written in Height bits.
type Leaf struct {
	Prefix  Code  // the path from the root to the subtree
	Depth   int   // the length of Prefix
	Height  int   // the height of the subtree
	Symbols []int // its 2^Height symbols, left to right
}

// length returns the length of the leaf's codewords.
func (l *Leaf) length() int { return l.Depth + l.Height }

// Len returns the number of symbols, with or without a codeword.
func (t *Tree) Len() int { return len(t.seats) }

// Code returns a symbol's codeword, and whether it has one.
func (t *Tree) Code(symbol int) (Code, bool) {
	p := t.seats[symbol]
	if p.leaf == 0 {
		return Code{}, false
	}
	leaf := &t.leaves[p.leaf-1]
	return leaf.Prefix.plus(leaf.length(), uint64(p.offset)), true
}

// Length returns the length of a symbol's codeword, or 0 if it has none.
func (t *Tree) Length(symbol int) int {
	p := t.seats[symbol]
	if p.leaf == 0 {
		return 0
	}
	return t.leaves[p.leaf-1].length()
}

// Leaves returns the leaves of the skeleton, left to right.
// The caller must not modify them.
func (t *Tree) Leaves() []Leaf { return t.leaves }

// Symbols returns the symbols that have a codeword, left to right.
// The caller must not modify them.
func (t *Tree) Symbols() []int { return t.order }

// NumLeaves returns the number of leaves in the skeleton.
func (t *Tree) NumLeaves() int { return len(t.leaves) }

// NumNodes returns the number of nodes in the skeleton, leaves included.
func (t *Tree) NumNodes() int { return max(0, 2*len(t.leaves)-1) }

// QSource returns the quantized source: element l is the number of codewords
// of length l, from length 0 to the longest.
func (t *Tree) QSource() []int { return slices.Clone(t.source) }

// Cost returns the sum of weight × code length over all symbols: the size in
// bits of a message with those frequencies. It can exceed 64 bits even though
// the weights' sum does not.
func (t *Tree) Cost() *big.Int {
	cost := new(big.Int).SetUint64(t.costHi)
	return cost.Lsh(cost, 64).Or(cost, new(big.Int).SetUint64(t.costLo))
}

// Proven reports whether t is known to be an optimal skeleton tree: its code is
// optimal, and no optimal code has a smaller skeleton. It is true of the trees
// from [Optimal] and [Search] unless the budget ran out, and of no others.
func (t *Tree) Proven() bool { return t.proven }

// newTree gives the symbols out to a skeleton, of which only the depths and
// heights are filled in. lengthOf is called once for each symbol, in order,
// and returns a negative length for a symbol without a codeword.
func newTree(leaves []Leaf, source []int, symbols int, lengthOf func(symbol int) int) *Tree {
	coded := 0
	for _, count := range source {
		coded += count
	}
	t := &Tree{leaves: leaves, source: source, order: make([]int, coded), seats: make([]seat, symbols)}

	var prefix Code
	rest := t.order
	for i := range leaves {
		leaf := &leaves[i]
		size := 1 << leaf.Height
		leaf.Symbols, rest = rest[:size:size], rest[size:]
		leaf.Prefix = prefix.plus(leaf.Depth, 0)
		prefix = prefix.plus(leaf.Depth, 1)
	}

	var next [MaxLength + 1]seat // the leftmost free seat of each length
	for symbol := range symbols {
		length := lengthOf(symbol)
		if length < 0 {
			continue
		}
		p := next[length]
		if p.leaf == 0 || int(p.offset) == len(leaves[p.leaf-1].Symbols) {
			for leaves[p.leaf].length() != length {
				p.leaf++
			}
			p = seat{leaf: p.leaf + 1}
		}
		leaves[p.leaf-1].Symbols[p.offset] = symbol
		t.seats[symbol] = p
		p.offset++
		next[length] = p
	}
	return t
}

// newWeightedTree is newTree with the shorter codewords going to the heavier
// symbols and, among equals, to the earlier. sorted is the positive weights in
// increasing order.
func newWeightedTree(leaves []Leaf, source []int, weights, sorted []uint64) *Tree {
	// A layer takes every symbol heavier than its lightest that no layer above
	// took, and a quota of those that tie with its lightest.
	type layer struct {
		lightest      uint64
		length, quota int32
	}
	layers := make([]layer, 0, 32)
	var costHi, costLo uint64
	for length, count := range source {
		if count == 0 {
			continue
		}
		own := sorted[len(sorted)-count:]
		sorted = sorted[:len(sorted)-count]
		l := layer{lightest: own[0], length: int32(length)}
		var sum, carry uint64
		for _, w := range own {
			sum += w
			if w == l.lightest {
				l.quota++
			}
		}
		layers = append(layers, l)
		hi, lo := bits.Mul64(sum, uint64(length))
		costLo, carry = bits.Add64(costLo, lo, 0)
		costHi += hi + carry
	}

	t := newTree(leaves, source, len(weights), func(symbol int) int {
		w := weights[symbol]
		if w == 0 {
			return -1
		}
		// Most symbols are light, so look from the bottom up.
		i := len(layers) - 1
		for i > 0 && layers[i-1].lightest <= w {
			i--
		}
		for layers[i].lightest == w {
			if layers[i].quota > 0 {
				layers[i].quota--
				break
			}
			i++
		}
		return int(layers[i].length)
	})
	t.costHi, t.costLo = costHi, costLo
	return t
}
