package search

import (
	"cmp"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex"
)

// An Automaton reads a pattern's strings from their last byte to their first,
// which is the direction in which backward search grows a string.
type Automaton interface {
	// Choices returns the bytes for which Step may succeed, or many if the index
	// had better say which bytes occur. The walker is done with the slice before
	// the next call.
	Choices(s State) (choices []byte, many bool)

	// Step returns the state after one more byte, and what to do with the string.
	Step(s State, b byte) (State, Verdict)
}

// A State is whatever its Automaton packs into it.
type State uint64

// A Verdict is a set of things to do with a string. The empty set drops it.
type Verdict uint8

// The members of a Verdict.
const (
	Grow   Verdict = 1 << iota // a longer string may match
	Report                     // this one does
)

// A Branch is a string that occurs, and the state that reading it has led to.
type Branch struct {
	Cursor fmindex.Cursor
	State  State
	link   int32 // its first byte, in Walker.links
}

// A link is a byte of a string, and where the next one is.
type link struct {
	next int32
	b    byte
}

// A Walker runs automata through an index. It keeps its buffers from one walk to
// the next, and so serves one goroutine.
type Walker struct {
	Index *fmindex.Index
	Work  *Work
	Spell bool // a Matcher must fill in Match.Text

	// Tentative lets a long walk give up as soon as it looks far too long for its
	// limit. It is for a caller that has another way.
	Tentative bool

	automaton Automaton
	report    func(*Branch) error

	team  *Team // or nil
	pause func(struct{}) bool
	alone bool // the walk does not wait for its team

	branches, waiting []Branch
	links             []link // links[0] ends every string
	spelling          []byte
	preceding         [utf8.UTFMax][]fmindex.Extension // for Surround

	tried, asked batch
	bytes        []byte              // of tried
	extensions   []fmindex.Extension // of asked
	ends         []int
	child        Branch
}

// Reset makes the walker forget its last walk, and reports whether its buffers are
// small enough to be worth keeping.
func (w *Walker) Reset() bool {
	w.Index, w.Work, w.automaton, w.report, w.Tentative = nil, nil, nil, nil, false
	w.team, w.pause = nil, nil
	return cap(w.waiting)+cap(w.extensions)+cap(w.tried.cursors)+cap(w.links)/4 <= 1<<16
}

// widest is how many branches advance together. The rest wait their turn, so
// that a wide search takes little memory.
const widest = 1024

// Walk grows the roots a byte at a time, for as long as they occur and the
// automaton lets them, and passes on those that it reports. A branch is valid
// during that call, which must not start another walk on w.
//
// It is a depth-first search of the suffix trie (Baeza-Yates and Gonnet, "Fast
// text searching for regular expressions or automaton searching on tries", 1996),
// but many branches step together, so that their cache misses overlap. Its time
// follows the number of distinct strings, however often each occurs. A step of
// work is one branch growing by one byte.
func (w *Walker) Walk(a Automaton, roots []Branch, report func(*Branch) error) error {
	// A level is the branches from waiting[first] on. They need only the first
	// few links, so the rest are dropped when the search backs up to them.
	type level struct{ first, links int }
	w.automaton, w.report = a, report
	w.waiting, w.links = append(w.waiting[:0], roots...), append(w.links[:0], link{})
	outlook := w.newForecast()
	for levels := []level{{0, 1}}; len(levels) > 0; {
		if w.Work.taken >= outlook.due && outlook.hopeless(w) {
			return fmt.Errorf("%w, or soon would", ErrWorkLimit)
		}
		top := levels[len(levels)-1]
		from := max(top.first, len(w.waiting)-widest)
		if from == top.first {
			levels = levels[:len(levels)-1]
		}
		w.branches = append(w.branches[:0], w.waiting[from:]...)
		w.waiting, w.links = w.waiting[:from], w.links[:top.links]
		if err := w.advance(); err != nil {
			return err
		}
		if len(w.waiting) > from {
			levels = append(levels, level{from, len(w.links)})
		}
	}
	return nil
}

// advance grows every branch by one byte, and makes the survivors wait. It either
// tries each of a branch's choices, or has the index say which bytes occur. That
// costs a step for each row, and so is the better way for very few rows.
func (w *Walker) advance() error {
	const manyChoices = 24 // more than usually precede a string, in any text
	tried, asked := &w.tried, &w.asked
	tried.reset()
	asked.reset()
	w.bytes = w.bytes[:0]
	for i := range w.branches {
		branch := &w.branches[i]
		choices, many := w.automaton.Choices(branch.State)
		lo, hi := branch.Cursor.Rows()
		if many || len(choices) > manyChoices || lo < hi && hi-lo < len(choices) {
			asked.add(branch.Cursor, i)
			continue
		}
		for _, b := range choices {
			tried.add(branch.Cursor, i)
			w.bytes = append(w.bytes, b)
		}
	}
	if err := w.prependEach(tried.cursors, w.bytes); err != nil {
		return err
	}
	for i := range tried.cursors {
		if err := w.grow(&w.branches[tried.parents[i]], w.bytes[i], &tried.cursors[i]); err != nil {
			return err
		}
	}
	if len(asked.cursors) == 0 {
		return w.Work.Take(len(tried.cursors))
	}
	if err := w.extendEach(asked.cursors); err != nil {
		return err
	}
	first := 0
	for i, end := range w.ends {
		for k := first; k < end; k++ {
			e := &w.extensions[k]
			if err := w.grow(&w.branches[asked.parents[i]], e.Byte, &e.Cursor); err != nil {
				return err
			}
		}
		first = end
	}
	return w.Work.Take(len(tried.cursors) + max(len(w.extensions), len(asked.cursors)))
}

// A batch is cursors that take a step together, and the branch of each.
type batch struct {
	cursors []fmindex.Cursor
	parents []int32
}

func (b *batch) reset() { b.cursors, b.parents = b.cursors[:0], b.parents[:0] }

func (b *batch) add(cursor fmindex.Cursor, parent int) {
	b.cursors, b.parents = append(b.cursors, cursor), append(b.parents, int32(parent))
}

// grow judges the string of b and then parent's, whose cursor is given.
func (w *Walker) grow(parent *Branch, b byte, cursor *fmindex.Cursor) error {
	if cursor.Count() == 0 {
		return nil
	}
	state, verdict := w.automaton.Step(parent.State, b)
	if verdict == 0 {
		return nil
	}
	// The child is made in place. To copy it just after would stall until its parts were stored.
	child := &w.child
	if verdict&Grow != 0 {
		w.waiting = append(w.waiting, Branch{})
		child = &w.waiting[len(w.waiting)-1]
	}
	child.Cursor, child.State, child.link = *cursor, state, int32(len(w.links))
	w.links = append(w.links, link{parent.link, b})
	if verdict&Report != 0 {
		return w.report(child)
	}
	return nil
}

// Text returns the bytes that the walk put before the root of a reported branch.
// They are valid until the next call.
func (w *Walker) Text(b *Branch) []byte {
	w.spelling = w.spelling[:0]
	for at := b.link; at != 0; at = w.links[at].next {
		w.spelling = append(w.spelling, w.links[at].b)
	}
	return w.spelling
}

// Match returns a reported branch as a match.
func (w *Walker) Match(b *Branch, distance int) Match {
	m := Match{Cursor: b.Cursor, Length: int32(b.Cursor.Len()), Distance: int32(distance)}
	if w.Spell {
		m.Text = string(w.Text(b))
	}
	return m
}

// Keep appends a match to dst, and charges a step for each 8 bytes that it takes,
// so that the work limit bounds memory too.
func (w *Walker) Keep(dst []Match, m Match) ([]Match, error) {
	const matchBytes = 72
	return append(dst, m), w.Work.Take((matchBytes + len(m.Text)) / 8)
}

// Shortest keeps the shortest match at each position, and of equals the nearest.
// If one string starts another, its rows include the other's.
func Shortest(matches []Match) []Match {
	// Rows can be compared only between matches that lie alike in their cursors.
	frame := func(m *Match) int { return 2*int(m.Skip) + min(m.Leading, 1) }
	slices.SortFunc(matches, func(a, b Match) int {
		aLo, _ := a.Cursor.Rows()
		bLo, _ := b.Cursor.Rows()
		return cmp.Or(frame(&a)-frame(&b), aLo-bLo, int(a.Length-b.Length), int(a.Distance-b.Distance))
	})
	kept, covered := matches[:0], 0
	for _, m := range matches {
		_, hi := m.Cursor.Rows()
		if hi > covered || frame(&m) != frame(&kept[len(kept)-1]) {
			kept, covered = append(kept, m), hi
		}
	}
	return kept
}
