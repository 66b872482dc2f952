package skeleton

import "math/bits"

const (
	unlimited = 1 << 14 // more than any profile costs: 91 layers of 30 bits
	unreached = 1 << 15 // more than any limit
)

// A stepper takes one step from a row of states to an interval of targets.
//
// In either direction, the step from a state to the target y costs a constant
// plus popcount(origin - y), where the constant and the origin depend on the
// state alone. There are two ways to find the cheapest step to every target:
// bySkipping is quick when the limit is tight or the row short, and byBlocks,
// the paper's way, is never slow.
type stepper struct {
	meter   *meter
	costs   []uint16 // by y - targets.lo; all unreached between steps
	reached []int32  // the indexes in costs that are not
	g       []uint16 // for byBlocks
}

// origin returns st's origin, and its cost with the constant added.
func origin(st state, d direction) (origin, cost int) {
	if d == downward {
		return codewords(int(st.from), int(st.x), 0), int(st.cost)
	}
	// Going up, the count falls by 2 with each y, so its lowest bit is fixed.
	count := codewords(0, int(st.x), int(st.from))
	return count >> 1, int(st.cost) + count&1
}

// step appends to out the states that follow row within w's limit.
func (p *stepper) step(w *sweep, row []state, targets interval, out *[]state) (done bool) {
	if !reserve(p.meter, &p.costs, targets.len(), 2) || !reserve(p.meter, &p.reached, targets.len(), 4) {
		return false
	}
	for len(p.costs) < targets.len() {
		p.costs = append(p.costs, unreached)
	}

	first, _ := origin(row[0], w.direction)
	origins := interval{first, first}
	for _, st := range row[1:] {
		o, _ := origin(st, w.direction)
		origins = interval{min(origins.lo, o), max(origins.hi, o)}
	}
	blockSteps := (origins.len() + 2*targets.len()) * bits.Len(uint(origins.len()))

	// Skipping is abandoned as soon as the blocks would have been quicker.
	// Without a limit nothing is skipped, so we know beforehand.
	done = (w.limit < unlimited || len(row) <= blockSteps/targets.len()) && p.bySkipping(w, row, targets, blockSteps)
	done = done || p.meter.spend(blockSteps) && p.byBlocks(w, row, origins, targets)
	done = done && p.meter.spend(len(row)+stepsPerState*len(p.reached)) &&
		reserve(p.meter, out, len(*out)+len(p.reached), stateBytes)

	for _, i := range p.reached {
		if done {
			*out = append(*out, state{x: int32(targets.lo) + i, from: row[0].x, cost: int32(p.costs[i])})
		}
		p.costs[i] = unreached
	}
	p.reached = p.reached[:0]
	return done
}

// offer records a way to the target with index i.
func (p *stepper) offer(i, cost int) {
	if old := p.costs[i]; cost < int(old) {
		if old == unreached {
			p.reached = append(p.reached, int32(i))
		}
		p.costs[i] = uint16(cost)
	}
}

// bySkipping visits, for each state, just the counts with few enough 1 bits.
// It reports false if that takes more than maxSteps, or than the budget.
func (p *stepper) bySkipping(w *sweep, row []state, targets interval, maxSteps int) (done bool) {
	limit, total := w.limit, 0
	for _, st := range row {
		if total > maxSteps {
			return false
		}
		o, cost := origin(st, w.direction)
		if cost > limit {
			w.pruned = true
			continue
		}
		steps := 0
		for count, last := o-targets.hi, o-targets.lo; count <= last; steps++ {
			if c := cost + popcount(count); c <= limit {
				p.offer(last-count, c)
				count++
			} else {
				// Until its lowest 1 bit carries, count only gains bits.
				w.pruned = true
				lowestBit := count & -count
				count += lowestBit
			}
		}
		total += steps
		if !p.meter.spend(steps) {
			return false
		}
	}
	return true
}

// byBlocks takes O(log n) time for each origin and each target.
//
// The counts that lead to one target split into aligned blocks of 2^d numbers,
// at most two for each d, and within the block that starts at i·2^d,
// popcount(i·2^d + s) = popcount(i) + popcount(s). So it is enough to know the
// paper's function g:
//
//	g(o, d) = the least cost(o+s) + popcount(s) for 0 ≤ s < 2^d
//	        = min(g(o, d-1), g(o + 2^(d-1), d-1) + 1).
//
// We serve all targets for one d before the next, so g needs a single row.
func (p *stepper) byBlocks(w *sweep, row []state, origins, targets interval) (done bool) {
	if !reserve(p.meter, &p.g, origins.len(), 2) {
		return false
	}
	g := p.g[:origins.len()]
	for i := range g {
		g[i] = unreached
	}
	for _, st := range row {
		o, cost := origin(st, w.direction)
		g[o-origins.lo] = min(g[o-origins.lo], uint16(cost))
	}

	for d, size := 0, 1; size <= len(g); d, size = d+1, 2*size {
		for i := range targets.len() {
			lowest := origins.lo - targets.lo - i // the count from g[0] to this target
			// Blocks first to end-1 lie within the counts. Those that pair up with
			// a neighbour are left for the next d.
			first, end := (lowest+size-1)>>d, (lowest+len(g))>>d
			cost := unreached
			if first < end && first&1 == 1 {
				cost = popcount(first) + int(g[first<<d-lowest])
			}
			if first < end && end&1 == 1 {
				cost = min(cost, popcount(end-1)+int(g[(end-1)<<d-lowest]))
			}
			if cost <= w.limit {
				p.offer(i, cost)
			}
		}
		for i := range max(0, len(g)-2*size+1) {
			g[i] = min(g[i], g[i+size]+1)
		}
	}
	w.pruned = w.pruned || len(p.reached) < targets.len()
	return true
}
