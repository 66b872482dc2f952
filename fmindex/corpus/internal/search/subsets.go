package search

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// subsets is the automaton of a pattern that one string can align with in several
// ways: one with edits, or with letters whose spellings are not single bytes.
//
// It is the subset construction, done lazily: a state is all the alignments of
// what has been read, and is made when a search first reaches it. With edits that
// is a column of the usual dynamic programme, less its hopeless cells (Ukkonen,
// "Finding approximate patterns in strings", 1985).
type subsets struct {
	letters []letter
	allowed []int32 // errors, by the letters still to be begun
	edits   bool
	work    *Work

	states  []subset
	numbers map[string]State
	moves   map[move]State

	next []alignment // of the state being made
	key  []byte
}

// An alignment is how far a string has come in the pattern, from its end.
type alignment struct {
	left     int32 // letters, counting one that is partly read
	spelling uint8 // of that one,
	read     uint8 // and its bytes read so far
	errors   int32
}

type subset struct {
	alignments []alignment
	choices    []byte
	many       bool
	verdict    Verdict
	distance   int
}

type move struct {
	from uint32
	b    byte
}

func newSubsets(letters []letter, allowed []int32, edits bool, work *Work) *subsets {
	a := &subsets{letters: letters, allowed: allowed, edits: edits, work: work, numbers: map[string]State{}, moves: map[move]State{}}
	a.add(alignment{left: int32(len(letters))})
	a.finish()
	return a
}

func (a *subsets) start() State         { return 0 }
func (a *subsets) distance(s State) int { return a.states[s].distance }

func (a *subsets) Choices(s State) (choices []byte, many bool) {
	return a.states[s].choices, a.states[s].many
}

func (a *subsets) Step(s State, b byte) (State, Verdict) {
	next, known := a.moves[move{uint32(s), b}]
	if !known {
		for _, from := range a.states[s].alignments {
			a.read(from, b)
		}
		next = a.finish()
		a.moves[move{uint32(s), b}] = next
	}
	return next, a.states[next].verdict
}

// read adds what a byte of the text makes of an alignment.
func (a *subsets) read(from alignment, b byte) {
	insertion := a.edits && from.left == 0
	a.eachNext(from, func(to alignment, want byte, takesErrors bool) {
		if b == want {
			a.add(to)
		} else if takesErrors {
			a.add(to.withError())
		}
		insertion = insertion || a.edits && takesErrors
	})
	if insertion {
		a.add(from.withError())
	}
}

func (at alignment) withError() alignment {
	at.errors++
	return at
}

// eachNext visits each byte of the pattern that can come next, and where it leads.
func (a *subsets) eachNext(from alignment, visit func(to alignment, want byte, takesErrors bool)) {
	if from.left == 0 {
		return
	}
	l := &a.letters[from.left-1]
	for i, spelling := range l.spellings {
		if from.read > 0 && i != int(from.spelling) {
			continue
		}
		to := alignment{from.left, uint8(i), from.read + 1, from.errors}
		unread := len(spelling) - int(to.read)
		if unread == 0 {
			to = alignment{left: from.left - 1, errors: from.errors}
		}
		visit(to, spelling[unread], len(spelling) == l.size)
	}
}

func (a *subsets) hopeless(at alignment) bool {
	return at.errors > a.allowed[at.left-int32(min(at.read, 1))]
}

// add puts an alignment in the next state, with those that deletions lead to.
func (a *subsets) add(at alignment) {
	if a.hopeless(at) {
		return
	}
	i, found := slices.BinarySearchFunc(a.next, at, func(x, y alignment) int {
		return cmp.Or(int(y.left-x.left), int(x.read)-int(y.read), int(x.spelling)-int(y.spelling))
	})
	switch {
	case !found:
		a.next = slices.Insert(a.next, i, at)
	case at.errors < a.next[i].errors:
		a.next[i] = at
	default:
		return
	}
	if a.edits {
		a.eachNext(at, func(to alignment, _ byte, takesErrors bool) {
			if takesErrors {
				a.add(to.withError())
			}
		})
	}
}

// finish returns the number of the next state, and makes the state if it is new.
func (a *subsets) finish() State {
	alignments := a.next
	a.next, a.key = a.next[:0], a.key[:0]
	a.work.taken += len(alignments) // so that the limit bounds memory too
	for _, at := range alignments {
		a.key = append(binary.AppendUvarint(binary.AppendUvarint(a.key, uint64(at.left)), uint64(at.errors)), at.spelling, at.read)
	}
	if number, known := a.numbers[string(a.key)]; known {
		return number
	}
	s := subset{alignments: slices.Clone(alignments)}
	for _, at := range alignments {
		if at.left == 0 {
			s.verdict, s.distance = Report, int(at.errors)
			s.many = s.many || a.edits && !a.hopeless(at.withError())
		}
		a.eachNext(at, func(to alignment, want byte, takesErrors bool) {
			s.many = s.many || takesErrors && !a.hopeless(to.withError())
			if !slices.Contains(s.choices, want) {
				s.choices = append(s.choices, want)
			}
		})
	}
	if s.many || len(s.choices) > 0 {
		s.verdict |= Grow
	}
	number := State(len(a.states))
	a.states, a.numbers[string(a.key)] = append(a.states, s), number
	return number
}
