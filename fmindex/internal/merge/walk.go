package merge

import (
	"context"
	"sync/atomic"
)

// A stretch is a part of a text that is walked backward, a symbol a step.
type stretch struct {
	start  anchor
	length int // steps: at least one
	lo, hi int // in a search, the bounds of the start's place

	// The walk sets the rest.
	endRow, endLo int
	endKnown      bool    // whether endLo is the place, and not just its lower bound
	blind         int     // its first steps, in which the place was not known
	log           []event // of those steps
	overflowed    bool    // it stayed blind, and its log lacks some events
}

// A batch is suffixes that a walk has reached, one from each of several stretches.
// A visit may change only its scratch.
type batch struct {
	positions, rows []int
	symbols         []uint16 // the first of each, in the walked text's own alphabet
	keys, places    []int    // in a search
	scratch         []int
}

// A walk visits each suffix of some stretches once, but for their starts, in no
// order and on any thread.
type walk struct {
	*Work
	text   *Text
	target *target      // nil unless this is a search
	visit  func(*batch) // or nil
	// release, if not nil, is called in each pause for the scratch files that the
	// visits go through.
	release func()
	guesses int // how many stretches extrapolate may guess next
}

// run walks the stretches, and visits all but their blind steps.
func (w *walk) run(ctx context.Context, stretches []stretch) error {
	if len(stretches) == 0 {
		return nil
	}
	const leastLanes = 8 // fewer are not worth a thread
	threads := min(w.Threads, ceilDiv(len(stretches), leastLanes))
	lanes := min(w.Lanes, ceilDiv(len(stretches), threads))
	if w.release != nil {
		const mappedLanes = 32 // each keeps a few hundred kilobytes of the files resident
		lanes = min(lanes, mappedLanes)
	}
	var claimed atomic.Int64
	return inParallel(ctx, threads, func(ctx context.Context) error {
		l := newLanes(w, lanes)
		unclaimed, steps := true, 0
		for {
			for unclaimed && l.active < len(l.stretches) {
				i := int(claimed.Add(1)) - 1
				unclaimed = i < len(stretches)
				if unclaimed {
					l.enter(&stretches[i])
				}
			}
			if l.active == 0 {
				return l.pause(ctx)
			}
			steps += l.active
			if err := l.step(); err != nil {
				return err
			}
			if steps >= pauseSteps {
				steps = 0
				if err := l.pause(ctx); err != nil {
					return err
				}
			}
		}
	})
}

// lanes is the stretches that one thread has under way, field by field, as the
// batched queries want them. Those whose place is not yet known come first.
type lanes struct {
	*walk
	active, blind int
	visited       int // since the last pause
	calm          int // steps before a stretch ends

	stretches       []*stretch
	positions, rows []int
	symbols         []uint16
	keys, los, his  []int

	// Scratch.
	oldLos, oldHis []int
	translated     []uint16
	batch          batch
}

func newLanes(w *walk, n int) *lanes {
	ints := func() []int { return make([]int, n) }
	return &lanes{
		walk: w, stretches: make([]*stretch, n), positions: ints(), rows: ints(), symbols: make([]uint16, n),
		keys: ints(), los: ints(), his: ints(), oldLos: ints(), oldHis: ints(), translated: make([]uint16, n),
	}
}

func (l *lanes) enter(s *stretch) {
	i := l.active
	l.stretches[i], l.positions[i], l.rows[i], l.los[i], l.his[i] = s, s.start.position, s.start.row, s.lo, s.hi
	if l.active == 0 || s.length < l.calm {
		l.calm = s.length
	}
	l.active++
	if s.lo < s.hi {
		s.blind = s.length // unless its bounds meet
		l.swap(i, l.blind)
		l.blind++
	}
}

func (l *lanes) swap(i, j int) {
	l.stretches[i], l.stretches[j] = l.stretches[j], l.stretches[i]
	l.symbols[i], l.symbols[j] = l.symbols[j], l.symbols[i]
	for _, field := range [...][]int{l.positions, l.rows, l.keys, l.los, l.his} {
		field[i], field[j] = field[j], field[i]
	}
}

// step takes every lane to the suffix that is a symbol longer.
func (l *lanes) step() error {
	n := l.active
	if err := l.text.step(l.rows[:n], l.symbols[:n]); err != nil {
		return err
	}
	for i := range l.positions[:n] {
		l.positions[i]--
	}
	if l.target != nil {
		if err := l.search(); err != nil {
			return err
		}
	}
	if l.blind < n && l.visit != nil {
		l.visit(l.view(l.blind))
		l.visited += n - l.blind
	}
	l.calm--
	if l.calm == 0 {
		l.retire()
	}
	return nil
}

// view returns the lanes from one on.
func (l *lanes) view(from int) *batch {
	b, to := &l.batch, l.active
	b.positions, b.rows, b.symbols = l.positions[from:to], l.rows[from:to], l.symbols[from:to]
	b.keys, b.places, b.scratch = l.keys[from:to], l.los[from:to], l.oldLos[from:to]
	return b
}

// retire frees the lanes whose stretches have ended.
func (l *lanes) retire() {
	for i := l.active - 1; i >= 0; i-- {
		s, lane := l.stretches[i], i
		if left := s.length - (s.start.position - l.positions[i]); left > 0 {
			if l.calm == 0 || left < l.calm {
				l.calm = left
			}
			continue
		}
		s.endRow, s.endLo, s.endKnown = l.rows[i], l.los[i], lane >= l.blind
		if lane < l.blind {
			l.blind--
			l.swap(lane, l.blind)
			lane = l.blind
		}
		l.active--
		l.swap(lane, l.active)
	}
}

func (l *lanes) pause(ctx context.Context) error {
	l.advance(l.visited)
	l.visited = 0
	if l.release != nil {
		l.release()
	}
	return ctx.Err()
}
