package fuse

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/ossa/ossa/internal/succinct/cell"
)

// Fit chooses a code tree for the sake of what [Fused] makes of it. An optimal
// binary code minimises the levels that a symbol passes, but a query pays for
// nodes, and a cell's bits are not in proportion to its width. So a longer code
// can be both smaller and faster.
//
// It returns the symbols of positive weight from left to right, and their leaves.
// Fused, with the same costs, completes the tree. Only the weights bound its depth.
//
// The tree is the cheapest of those in which the symbols stand in order of
// decreasing weight, and no vertex has more symbols on its left than on its right.
// The cheapest of all trees is nearly always one of them, but not always: the
// tests measure the gap.
//
// The method is the dynamic programme for optimal alphabetic trees (Gilbert and
// Moore 1959), with the recurrence of Fused in place of a sum of depths. For n
// symbols it tries about n³/48 splits and keeps a table of 40n² bytes, so it suits
// a few hundred at most. It gives the same tree on every processor.
func Fit(weights []uint64, costs Costs) (symbols []int, leaves []Leaf) {
	symbols = make([]int, 0, len(weights))
	for symbol, weight := range weights {
		if weight > 0 {
			symbols = append(symbols, symbol)
		}
	}
	if len(symbols) == 0 {
		return nil, nil
	}
	slices.SortFunc(symbols, func(a, b int) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), a-b)
	})
	leaves = make([]Leaf, len(symbols))
	for i, symbol := range symbols {
		leaves[i].Weight = weights[symbol]
	}
	f := fitters.Get().(*fitter)
	defer fitters.Put(f)
	f.reset(leaves, costs)
	f.fill()
	f.setDepths(leaves, 0, len(leaves), 0, 0)
	return symbols, leaves
}

// An index fits a tree to every block, so the tables are reused.
var fitters = sync.Pool{New: func() any { return new(fitter) }}

// A fitter finds the least subtreeCosts of each range i..j of the sorted symbols.
// Each element is least by itself, so each may come from a different subtree.
type fitter struct {
	n      int
	prices [cell.MaxWidth + 1]price // by width
	before []uint64                 // the weight of the symbols before each
	table  []subtreeCosts           // a row for each i, a column for each j
	column []subtreeCosts           // a copy of the one being filled, to be read in sequence
}

func (f *fitter) reset(leaves []Leaf, costs Costs) {
	f.n = len(leaves)
	for w := cell.Width(1); w <= cell.MaxWidth; w++ {
		f.prices[w] = costs.price(w)
	}
	f.before = append(f.before[:0], 0)
	for i, leaf := range leaves {
		f.before = append(f.before, f.before[i]+leaf.Weight)
	}
	f.table = slices.Grow(f.table[:0], f.n*(f.n+1))[:f.n*(f.n+1)]
	f.column = slices.Grow(f.column[:0], f.n)[:f.n]
}

func (f *fitter) row(i int) []subtreeCosts { return f.table[i*(f.n+1):][:f.n+1] }

// lastSplit returns the greatest m for which i..m is no longer than m..j.
func lastSplit(i, j int) int { return (i + j) / 2 }

// fill visits each range after all the ranges inside it.
func (f *fitter) fill() {
	for j := 1; j <= f.n; j++ {
		// A range that stops short of the end lies within some left subtree, so it
		// can be used only if at least as many symbols follow it.
		first := 0
		if j < f.n {
			first = max(0, j-(f.n-j))
		}
		f.column[j-1], f.row(j - 1)[j] = subtreeCosts{}, subtreeCosts{} // a leaf
		for i := j - 2; i >= first; i-- {
			row, stop := f.row(i), lastSplit(i, j)+1
			below := &row[j]
			below.setFromSplits(row[i+1:stop], f.column[i+1:stop])
			_, below[0] = f.cheapestNode(i, j)
			f.column[i] = *below
		}
	}
}

// setFromSplits sets each element but the first to its least over the given pairs
// of subtrees. What lies w levels under a vertex lies w-1 under its children.
func (c *subtreeCosts) setFromSplits(left, right []subtreeCosts) {
	// Floats that are not negative compare as their bits do, and the minimum of
	// two integers needs no branch.
	infinity := math.Float64bits(math.Inf(1))
	c1, c2, c3, c4 := infinity, infinity, infinity, infinity
	right = right[:len(left)]
	for m := range left {
		l, r := &left[m], &right[m]
		c1 = min(c1, math.Float64bits(l[0]+r[0]))
		c2 = min(c2, math.Float64bits(l[1]+r[1]))
		c3 = min(c3, math.Float64bits(l[2]+r[2]))
		c4 = min(c4, math.Float64bits(l[3]+r[3]))
	}
	c[1], c[2] = math.Float64frombits(c1), math.Float64frombits(c2)
	c[3], c[4] = math.Float64frombits(c3), math.Float64frombits(c4)
}

// cheapestNode returns the best width for a node over i..j, and the cost of its subtree.
func (f *fitter) cheapestNode(i, j int) (width int, least float64) {
	below, weight := &f.row(i)[j], f.before[j]-f.before[i]
	least = math.Inf(1)
	for w := 1; w <= int(cell.MaxWidth); w++ {
		cost := f.prices[w].of(weight) + below[w]
		if cost < least {
			width, least = w, cost
		}
	}
	return width, least
}

// setDepths retraces the choices for the vertex over i..j. The node that the
// vertex lies in has the given number of levels left: 0 if a new one starts here.
func (f *fitter) setDepths(leaves []Leaf, i, j, depth, levels int) {
	if j-i == 1 {
		leaves[i].Depth = depth
		return
	}
	if levels == 0 {
		levels, _ = f.cheapestNode(i, j)
	}
	// Of the splits that gave the least cost, take the most even.
	m := lastSplit(i, j)
	for f.row(i)[m][levels-1]+f.row(m)[j][levels-1] != f.row(i)[j][levels] {
		m--
	}
	f.setDepths(leaves, i, m, depth+1, levels-1)
	f.setDepths(leaves, m, j, depth+1, levels-1)
}
