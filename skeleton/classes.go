package skeleton

import (
	"errors"
	"math"
	"math/bits"
	"slices"
	"sort"
)

// maxSymbols keeps the number of nodes in a code tree within 31 bits.
const maxSymbols = 1<<30 - 1

var (
	// ErrOverflow means that the sum of the weights does not fit in a uint64.
	ErrOverflow = errors.New("skeleton: the sum of the weights overflows 64 bits")
	// ErrTooManySymbols means that there are 2^30 symbols or more.
	ErrTooManySymbols = errors.New("skeleton: 2^30 symbols or more")
)

// sortWeights appends the positive weights to buf in increasing order.
func sortWeights(buf, weights []uint64) ([]uint64, error) {
	if len(weights) > maxSymbols {
		return nil, ErrTooManySymbols
	}
	buf = slices.Grow(buf, len(weights))
	var sum, overflow uint64
	for _, w := range weights {
		if w == 0 {
			continue
		}
		sum, overflow = bits.Add64(sum, w, 0)
		if overflow != 0 {
			return nil, ErrOverflow
		}
		buf = append(buf, w)
	}
	slices.Sort(buf)
	return buf, nil
}

// A class is the nodes of one weight in a Huffman tree. Every Huffman tree for
// the same weights has the same classes.
type class struct {
	weight        uint64
	leaves, inner int32 // how many of each kind it has
	start, above  int32 // how many nodes, and how many inner nodes, are heavier
}

// classes lists the classes of a Huffman tree, heaviest first.
//
// Number the nodes from 0 in that order. By the sibling property the numbers
// run through the tree layer by layer, and inner node j (counting inner nodes
// only) is the parent of nodes 2j+1 and 2j+2. So if the layers down to some
// depth hold x inner nodes, the layers down to the next depth hold 2x+1 nodes.
// The only freedom is in the class that this boundary divides: which of its nodes
// above the boundary are inner nodes, and which are leaves.
type classes []class

// classify runs Huffman's algorithm on sorted weights, a class at a time, and
// appends the result to buf, which must be empty.
func classify(buf classes, sorted []uint64) classes {
	var parents parentQueue
	cs := buf
	for {
		weight, inner := parents.peek(cs)
		if len(sorted) > 0 && (inner == 0 || sorted[0] < weight) {
			weight, inner = sorted[0], 0
		} else if inner == 0 {
			break
		}
		if inner > 0 {
			parents.pop()
		}
		leaves := 0
		for leaves < len(sorted) && sorted[leaves] == weight {
			leaves++
		}
		sorted = sorted[leaves:]
		cs = append(cs, class{weight: weight, leaves: int32(leaves), inner: inner})
	}

	slices.Reverse(cs)
	var start, above int32
	for i := range cs {
		cs[i].start, cs[i].above = start, above
		start += cs[i].leaves + cs[i].inner
		above += cs[i].inner
	}
	return cs
}

// A parentQueue pairs off the nodes of a growing list of classes, lightest
// first, and yields their parents as runs of equal weight.
type parentQueue struct {
	next   int    // the first class not yet opened
	weight uint64 // of the open class
	left   int32  // its nodes that have no parent yet

	runWeight uint64
	runLength int32
}

// peek returns the lightest run of parents; its length is 0 if there is none yet.
func (q *parentQueue) peek(cs classes) (weight uint64, length int32) {
	for q.runLength == 0 {
		if q.left >= 2 {
			q.runWeight, q.runLength = 2*q.weight, q.left/2
			q.left %= 2
			break
		}
		if q.next == len(cs) {
			break
		}
		c := &cs[q.next]
		q.next++
		q.runWeight, q.runLength = q.weight+c.weight, q.left // an odd node pairs across classes
		q.weight, q.left = c.weight, c.leaves+c.inner-q.left
	}
	return q.runWeight, q.runLength
}

func (q *parentQueue) pop() { q.runLength = 0 }

// innerNodes returns the number of inner nodes in the tree.
func (cs classes) innerNodes() int {
	last := &cs[len(cs)-1]
	return int(last.above + last.inner)
}

// below returns how many inner nodes can lie at or above some depth, if x lie
// above it: how many of the first 2x+1 nodes can be inner nodes.
func (cs classes) below(x int) interval {
	nodes := 2*x + 1
	c := &cs[sort.Search(len(cs), func(i int) bool { return int(cs[i].start) >= nodes })-1]
	upper := nodes - int(c.start)
	return interval{int(c.above) + max(0, upper-int(c.leaves)), int(c.above) + min(upper, int(c.inner))}
}

// above is the inverse of below: it returns the x, if any, for which below(x)
// holds y. y must be positive.
func (cs classes) above(y int) interval {
	// The first nodes must reach inner node y-1, and stop short of inner node y.
	holder := func(inner int) *class {
		return &cs[sort.Search(len(cs), func(i int) bool { return int(cs[i].above) > inner })-1]
	}
	first, last := holder(y-1), holder(y)
	fewest := int(first.start) + y - int(first.above)
	most := int(last.start+last.leaves) + y - int(last.above)
	return interval{fewest / 2, (most - 1) / 2}
}

// huffmanProfile appends to x the profile of the tree that breaks ties in favour
// of leaves: they are merged first, so they sink below inner nodes of their weight.
func (cs classes) huffmanProfile(x profile) profile {
	if len(cs) == 0 {
		return x
	}
	for inner := 0; ; {
		x = append(x, inner)
		next := cs.below(inner).hi
		if next == inner {
			return append(x, inner)
		}
		inner = next
	}
}

// huffmanSkeleton returns the skeleton of the tree that huffmanProfile describes.
func (cs classes) huffmanSkeleton() []Leaf {
	if len(cs) == 0 {
		return nil
	}
	const imperfect = math.MaxUint8
	heights := make([]uint8, 2*cs.innerNodes()+1) // of each node's subtree, if perfect
	children := make([]int32, len(heights))       // the first of the two
	for _, c := range slices.Backward(cs) {
		for i := range c.inner {
			node, child := c.start+i, 2*(c.above+i)+1
			children[node], heights[node] = child, imperfect
			if h := heights[child]; h != imperfect && h == heights[child+1] {
				heights[node] = h + 1
			}
		}
	}

	var leaves []Leaf
	var visit func(node int32, depth int)
	visit = func(node int32, depth int) {
		if heights[node] != imperfect {
			leaves = append(leaves, Leaf{Depth: depth, Height: int(heights[node])})
			return
		}
		visit(children[node], depth+1)
		visit(children[node]+1, depth+1)
	}
	visit(0, 0)
	return leaves
}
