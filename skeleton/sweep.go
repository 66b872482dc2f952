package skeleton

import (
	"cmp"
	"slices"
	"sort"
)

// A state is two neighbouring elements of a profile, with the cost of the
// cheapest way to them from the end where the sweep began. The states that
// share an x are a row.
type state struct {
	x    int32 // x[l]
	from int32 // x[l-1] in a sweep down, x[l+1] in a sweep up
	cost int32
}

const stateBytes = 12

// A direction is the way a sweep moves through the bands.
type direction int

const (
	downward direction = +1 // from the root
	upward   direction = -1 // from the bottom
)

// A sweep holds the states that cost at most limit from one end.
type sweep struct {
	direction direction
	bands     [][]state // by the band of x; in order of x once the sweep has passed
	limit     int
	pruned    bool  // whether the limit left any state out
	work      int64 // the steps it took
}

func (w *sweep) reset(d direction, bands int) {
	w.direction = d
	w.bands = slices.Grow(w.bands[:0], bands)[:bands]
}

// firstRow returns the row that sorted states begin with.
func firstRow(states []state) []state {
	n := 0
	for n < len(states) && states[n].x == states[0].x {
		n++
	}
	return states[:n]
}

// sweep fills w with the states that cost at most limit.
func (s *search) sweep(w *sweep, limit int) (done bool) {
	before := s.meter.steps
	if !s.seed(w) {
		return false
	}
	w.limit = limit
	for i := 1; i < len(s.bands); i++ {
		band := i
		if w.direction == upward {
			band = len(s.bands) - i
		}
		if !s.advance(w, band) {
			return false
		}
	}
	w.work = s.meter.steps - before
	return true
}

// seed leaves only the first state in w: (0, 1) at the root, or (n-1, n-1) at
// the bottom. The latter is the base case that the paper's recurrence lacks.
func (s *search) seed(w *sweep) (done bool) {
	for band := range w.bands {
		w.bands[band] = w.bands[band][:0]
	}
	w.pruned = false
	band, first := 1, state{x: 1}
	if w.direction == upward {
		last := int32(s.classes.innerNodes())
		band, first = len(s.bands)-1, state{x: last, from: last}
	}
	if !reserve(&s.meter, &w.bands[band], 1, stateBytes) {
		return false
	}
	w.bands[band] = append(w.bands[band], first)
	return true
}

// advance sorts a band, which must have all its states by now, and takes one
// step from each of them.
func (s *search) advance(w *sweep, band int) (done bool) {
	if !s.sortByX(w.bands[band], s.bands[band]) {
		return false
	}
	for rest := w.bands[band]; len(rest) > 0; {
		row := firstRow(rest)
		rest = rest[len(row):]

		var targets interval
		if x := int(row[0].x); w.direction == downward {
			targets = s.classes.below(x)
		} else {
			targets = s.classes.above(x)
		}
		// Band 0 is only ever a state's from.
		for next := band + int(w.direction); 0 < next && next < len(s.bands); next += int(w.direction) {
			if part := targets.intersect(s.bands[next]); part.len() > 0 && !s.stepper.step(w, row, part, &w.bands[next]) {
				return false
			}
			if w.direction == downward && targets.hi <= s.bands[next].hi || w.direction == upward && targets.lo >= s.bands[next].lo {
				break
			}
		}
		if !s.meter.spend(stepsPerRow) {
			return false
		}
	}
	return true
}

// The steps charged for finding a row's targets, and for storing and sorting a state.
const stepsPerRow, stepsPerState = 32, 4

// sortByX sorts states whose x lie in xs, by counting unless they are few.
func (s *search) sortByX(states []state, xs interval) (done bool) {
	if xs.len() == 1 {
		return true
	}
	const stepsToCompare = 32 // for each state
	if stepsToCompare*len(states) < xs.len() {
		slices.SortFunc(states, func(a, b state) int { return cmp.Or(cmp.Compare(a.x, b.x), cmp.Compare(a.from, b.from)) })
		return s.meter.spend(stepsToCompare * len(states))
	}
	if !reserve(&s.meter, &s.starts, xs.len()+1, 4) || !reserve(&s.meter, &s.spare, len(states), stateBytes) {
		return false
	}
	starts, unsorted := s.starts[:xs.len()+1], append(s.spare, states...)
	clear(starts)
	for _, st := range unsorted {
		starts[int(st.x)-xs.lo+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	for _, st := range unsorted {
		at := &starts[int(st.x)-xs.lo]
		states[*at] = st
		*at++
	}
	return s.meter.spend(xs.len())
}

// trace appends to x the elements that lead from a state back to the end where
// its sweep began. States keep no pointers: a predecessor is one whose cost fits.
func (s *search) trace(x profile, w *sweep, at state) profile {
	for {
		x = append(x, int(at.from))
		if at.from == 0 || at.from == at.x {
			return x
		}
		states := w.bands[sort.Search(len(s.bands), func(i int) bool { return s.bands[i].hi >= int(at.from) })]
		states = states[sort.Search(len(states), func(i int) bool { return states[i].x >= at.from }):]
		row := firstRow(states)
		at = row[slices.IndexFunc(row, func(st state) bool {
			before, after := int(min(st.from, at.x)), int(max(st.from, at.x))
			return int(st.cost)+popcount(codewords(before, int(st.x), after)) == int(at.cost)
		})]
	}
}
