package skeleton

import "math/bits"

// Optimal returns an optimal prefix code for the weights whose skeleton has the
// fewest nodes that any optimal code allows.
func Optimal(weights []uint64) (*Tree, error) {
	sorted, err := sortWeights(nil, weights)
	if err != nil {
		return nil, err
	}
	cs := classify(make(classes, 0, 2*min(len(sorted), 512)), sorted)
	source, proven := cs.bestSource()
	t := newWeightedTree(leastSkeleton(source), source, weights, sorted)
	t.proven = proven
	return t, nil
}

func (cs classes) bestSource() (source []int, proven bool) {
	if len(cs) == 0 {
		return nil, true
	}
	type state struct{ nodes, leaves int }
	type answer struct{ cost, inner int }
	memo := map[state]answer{}
	work := 1 << 21
	var solve func(s state) int
	solve = func(s state) int {
		if s.leaves > cs.innerNodes() {
			return 0
		}
		best, ok := memo[s]
		if ok {
			return best.cost
		}
		best.cost = 1 << 20
		least, most := cs.innerAmong(s.nodes)
		for inner := most; inner >= least && work > 0; inner-- {
			work--
			if cost := bits.OnesCount(uint(s.nodes-inner-s.leaves)) + solve(state{2*inner + 1, s.nodes - inner}); cost < best.cost {
				best = answer{cost, inner}
			}
		}
		memo[s] = best
		return best.cost
	}
	if solve(state{1, 0}); work <= 0 {
		return cs.huffmanSource(), false
	}
	for s := (state{1, 0}); s.leaves <= cs.innerNodes(); {
		inner := memo[s].inner
		source = append(source, s.nodes-inner-s.leaves)
		s = state{2*inner + 1, s.nodes - inner}
	}
	return source, true
}
