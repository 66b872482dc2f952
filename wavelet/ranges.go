package wavelet

import (
	"cmp"
	"container/heap"
	"slices"
)

// An Interval is the ranks of a symbol at the two ends of a range. The range
// holds its occurrences Lo..Hi.
type Interval[S Symbol] struct {
	Symbol S
	Lo, Hi int
}

// Distinct returns the symbols at positions from..to, in increasing order. Its
// time grows with their number, and not with the length of the range.
func (t *Tree[S]) Distinct(from, to int) []Interval[S] {
	var intervals []Interval[S]
	t.graph.walk(t.graph.trunk(from, to), true, func(b branch) {
		lo := t.graph.rankOf(int(b.id), b.from)
		intervals = append(intervals, Interval[S]{t.alphabet.symbol(int(b.id)), lo, lo + b.size()})
	})
	slices.SortFunc(intervals, func(a, b Interval[S]) int { return cmp.Compare(a.Symbol, b.Symbol) })
	return intervals
}

// A Frequency is how often a symbol occurs in a range.
type Frequency[S Symbol] struct {
	Symbol S
	Count  int
}

// TopK returns the k symbols that occur most at positions from..to, or all of them
// if there are fewer, and none if k <= 0. The most frequent comes first, and of equals
// the least. It skips every node that holds less of the range than the last of them does.
func (t *Tree[S]) TopK(from, to, k int) []Frequency[S] {
	var top []Frequency[S]
	var queue candidates[S]
	for found := []branch{t.graph.trunk(from, to)}; len(top) < k; {
		for _, b := range found {
			switch {
			case b.size() == 0:
			case b.next == end:
				heap.Push(&queue, candidate[S]{b, t.alphabet.symbol(int(b.id))})
			default:
				heap.Push(&queue, candidate[S]{branch: b})
			}
		}
		if len(queue) == 0 {
			break
		}
		best := heap.Pop(&queue).(candidate[S])
		if best.next == end {
			top, found = append(top, Frequency[S]{best.symbol, best.size()}), found[:0]
		} else {
			found = t.graph.split(found[:0], best.branch, false)
		}
	}
	return top
}

type candidate[S Symbol] struct {
	branch
	symbol S // if the branch has reached its end
}

// candidates is a heap with the largest branch on top. A node goes before a
// symbol of its own size, since it may hold a lesser symbol that is as frequent.
type candidates[S Symbol] []candidate[S]

func (c candidates[S]) Len() int      { return len(c) }
func (c candidates[S]) Swap(i, j int) { c[i], c[j] = c[j], c[i] }

func (c candidates[S]) Less(i, j int) bool {
	a, b := &c[i], &c[j]
	switch {
	case a.size() != b.size():
		return a.size() > b.size()
	case a.next != b.next:
		return a.next > b.next
	}
	return a.symbol < b.symbol
}

func (c *candidates[S]) Push(x any) { *c = append(*c, x.(candidate[S])) }

func (c *candidates[S]) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// A Range is the positions From..To.
type Range struct{ From, To int }

// Shared is a symbol that several ranges have in common.
type Shared[S Symbol] struct {
	Symbol S
	Counts []int // in each of the ranges
}

// Common returns the symbols that occur in every one of the ranges, in increasing
// order, and none if there is no range. It skips every node that one of them misses.
func (t *Tree[S]) Common(ranges ...Range) []Shared[S] {
	trunks := make([]branch, len(ranges))
	for r, span := range ranges {
		trunks[r] = t.graph.trunk(span.From, span.To)
	}
	if len(trunks) == 0 || slices.ContainsFunc(trunks, func(b branch) bool { return b.size() == 0 }) {
		return nil
	}
	var shared []Shared[S]
	t.graph.walkTogether(trunks, func(ends []branch) {
		counts := make([]int, len(ends))
		for r, b := range ends {
			counts[r] = b.size()
		}
		shared = append(shared, Shared[S]{t.alphabet.symbol(int(ends[0].id)), counts})
	})
	slices.SortFunc(shared, func(a, b Shared[S]) int { return cmp.Compare(a.Symbol, b.Symbol) })
	return shared
}

// walkTogether takes branches of one node down every path that they all share.
func (g *graph) walkTogether(together []branch, visit func([]branch)) {
	if together[0].next == end {
		visit(together)
		return
	}
	children := make([][]branch, len(together))
	for r, b := range together {
		children[r] = g.split(nil, b, false)
	}
	below := make([]branch, 0, len(together))
	for _, first := range children[0] {
		below = below[:0]
		for _, list := range children {
			i, found := slices.BinarySearchFunc(list, first.digit, func(b branch, digit int) int { return b.digit - digit })
			if !found {
				break
			}
			below = append(below, list[i])
		}
		if len(below) == len(together) {
			g.walkTogether(below, visit)
		}
	}
}
