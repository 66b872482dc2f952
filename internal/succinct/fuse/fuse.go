// Package fuse groups the levels of a binary code tree into the nodes of a wavelet
// tree. A node of width w stands for w levels of the code tree and stores w-bit digits.
//
// [Binary], [Pruned] and [Fused] group a given code tree. [Fit] chooses the code
// tree for the sake of its grouping.
package fuse

import "github.com/ossa/ossa/internal/succinct/cell"

// A Leaf ends a path of the code tree. A full tree is given by its leaves from
// left to right. One leaf alone becomes a one-bit node whose digits are all zero.
type Leaf struct {
	Depth  int
	Weight uint64
}

// A Node is one wavelet node. Nodes come breadth first, the root first.
type Node struct {
	Width  int
	Weight uint64
	// Children has an element for each digit. A digit spells the code's bits,
	// the first one highest; a code that ends early is padded with zeros.
	Children []Child
}

// A Child is where a digit leads.
type Child struct {
	Kind  Kind
	Index int // into the nodes or the leaves
}

// Kind tells what a Child is.
type Kind uint8

// The kinds of Child.
const (
	Unused Kind = iota // no symbol has this digit
	ToLeaf
	ToNode
)

// Binary makes one node for each inner node of the code tree.
func Binary(leaves []Leaf) []Node {
	return group(leaves, func(codeTree, *vertex) int { return 1 })
}

// Pruned makes one node of each maximal perfect subtree, however tall, and
// one-bit nodes of the skeleton above them.
func Pruned(leaves []Leaf) []Node {
	return group(leaves, func(_ codeTree, v *vertex) int {
		if v.perfect {
			return v.height
		}
		return 1
	})
}

// Costs are the prices, in bits, that Fused minimises.
type Costs struct {
	Visit float64 // λ: one symbol passing through one node
	Child float64 // the table entry of one digit
}

// Fused makes nodes of 1 to cell.MaxWidth bits so that their cells, their table
// entries and their visits cost the least in all.
func Fused(leaves []Leaf, costs Costs) []Node {
	return group(leaves, func(tree codeTree, v *vertex) int {
		left, right := &tree[v.left], &tree[v.right]
		best := 0
		for w := 1; w <= min(int(cell.MaxWidth), v.height); w++ {
			v.below[w] = left.below[w-1] + right.below[w-1]
			cost := costs.node(cell.Width(w), v.weight) + v.below[w]
			if best == 0 || cost < v.below[0] {
				best, v.below[0] = w, cost
			}
		}
		return best
	})
}

// Of returns the cost of the nodes.
func (c Costs) Of(nodes []Node) (total float64) {
	for _, n := range nodes {
		total += c.node(cell.Width(n.Width), n.Weight)
	}
	return total
}

func (c Costs) node(w cell.Width, weight uint64) float64 { return c.price(w).of(weight) }

// A price is the cost of a node of one width.
type price struct {
	perSymbol float64 // its share of a cell, and its visit
	table     float64
	padding   float64 // half a cell, on average
}

// The conversions of products here and in of forbid fused multiply-adds, which
// would round differently on some processors and so change the stored bytes.
func (c Costs) price(w cell.Width) price {
	cellBits := 8 * w.Bytes()
	return price{
		perSymbol: float64(cellBits)/float64(w.Digits()) + c.Visit,
		table:     float64(c.Child * float64(int(1)<<w)),
		padding:   float64(cellBits / 2),
	}
}

func (p price) of(weight uint64) float64 {
	return float64(float64(weight)*p.perSymbol) + p.table + p.padding
}

// A codeTree lists vertices with children before their parent.
type codeTree []vertex

type vertex struct {
	left, right int
	leaf        int // its index, if height is 0
	depth       int
	height      int
	perfect     bool
	weight      uint64
	width       int // of the node that would start here
	below       subtreeCosts
}

// subtreeCosts holds at w the least cost of all the nodes that start w levels
// under a vertex or deeper, if some start exactly there. So element 0 is the cost
// of the vertex's whole subtree, and a leaf's elements are all zero.
type subtreeCosts [cell.MaxWidth + 1]float64

// group builds the code tree bottom up, asking for the width of a node at
// each inner vertex, and then emits the nodes that the root's choice leads to.
func group(leaves []Leaf, width func(codeTree, *vertex) int) []Node {
	switch len(leaves) {
	case 0:
		return nil
	case 1:
		return []Node{{Width: 1, Weight: leaves[0].Weight, Children: []Child{{Kind: ToLeaf}, {}}}}
	}
	tree := make(codeTree, 0, 2*len(leaves)-1)
	var waiting []int // left children whose sibling is not complete yet
	for i, leaf := range leaves {
		tree = append(tree, vertex{leaf: i, depth: leaf.Depth, perfect: true, weight: leaf.Weight})
		for len(waiting) > 0 && tree[waiting[len(waiting)-1]].depth == tree[len(tree)-1].depth {
			tree = append(tree, tree.join(waiting[len(waiting)-1], len(tree)-1))
			parent := &tree[len(tree)-1]
			parent.width = width(tree, parent)
			waiting = waiting[:len(waiting)-1]
		}
		waiting = append(waiting, len(tree)-1)
	}
	return tree.nodes()
}

func (t codeTree) join(left, right int) vertex {
	l, r := &t[left], &t[right]
	return vertex{
		left: left, right: right,
		depth:   l.depth - 1,
		height:  max(l.height, r.height) + 1,
		perfect: l.perfect && r.perfect && l.height == r.height,
		weight:  l.weight + r.weight,
	}
}

func (t codeTree) nodes() []Node {
	tops := []int{len(t) - 1}
	var fill func(children []Child, at int)
	fill = func(children []Child, at int) {
		switch v := &t[at]; {
		case v.height == 0:
			children[0] = Child{ToLeaf, v.leaf}
		case len(children) == 1:
			children[0] = Child{ToNode, len(tops)}
			tops = append(tops, at)
		default:
			fill(children[:len(children)/2], v.left)
			fill(children[len(children)/2:], v.right)
		}
	}
	var nodes []Node
	for len(nodes) < len(tops) {
		at := tops[len(nodes)]
		node := Node{Width: t[at].width, Weight: t[at].weight, Children: make([]Child, 1<<t[at].width)}
		fill(node.Children, at)
		nodes = append(nodes, node)
	}
	return nodes
}
