package wavelet

import (
	"slices"

	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A query about a range takes both of its ends down the tree, and follows only the
// digits that occur between them (Gagie, Navarro and Puglisi, "New Algorithms on
// Wavelet Trees and Applications to Information Retrieval", 2012).

// A branch is the part of a range that reaches a node, or the end of a path.
type branch struct {
	next     int32 // the node, or end
	id       int32 // the sum of the edges so far
	digit    int   // of the last edge
	from, to int
}

func (b branch) size() int { return b.to - b.from }

// trunk returns the branch that enters the root.
func (g *graph) trunk(from, to int) branch {
	g.checkRange(from, to)
	return branch{next: g.root.next, id: g.root.id, from: from, to: to}
}

// walk visits every branch below b that is not empty and has reached its end.
// If ranked is false only the branches' sizes are right, which spares an array its scans.
func (g *graph) walk(b branch, ranked bool, visit func(branch)) {
	if b.size() == 0 {
		return
	}
	for stack := []branch{b}; len(stack) > 0; {
		b, stack = stack[len(stack)-1], stack[:len(stack)-1]
		if b.next == end {
			visit(b)
		} else {
			stack = g.split(stack, b, ranked)
		}
	}
}

// split appends the children of b that are not empty, by digit.
func (g *graph) split(children []branch, b branch, ranked bool) []branch {
	n := &g.nodes[b.next]
	add := func(digit, rank, count int) {
		if count == 0 {
			return
		}
		e := n.edge(digit)
		children = append(children, branch{e.next, b.id + e.id, digit, e.base + rank, e.base + rank + count})
		if e.next != end {
			g.nodes[e.next].prefetch(e.base + rank)
		}
	}
	switch {
	case n.array != nil:
		splitArray(n, b, ranked, add)
	case n.isSeries():
		splitSeries(&n.series, b, add)
	default:
		before, after := n.vector.Rank1(b.from), n.vector.Rank1(b.to)
		add(0, b.from-before, b.size()-(after-before))
		add(1, before, after-before)
	}
	return children
}

// shortRange is the most digits that are quicker to read than to rank for every value.
const shortRange = 32

func splitSeries(s *series, b branch, add func(digit, rank, count int)) {
	if b.size() > shortRange {
		for digit := range 1 << s.width {
			rank := s.rank(digit, b.from)
			add(digit, rank, s.rank(digit, b.to)-rank)
		}
		return
	}
	var digits [shortRange]byte
	var counts cell.Counts
	s.decode(digits[:b.size()], b.from)
	for _, digit := range digits[:b.size()] {
		counts[digit]++
	}
	for digit, count := range counts[:1<<s.width] {
		if count > 0 {
			add(digit, s.rank(digit, b.from), count)
		}
	}
}

func splitArray(n *node, b branch, ranked bool, add func(digit, rank, count int)) {
	// Sorting a digit costs about as much as looking at this many counters.
	const countersPerDigit = 8
	a, values := n.array, 1<<n.array.Width
	if b.size() <= shortRange || !ranked && b.size() < values/countersPerDigit {
		splitArrayBySorting(a, b, ranked, add)
		return
	}
	before, after := make([]int, values), make([]int, values)
	// Scanning the range itself beats a second rank, unless it is longer than a rank's scan.
	scan := a.Spacing == 0 || b.size() <= a.Spacing
	if ranked || !scan {
		a.Ranks(before, b.from)
	}
	if scan {
		copy(after, before)
		a.Tally(after, b.from, b.to)
	} else {
		a.Ranks(after, b.to)
	}
	for digit, rank := range before {
		add(digit, rank, after[digit]-rank)
	}
}

func splitArrayBySorting(a *packed.Array, b branch, ranked bool, add func(digit, rank, count int)) {
	digits := make([]int, b.size())
	for i := range digits {
		digits[i] = a.Access(b.from + i)
	}
	slices.Sort(digits)
	for len(digits) > 0 {
		count, _ := slices.BinarySearch(digits, digits[0]+1)
		rank := 0
		if ranked {
			rank = a.Rank(digits[0], b.from)
		}
		add(digits[0], rank, count)
		digits = digits[count:]
	}
}
