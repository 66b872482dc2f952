package skeleton

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// exhaustive tries every q-source of a full tree. It returns the least cost of a
// code, and the fewest 1 bits among the q-sources of that cost. It knows nothing
// of Huffman's algorithm. The weights must be positive.
func exhaustive(weights []uint64) (cost uint64, leaves int) {
	sorted := slices.Sorted(slices.Values(weights))
	lightest := make([]uint64, len(sorted)+1) // sums of the lightest weights
	for i, w := range sorted {
		lightest[i+1] = lightest[i] + w
	}
	cost = math.MaxUint64
	var layer func(nodes, left int, spent uint64, ones int)
	layer = func(nodes, left int, spent uint64, ones int) {
		if spent > cost || nodes > left {
			return
		}
		if nodes == left {
			ones += bits.OnesCount(uint(nodes))
			if spent < cost || ones < leaves {
				cost, leaves = spent, ones
			}
			return
		}
		for q := range nodes {
			layer(2*(nodes-q), left-q, spent+lightest[left-q], ones+bits.OnesCount(uint(q)))
		}
	}
	layer(1, len(sorted), 0, 0)
	return cost, leaves
}

// A paperClass has the attributes that section 4 of the paper gives a class.
type paperClass struct {
	weight       uint64
	size, leaves int    // |c| and λ
	light, heavy uint64 // w′ and w″
	delta        int
}

// paperClasses runs Huffman's algorithm a node at a time, and returns the
// classes, heaviest first, with the cost of the code.
func paperClasses(weights []uint64) (cs []*paperClass, cost uint64) {
	byWeight := map[uint64]*paperClass{}
	add := func(w uint64) *paperClass {
		if byWeight[w] == nil {
			byWeight[w] = &paperClass{weight: w}
			cs = append(cs, byWeight[w])
		}
		byWeight[w].size++
		return byWeight[w]
	}
	for _, w := range weights {
		add(w).leaves++
	}
	hasLighterSibling := map[uint64]bool{}
	for queue := slices.Sorted(slices.Values(weights)); len(queue) > 1; {
		light, heavy := queue[0], queue[1]
		parent := add(light + heavy)
		parent.light, parent.heavy = light, heavy
		hasLighterSibling[heavy] = hasLighterSibling[heavy] || light < heavy
		cost += parent.weight
		at, _ := slices.BinarySearch(queue[2:], parent.weight)
		queue = slices.Insert(queue[2:], at, parent.weight)
	}
	for _, c := range cs {
		if hasLighterSibling[c.light] {
			c.delta = 1
		}
	}
	slices.SortFunc(cs, func(a, b *paperClass) int { return cmp.Compare(b.weight, a.weight) })
	return cs, cost
}

// cubic is the paper's O(n³) recurrence f(c, h, k), case by case, in the paper's
// own terms. It shares nothing with the package. It needs two or more weights.
func cubic(weights []uint64) (cost uint64, leaves int) {
	cs, cost := paperClasses(weights)
	classOf := func(w uint64) int {
		return slices.IndexFunc(cs, func(c *paperClass) bool { return c.weight == w })
	}
	leavesIn := func(from, to int) (n int) {
		for _, c := range cs[from:to] {
			n += c.leaves
		}
		return n
	}
	// next returns u′ and h′; h′ is 0 if the layer is the lowest.
	next := func(u, h, k int) (int, int) {
		t := u
		for t < len(cs) && cs[t].leaves == cs[t].size {
			t++
		}
		if t == len(cs) {
			return 0, 0
		}
		c := cs[t]
		light := classOf(c.light)
		switch unequal := c.light < c.heavy; {
		case unequal && (t != u || k != h): // case 1
			return classOf(c.heavy), 1
		case unequal && cs[light].size > 1: // case 2
			return light, cs[light].size - 1
		case !unequal && t != u: // case 3.3
			return light, 2*(c.size-c.leaves) + c.delta
		case !unequal && 2*(h-k)+c.delta != 0: // case 3.1
			return light, 2*(h-k) + c.delta
		case light+1 < len(cs): // the rest of case 2, and case 3.2
			return light + 1, cs[light+1].size
		default: // the missing base case: no weight precedes
			return 0, 0
		}
	}

	memo := map[[3]int]int{}
	var f func(u, h, k int) int
	f = func(u, h, k int) int {
		best, ok := memo[[3]int{u, h, k}]
		if ok {
			return best
		}
		u2, h2 := next(u, h, k)
		if h2 == 0 {
			return bits.OnesCount(uint(k + leavesIn(u+1, len(cs))))
		}
		best = math.MaxInt
		c, between := cs[u2], leavesIn(u+1, u2)
		for k2 := max(0, c.leaves-c.size+h2); k2 <= min(h2, c.leaves); k2++ {
			best = min(best, f(u2, h2, k2)+bits.OnesCount(uint(k+c.leaves-k2+between)))
		}
		memo[[3]int{u, h, k}] = best
		return best
	}
	return cost, f(0, 1, 0)
}

// shrink measures a skeleton from nothing but sorted codewords, which share
// their first depth bits. It returns the number of leaves, and false unless the
// codewords are those of a full tree.
func shrink(codewords []string, depth int) (leaves int, full bool) {
	if len(codewords) == 0 || len(codewords[0]) == depth {
		return 1, len(codewords) == 1
	}
	split := slices.IndexFunc(codewords, func(c string) bool { return c[depth] == '1' })
	if split < 0 {
		return 0, false
	}
	left, leftFull := shrink(codewords[:split], depth+1)
	right, rightFull := shrink(codewords[split:], depth+1)
	if left == 1 && right == 1 && len(codewords[0]) == len(codewords[split]) {
		return 1, leftFull && rightFull
	}
	return left + right, leftFull && rightFull
}
