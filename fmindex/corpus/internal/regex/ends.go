package regex

import "github.com/ossa/ossa/fmindex/corpus/internal/search"

// A race runs the forward DFA from many starts at once. Runs that reach the same
// state have the same future, so they go on as one. Run one by one, a.*z would
// take quadratic time on a line of a.
type race struct {
	runs  []run
	next  []int32 // for each start, the following one of its run
	slots []int32 // for each state, where in runs it was last put
}

// A run is a state, and a list of the starts that have led to it.
type run struct {
	state       state
	first, last int32
}

// runFrom follows a match from each of m.starts, which are in order, until it has
// failed or, unless every string is wanted, first succeeded. It passes each success
// to found, if there is one, as the number of the start and the end. It reads no
// character that starts after last, and returns where the last one read starts, or
// last+1 if that was not enough.
func (m *machine) runFrom(text []byte, last int, work *search.Work, found func(start, end int) error) (int, error) {
	const betweenLooks = 1 << 16
	d, r := m.ahead, &m.race
	r.runs, r.next = r.runs[:0], append(r.next[:0], make([]int32, len(m.starts))...)
	at, size, started, moves := 0, 0, 0, 0
	for len(r.runs) > 0 || started < len(m.starts) {
		at += size
		if len(r.runs) == 0 {
			at = m.starts[started]
		}
		if at > last {
			return last + 1, nil
		}
		if started < len(m.starts) && m.starts[started] == at {
			c, _ := m.classes.before(text, at)
			r.runs = append(r.runs, run{d.initial(0, c), int32(started), int32(started)})
			started++
		}
		var c class
		c, size = m.classes.after(text, at)
		moves += len(r.runs)
		if err := m.advanceRuns(c, at, work, found); err != nil {
			return 0, err
		}
		if found == nil { // the runs may all be for nothing, so many count as work
			d.steps += len(r.runs) / 8
		}
		if moves > betweenLooks {
			if err := work.Err(); err != nil {
				return 0, err
			}
			moves = 0
		}
	}
	return at, nil
}

// advanceRuns moves every run over the character at a position.
func (m *machine) advanceRuns(c class, at int, work *search.Work, found func(start, end int) error) error {
	d, r := m.ahead, &m.race
	if d.full() {
		inUse := make([]*state, len(r.runs))
		for i := range r.runs {
			inUse[i] = &r.runs[i].state
		}
		d.forget(inUse...)
		if d.size > cacheSize/2 {
			return errExploded
		}
	}
	alive := r.runs[:0]
	for _, run := range r.runs {
		next := d.next(run.state, c)
		if next&matched != 0 && found != nil {
			if err := r.report(run, at, found); err != nil {
				return err
			}
		}
		if next.to() != dead && (next&matched == 0 || m.Use == Strings) {
			run.state = next.to()
			alive = r.join(alive, run, int(run.state>>d.shift))
		}
	}
	r.runs = alive
	return d.charge(work)
}

func (r *race) report(run run, end int, found func(start, end int) error) error {
	for start := run.first; ; start = r.next[start] {
		if err := found(int(start), end); err != nil || start == run.last {
			return err
		}
	}
}

// join adds a run to the others, or its starts to the one that has its state. A
// slot may be stale, and is believed only if the run there agrees.
func (r *race) join(runs []run, newcomer run, stateNumber int) []run {
	for len(r.slots) <= stateNumber {
		r.slots = append(r.slots, 0)
	}
	if slot := int(r.slots[stateNumber]); slot < len(runs) && runs[slot].state == newcomer.state {
		r.next[runs[slot].last], runs[slot].last = newcomer.first, newcomer.last
		return runs
	}
	r.slots[stateNumber] = int32(len(runs))
	return append(runs, newcomer)
}
