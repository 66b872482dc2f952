package blocked

import "github.com/ossa/ossa/internal/kernel"

// Every batched query is a set of walks, each through a run of symbols. The
// kernel or its twin takes them as far as it can, and pass deals with the rest.

// batchSize is how many walks go to the kernel at a time.
const batchSize = 256

// PlaceAll replaces each position by its place for the symbol at the same index.
// The cache misses of a batch overlap, so it is several times as fast as Rank.
func (t *Tree) PlaceAll(positions []int, symbols []uint16) error {
	for _, symbol := range symbols[:len(positions)] {
		t.mustKnow(symbol)
	}
	return t.stepAll(kernel.Place, positions, symbols)
}

// AccessAll stores the symbol at each position, and replaces the position by its
// place for that symbol. Position Len is allowed, but its results mean nothing.
func (t *Tree) AccessAll(positions []int, symbols []uint16) error {
	return t.stepAll(kernel.Access, positions, symbols[:len(positions)])
}

// fewWalks is so few that clearing room for a whole batch would outlast them.
const fewWalks = 24

func (t *Tree) stepAll(mode kernel.Mode, positions []int, symbols []uint16) error {
	buffer := make([]kernel.Walk, fewWalks)
	if len(positions) > fewWalks {
		buffer = make([]kernel.Walk, batchSize)
	}
	for len(positions) > 0 {
		walks := buffer[:min(len(buffer), len(positions))]
		for i, position := range positions[:len(walks)] {
			t.mustHold(position, t.kernel.Len)
			walks[i] = kernel.Walk{Lo: position, At: int32(i), End: int32(i) + 1}
		}
		if err := t.finish(mode, walks, symbols); err != nil {
			return err
		}
		for i := range walks {
			positions[i] = walks[i].Lo
		}
		positions, symbols = positions[len(walks):], symbols[len(walks):]
	}
	return nil
}

// PlaceRanges is PlaceAll for both ends of each range, which mostly share their
// work. A range that lacks its symbol becomes some empty range.
func (t *Tree) PlaceRanges(ranges []Range, symbols []uint16) error {
	buffer := make([]kernel.Walk, fewWalks)
	if len(ranges) > fewWalks {
		buffer = make([]kernel.Walk, batchSize)
	}
	for len(ranges) > 0 {
		walks := buffer[:min(len(buffer), len(ranges))]
		for i, r := range ranges[:len(walks)] {
			t.mustHoldRange(r)
			t.mustKnow(symbols[i])
			walks[i] = kernel.Walk{Lo: r.Lo, Hi: r.Hi, At: int32(i), End: int32(i) + 1}
		}
		if err := t.finish(kernel.Narrow, walks, symbols); err != nil {
			return err
		}
		for i := range walks {
			ranges[i] = Range{walks[i].Lo, walks[i].Hi}
		}
		ranges, symbols = ranges[len(walks):], symbols[len(walks):]
	}
	return nil
}

// Chase repeats AccessAll steps[i] times for position i, and stores the symbols
// that it finds in symbols, one position's after another's. No position waits for
// the others between steps, so a few positions go much faster than in a loop.
func (t *Tree) Chase(positions, steps []int, symbols []uint16) error {
	const mostSteps = batchSize * stepsPerCall / 4 // in one call of the kernel
	buffer := make([]kernel.Walk, fewWalks)
	if len(positions) > fewWalks {
		buffer = make([]kernel.Walk, batchSize)
	}
	taken := 0 // of the first position's steps
	for len(positions) > 0 {
		walks, total, left := buffer[:0], 0, 0
		for i := 0; i < min(len(buffer), len(positions)) && total < mostSteps; i++ {
			t.mustHold(positions[i], t.kernel.Len)
			left = max(steps[i]-taken, 0)
			n := min(left, mostSteps-total)
			walks = append(walks, kernel.Walk{Lo: positions[i], At: int32(total), End: int32(total + n)})
			total, left, taken = total+n, left-n, 0
		}
		if err := t.finish(kernel.Access, walks, symbols[:total:len(symbols)]); err != nil {
			return err
		}
		for i := range walks {
			positions[i] = walks[i].Lo
		}
		done := len(walks)
		if left > 0 {
			done--
			taken = steps[done] - left
		}
		positions, steps, symbols = positions[done:], steps[done:], symbols[total:]
	}
	return nil
}

// FollowAll is Follow for each range and the path at the same index.
func (t *Tree) FollowAll(ranges []Range, paths [][]byte, symbolOf *[256]uint16) error {
	const stride = 32 // bytes of a path that go to the kernel at a time
	var (
		walks   [batchSize]kernel.Walk
		symbols [batchSize * stride]uint16
		pending [batchSize]struct{ index, rest int } // a path, and its bytes still to use
	)
	for _, symbol := range symbolOf {
		t.mustKnow(symbol)
	}
	for n, next := 0, 0; n > 0 || next < len(ranges); {
		for ; n < batchSize && next < len(ranges); n, next = n+1, next+1 {
			t.mustHoldRange(ranges[next])
			pending[n].index, pending[n].rest = next, len(paths[next])
		}
		for i, p := range pending[:n] {
			r, bytes := ranges[p.index], paths[p.index][max(p.rest-stride, 0):p.rest]
			walks[i] = kernel.Walk{Lo: r.Lo, Hi: r.Hi, At: int32(i * stride), End: int32(i*stride + len(bytes))}
			if !spellBackward(symbols[i*stride:], bytes, symbolOf) || r.Lo == r.Hi {
				empty(&walks[i])
			}
		}
		// A walk that stops short waits for the next batch, which keeps batches full.
		if _, err := t.pass(kernel.Narrow, walks[:n], symbols[:]); err != nil {
			return err
		}
		walked := n
		n = 0
		for i, p := range pending[:walked] {
			w := &walks[i]
			ranges[p.index] = Range{w.Lo, w.Hi}
			p.rest -= int(w.At) - i*stride
			if p.rest > 0 && w.Lo < w.Hi {
				pending[n] = p
				n++
			}
		}
	}
	return nil
}

// spellBackward stores the symbols of bytes, last to first, and reports whether none is 0.
func spellBackward(symbols []uint16, bytes []byte, symbolOf *[256]uint16) bool {
	symbols = symbols[:len(bytes)]
	for i := range symbols {
		symbols[i] = symbolOf[bytes[len(bytes)-1-i]]
		if symbols[i] == 0 {
			return false
		}
	}
	return true
}

// empty ends the walk of a range that has no position left.
func empty(w *kernel.Walk) { w.Hi, w.At = w.Lo, w.End }

// finish takes every walk to its end.
func (t *Tree) finish(mode kernel.Mode, walks []kernel.Walk, symbols []uint16) error {
	for {
		if more, err := t.pass(mode, walks, symbols); !more {
			return err
		}
	}
}

// pass advances the walks, and then clears the way of those that stopped short.
// It reports whether any has steps left.
func (t *Tree) pass(mode kernel.Mode, walks []kernel.Walk, symbols []uint16) (more bool, err error) {
	if t.hasBatchKernel() {
		t.kernel.Advance(mode, walks, symbols)
	} else {
		t.advance(mode, walks, symbols)
	}
	for len(walks) > 0 && walks[0].At == walks[0].End {
		walks = walks[1:]
	}
	if len(walks) == 0 {
		return false, nil
	}
	return t.clearWay(mode, walks, symbols)
}

// clearWay checks the parts that walks have stopped at, and takes the steps whose
// entries hold no path.
func (t *Tree) clearWay(mode kernel.Mode, walks []kernel.Walk, symbols []uint16) (more bool, err error) {
	stopped := make([]uint8, 0, batchSize)
	var unchecked []int
	for i := range walks {
		w := &walks[i]
		if w.At == w.End {
			continue
		}
		stopped = append(stopped, uint8(i))
		ends := []int{w.Lo, w.Hi}
		if mode != kernel.Narrow {
			ends = ends[:1]
		}
		for _, position := range ends {
			if t.rootAt(position) == 0 {
				unchecked = append(unchecked, position)
			} else if mode != kernel.Access {
				t.prefetchHeader(int(symbols[w.At]), position)
			}
		}
	}
	if err := t.admitAll(unchecked); err != nil {
		return false, err
	}
	if mode == kernel.Access {
		return true, nil
	}
	for _, i := range stopped {
		w := &walks[i]
		symbol := int(symbols[w.At])
		w.At++
		if mode == kernel.Place {
			w.Lo = t.place(symbol, w.Lo)
		} else {
			r := t.narrow(symbol, Range{w.Lo, w.Hi})
			w.Lo, w.Hi = r.Lo, r.Hi
			if r.Lo >= r.Hi {
				empty(w)
			}
		}
		more = more || w.At < w.End
	}
	return more, nil
}
