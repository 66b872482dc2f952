package skeleton

import "sort"

// A Node is a node of the full code tree. The skeleton is the part of that tree
// that lies at or above the first perfect node on every path.
type Node struct {
	path    Code
	symbols []int
	leaves  []Leaf // the skeleton leaves below the node, or the one that holds it
}

// Root returns the root of the code tree, and false if no symbol has a codeword.
func (t *Tree) Root() (Node, bool) {
	return Node{symbols: t.order, leaves: t.leaves}, len(t.leaves) > 0
}

// Path returns the path from the root to n.
func (n Node) Path() Code { return n.path }

// Symbols returns the symbols below n, left to right.
// The caller must not modify them.
func (n Node) Symbols() []int { return n.symbols }

// Perfect reports whether all the codewords below n have the same length.
func (n Node) Perfect() bool { return len(n.leaves) == 1 }

// Children returns the children of n, and false if n is a single symbol.
func (n Node) Children() (left, right Node, ok bool) {
	if len(n.symbols) < 2 {
		return Node{}, Node{}, false
	}
	depth := n.path.Len()
	left = Node{path: n.path.plus(depth+1, 0), leaves: n.leaves}
	right = Node{path: n.path.plus(depth+1, 1), leaves: n.leaves}
	size := len(n.symbols) / 2
	if !n.Perfect() {
		split := sort.Search(len(n.leaves), func(i int) bool { return n.leaves[i].Prefix.Bit(depth) == 1 })
		left.leaves, right.leaves = n.leaves[:split], n.leaves[split:]
		size = 0
		for i := range left.leaves {
			size += len(left.leaves[i].Symbols)
		}
	}
	left.symbols, right.symbols = n.symbols[:size:size], n.symbols[size:]
	return left, right, true
}
