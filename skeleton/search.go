package skeleton

import (
	"cmp"
	"math/bits"
	"slices"
)

// The search finds the optimal code whose q-source has the fewest 1 bits. It
// follows Kosolobov and Merkurev; docs/skeleton.md tells it at more length.
//
// A profile is a path whose states are pairs (x[l-1], x[l]), and whose steps
// cost popcount(codewords(x[l-1], x[l], x[l+1])). A pair says the same as the
// paper's triple (class, h, k), and like it does not depend on the depth.
//
// One sweep from the root that keeps every state is the paper's O(n² log n)
// algorithm, and small inputs get just that. A vocabulary has hundreds of
// millions of states, but few of them are cheap, because few numbers have few 1
// bits. So we sweep from both ends, keeping the states that cost at most a from
// the root and those that cost at most b from the bottom. A path of cost a+b+1
// or less must step straight from the one set into the other. We raise a or b,
// whichever took less work, until no path cheaper than the best can be missing.
//
// The methods that return done report false if the budget ran out.
type search struct {
	sorted  []uint64
	classes classes
	// bands are disjoint and increasing, and hold every x that a profile can
	// have. Each step of a profile goes to a later band, mostly the next.
	bands []interval

	best     profile
	bestCost int

	meter    meter
	down, up sweep
	scout    sweep // downward too, but keeps only a few states in each band
	stepper  stepper
	spare    []state // for sorting
	starts   []int32
}

// smallSearch is the number of states up to which a full sweep is quickest.
const smallSearch = 1 << 14

// run leaves the best profile it can afford in s.best, and reports whether that
// is proven to be the best of all.
func (s *search) run(budget Budget) (proven bool) {
	states := s.start(budget)
	if states == 0 {
		return true
	}
	if states > smallSearch {
		// Sweeping from both ends repeats work. To keep the paper's bound, we give
		// up on it once it has cost as much as a full sweep might.
		s.meter.limit.Steps = min(budget.Steps, 4*states*int64(bits.Len(uint(len(s.sorted)))))
		if s.dive() && s.meetInTheMiddle() {
			return true
		}
		s.meter.limit = budget
	}
	return s.sweepAll()
}

// start takes Huffman's own profile as the best so far, and finds the bands. It
// returns a bound on the number of states, or 0 if there is no other profile.
func (s *search) start(budget Budget) (states int64) {
	s.best = s.classes.huffmanProfile(s.best[:0])
	if len(s.sorted) < 2 {
		return 0
	}
	s.bestCost = s.best.cost()

	// No profile rises faster than Huffman's, or slower than the one that always
	// takes the fewest inner nodes. A band begins at each step of the slow one.
	last := s.classes.innerNodes()
	s.bands = s.bands[:0]
	choice := false
	for lo := 0; lo < last; {
		next, hi := s.classes.below(lo).lo, s.best[min(len(s.bands), len(s.best)-1)]
		s.bands = append(s.bands, interval{lo, min(hi, next-1)})
		choice = choice || lo < hi
		lo = next
	}
	if !choice {
		return 0
	}
	s.bands = append(s.bands, interval{last, last})

	s.meter.limit, s.meter.steps = budget, 0
	s.stepper.meter = &s.meter
	s.down.reset(downward, len(s.bands))
	s.scout.reset(downward, len(s.bands))
	s.up.reset(upward, len(s.bands))
	for _, band := range s.bands[:len(s.bands)-1] {
		targets := interval{s.classes.below(band.lo).lo, s.classes.below(band.hi).hi}
		states += int64(band.len()) * int64(targets.len())
	}
	return min(states, 1<<50) // beyond any budget, and safe to multiply
}

// sweepAll is the paper's algorithm: it keeps every state.
func (s *search) sweepAll() (done bool) {
	return s.sweep(&s.up, 0) && s.sweep(&s.down, unlimited) && s.join(&s.down)
}

// dive finds a good profile quickly, in case the budget runs out later, by
// following only the cheapest states and their cheapest steps.
func (s *search) dive() (done bool) {
	const width, slack = 128, 2
	if !s.sweep(&s.up, 0) || !s.seed(&s.scout) {
		return false
	}
	for band := 1; band < len(s.bands); band++ {
		states := s.scout.bands[band]
		if !s.meter.spend(len(states) * bits.Len(uint(len(states)))) {
			return false
		}
		slices.SortFunc(states, func(a, b state) int {
			return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.x, b.x), cmp.Compare(a.from, b.from))
		})
		states = states[:min(len(states), width)]
		s.scout.bands[band] = states

		cheapest := unlimited
		for _, st := range states {
			targets := s.classes.below(int(st.x))
			counts := interval{codewords(int(st.from), int(st.x), targets.hi), codewords(int(st.from), int(st.x), targets.lo)}
			cheapest = min(cheapest, int(st.cost)+counts.fewestOnes())
		}
		s.scout.limit = cheapest + slack
		if !s.advance(&s.scout, band) {
			return false
		}
	}
	return s.join(&s.scout)
}

// meetInTheMiddle sweeps ever further from both ends until s.best is proven.
func (s *search) meetInTheMiddle() (done bool) {
	if !s.sweep(&s.down, 0) || !s.sweep(&s.up, 0) {
		return false
	}
	for s.join(&s.down) {
		if s.bestCost-1 <= s.down.limit+s.up.limit+1 || !s.down.pruned || !s.up.pruned {
			return true
		}
		side := &s.down
		if s.up.work < s.down.work {
			side = &s.up
		}
		if !s.sweep(side, side.limit+1) || side == &s.up && !s.join(&s.scout) {
			break
		}
	}
	return false
}

// join looks for a profile better than s.best that steps from w into s.up.
func (s *search) join(w *sweep) (done bool) {
	for band := range s.bands {
		down, up := w.bands[band], s.up.bands[band]
		if !s.meter.spend(len(down) + len(up)) {
			return false
		}
		for len(down) > 0 && len(up) > 0 {
			switch {
			case down[0].x < up[0].x:
				down = down[1:]
			case down[0].x > up[0].x:
				up = up[1:]
			default:
				above, below := firstRow(down), firstRow(up)
				if !s.joinRow(w, above, below) {
					return false
				}
				down, up = down[len(above):], up[len(below):]
			}
		}
	}
	return true
}

// joinRow tries each pair of states, which all have the same x.
func (s *search) joinRow(w *sweep, above, below []state) (done bool) {
	cheapest := below[0].cost
	for _, b := range below {
		cheapest = min(cheapest, b.cost)
	}
	for _, a := range above {
		if int(a.cost+cheapest) >= s.bestCost {
			continue
		}
		if !s.meter.spend(len(below)) {
			return false
		}
		for _, b := range below {
			if cost := int(a.cost+b.cost) + popcount(codewords(int(a.from), int(a.x), int(b.from))); cost < s.bestCost {
				s.best = s.trace(s.best[:0], w, a)
				slices.Reverse(s.best)
				s.best = s.trace(append(s.best, int(a.x)), &s.up, b)
				s.bestCost = cost
			}
		}
	}
	return true
}
