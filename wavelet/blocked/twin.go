package blocked

import "github.com/ossa/ossa/internal/kernel"

// This file is the Go twin of kernel.Blocks.Advance, and serves every layout. It
// too keeps a ring of walks under way, and visits one node of each in turn.

// seats is enough walks to keep the memory busy.
const seats = 32

// A seat is a walk on its way down a part's tree.
type seat struct {
	part
	walk   int // its index
	node   slot
	lo, hi int // positions in the node
	path   int // the digits still to take, or -1 at the root

	// A range whose ends lie in different parts descends for one end after the other.
	turn     turn
	placedLo int
}

type turn uint8

const (
	bothEnds turn = iota
	loAlone
	hiAlone
)

func (t *Tree) advance(mode kernel.Mode, walks []kernel.Walk, symbols []uint16) {
	var ring [seats]seat
	for taken, next := 0, 0; taken > 0 || next < len(walks); {
		for ; taken < seats && next < len(walks); next++ {
			ring[taken].walk = next
			if t.startStep(mode, &ring[taken], &walks[next]) {
				taken++
			}
		}
		if t.layout == Compressed {
			// The directory has come, and tells where the codes are.
			for i := range ring[:taken] {
				at, _ := ring[i].bitAt(ring[i].node, ring[i].lo)
				ring[i].bits.PrefetchCodes(at)
			}
		}
		for i := 0; i < taken; {
			if t.visit(mode, &ring[i], &walks[ring[i].walk], symbols) {
				i++
			} else {
				taken--
				ring[i] = ring[taken]
			}
		}
	}
}

// startStep seats a walk at the root of its next step, and reports whether it could.
func (t *Tree) startStep(mode kernel.Mode, s *seat, w *kernel.Walk) bool {
	if w.At == w.End || !t.enter(s, w.Lo) {
		return false
	}
	s.turn = bothEnds
	if mode == kernel.Narrow {
		if w.Lo|s.mask == w.Hi|s.mask {
			s.hi = w.Hi & s.mask
		} else {
			s.turn = loAlone
		}
	}
	return true
}

// enter seats one position at the root of its part, if that has been checked.
func (t *Tree) enter(s *seat, position int) bool {
	if t.rootAt(position) == 0 {
		return false
	}
	t.load(&s.part, position)
	s.node, s.lo, s.hi, s.path = s.root, position&s.mask, position&s.mask, -1
	s.prefetch(s.node, s.lo)
	return true
}

// visit takes a walk through one node, and reports whether it goes on.
func (t *Tree) visit(mode kernel.Mode, s *seat, w *kernel.Walk, symbols []uint16) bool {
	if s.path < 0 && mode != kernel.Access {
		symbol := int(symbols[w.At])
		var ok bool
		s.path, ok = t.pathOf(&s.part, symbol)
		if !ok {
			if mode == kernel.Narrow && s.turn == bothEnds && !t.occurs(&s.part, symbol) {
				empty(w)
			}
			return false
		}
	}
	var digit int
	switch mode {
	case kernel.Access:
		digit, s.lo = s.accessRank(s.node, s.lo)
	case kernel.Place:
		digit, s.path = takeDigit(s.path, s.node)
		s.lo = s.rank(s.node, digit, s.lo)
	case kernel.Narrow:
		digit, s.path = takeDigit(s.path, s.node)
		s.lo, s.hi = s.rankPair(s.node, digit, s.lo, s.hi)
	}
	s.node = s.child(s.node, digit)
	if s.node.isLeaf() {
		return t.endStep(mode, s, w, symbols)
	}
	s.prefetch(s.node, s.lo)
	return true
}

// endStep records in a walk the leaf that it has reached, and starts its next step.
func (t *Tree) endStep(mode kernel.Mode, s *seat, w *kernel.Walk, symbols []uint16) bool {
	lo := t.leave(s.node, s.lo)
	switch mode {
	case kernel.Access:
		symbols[w.At] = uint16(s.node.symbol())
	case kernel.Narrow:
		if s.turn == loAlone {
			s.turn, s.placedLo = hiAlone, lo
			return t.enter(s, w.Hi)
		}
		if s.turn == hiAlone {
			lo = s.placedLo
		}
		w.Hi = t.leave(s.node, s.hi)
		if lo >= w.Hi {
			empty(w)
			return false
		}
	}
	w.Lo = lo
	w.At++
	return t.startStep(mode, s, w)
}
