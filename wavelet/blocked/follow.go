package blocked

import (
	"cmp"

	"github.com/ossa/ossa/internal/kernel"
)

// A Range is the positions from Lo up to, but not including, Hi.
type Range struct{ Lo, Hi int }

func (t *Tree) mustHoldRange(r Range) {
	// As unsigned numbers, negative ones are too large.
	if uint(r.Lo) > uint(r.Hi) || uint(r.Hi) > uint(t.kernel.Len) {
		t.refuseRange(r)
	}
}

//go:noinline
func (t *Tree) refuseRange(r Range) {
	t.mustHold(r.Hi, t.kernel.Len)
	t.mustHold(r.Lo, r.Hi)
}

// stepsPerCall keeps the garbage collector from waiting on assembly, which it
// cannot interrupt.
const stepsPerCall = 1024

// Follow replaces both ends of a range by their places for each byte of a path in
// turn, last to first. symbolOf gives each byte's symbol, or 0 for a byte that is
// to empty the range. Once the range is empty, its ends mean nothing.
func (t *Tree) Follow(r Range, path []byte, symbolOf *[256]uint16) (Range, error) {
	t.mustHoldRange(r)
	for rest := len(path); ; rest-- {
		if t.hasSearchKernel() {
			later := max(rest-stepsPerCall, 0)
			rest, r.Lo, r.Hi = t.kernel.Search(path[later:rest], symbolOf, r.Lo, r.Hi)
			rest += later
		}
		if rest == 0 || r.Lo >= r.Hi {
			return Range{r.Lo, max(r.Lo, r.Hi)}, nil
		}
		// Take the step at which the kernel stopped short.
		symbol := symbolOf[path[rest-1]]
		if symbol == 0 {
			return Range{r.Lo, r.Lo}, nil
		}
		t.mustKnow(symbol)
		if err := cmp.Or(t.ensure(r.Lo), t.ensure(r.Hi)); err != nil {
			return Range{}, err
		}
		if t.layout == Compressed && (len(path)-rest)%lookAheadSteps == 0 {
			t.lookAhead(r, path[:rest], symbolOf)
		}
		r = t.narrow(int(symbol), r)
	}
}

// narrow is one step of Follow, between checked parts.
func (t *Tree) narrow(symbol int, r Range) Range {
	var p part
	t.load(&p, r.Lo)
	p.prefetch(p.root, r.Lo&p.mask)
	path, ok := t.pathOf(&p, symbol)
	if !ok || r.Lo|p.mask != r.Hi|p.mask {
		t.Prefetch([]int{r.Hi})
		return Range{t.place(symbol, r.Lo), t.place(symbol, r.Hi)}
	}
	// Both ends are in one part, and share a descent.
	node, lo, hi := p.root, r.Lo&p.mask, r.Hi&p.mask
	for !node.isLeaf() {
		var digit int
		digit, path = takeDigit(path, node)
		lo, hi = p.rankPair(node, digit, lo, hi)
		node = p.child(node, digit)
	}
	return Range{t.leave(node, lo), t.leave(node, hi)}
}

// place returns the place for a symbol of a position in a checked part.
func (t *Tree) place(symbol, position int) int {
	var p part
	t.load(&p, position)
	path, ok := t.pathOf(&p, symbol)
	if !ok {
		entry := t.entry(&p, symbol)
		if entry != int(t.kernel.PathMark)-1 {
			return min(t.placeWithout(symbol, position)+entry, t.Len())
		}
		path, _ = p.findPath(p.root, symbol) // only a forged part lacks the leaf
	}
	node, pos := p.root, position&p.mask
	for !node.isLeaf() {
		var digit int
		digit, path = takeDigit(path, node)
		pos = p.rank(node, digit, pos)
		node = p.child(node, digit)
	}
	return t.leave(node, pos)
}

// placeWithout returns what the entry of a symbol that a part lacks counts from.
func (t *Tree) placeWithout(symbol, position int) int {
	if t.version == 1 {
		return 0
	}
	return t.placeAtStart(t.kernel.Data[t.records[position/BlockLen].Load():], symbol)
}

func (t *Tree) entry(p *part, symbol int) int {
	return int(le.Uint32(p.partBytes[t.kernel.Entries+t.kernel.EntrySize*symbol:]) & t.kernel.EntryMask)
}

// pathOf returns a symbol's path, if its entry holds one.
func (t *Tree) pathOf(p *part, symbol int) (path int, ok bool) {
	path = t.entry(p, symbol) - int(t.kernel.PathMark)
	return path, path >= 0
}

// occurs reports whether a part has a symbol.
func (t *Tree) occurs(p *part, symbol int) bool {
	return t.entry(p, symbol) >= int(t.kernel.PathMark)-1
}

// leave turns a rank at a leaf into a place. Only a forged part leads past the end.
func (t *Tree) leave(leaf slot, rank int) int { return min(t.leafPlace(leaf)+rank, t.kernel.Len) }

func (t *Tree) leafPlace(leaf slot) int { return leaf.value() & int(t.kernel.HighMask|(1<<32-1)) }

// Symbols appends to dst, in increasing order, the symbols that may occur in a
// range. For a short range those are far fewer than the alphabet.
func (t *Tree) Symbols(dst []uint16, r Range) ([]uint16, error) {
	t.mustHoldRange(r)
	var parts [3]part
	n, position := 0, r.Lo
	for ; position < r.Hi && n < len(parts); n++ {
		if err := t.ensure(position); err != nil {
			return dst, err
		}
		t.load(&parts[n], position)
		position = (position | parts[n].mask) + 1
	}
	for symbol := range t.size() {
		may := position < r.Hi && t.first[symbol] < t.first[symbol+1]
		for i := range parts[:n] {
			may = may || t.occurs(&parts[i], symbol)
		}
		if may {
			dst = append(dst, uint16(symbol))
		}
	}
	return dst, nil
}

// Prefetch starts to load what a query at each position reads first.
func (t *Tree) Prefetch(positions []int) {
	var p part
	for _, position := range positions {
		t.mustHold(position, t.kernel.Len)
		if t.rootAt(position) != 0 {
			t.load(&p, position)
			p.prefetch(p.root, position&p.mask)
		}
	}
}

// prefetchHeader starts to load what placeWithout reads.
func (t *Tree) prefetchHeader(symbol, position int) {
	if t.version > 1 {
		kernel.Prefetch(&t.kernel.Data[int(t.records[position/BlockLen].Load())+t.rankAt[symbol]/8])
	}
}
