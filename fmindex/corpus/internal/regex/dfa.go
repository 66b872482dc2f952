package regex

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"regexp/syntax"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A state of a DFA is the offset of its row in the table.
type state uint32

// dead is the state from which nothing matches.
const dead state = 0

// A move is an entry of the table: the next state, and a flag.
//
// Assertions need the characters on both sides of a position. So a match is noticed
// one character late, by the move that reads what lies beyond it.
type move uint32

const (
	matched move = 1 << 31 // a match ended just before this character
	unknown move = 1<<32 - 1
)

func (m move) to() state { return state(m &^ matched) }

// A mode is a set of rules for a run. States of all modes share one table.
type mode uint8

const (
	startHere     mode = 1 << iota // a match may begin at this position
	startAnywhere                  // and at each later one
	blind                          // every assertion holds
	preferring                     // a match ends the threads that Go's regexp ranks below it
	emptyCounts                    // an empty match is a match
)

// A dfa is the subset construction of a program, carried out as far as the text
// asks for it.
type dfa struct {
	prog     *syntax.Prog
	classes  *classes
	backward bool
	word     bool

	table    []move
	shift    int      // a row has 1<<shift columns
	keys     []string // of each state: its mode, the side last read, and its threads
	states   map[string]state
	begun    map[[2]uint32][]uint32 // by mode, side and class: what a new thread becomes
	initials [1 << 5][sides]state   // by mode; dead until asked for
	midways  state
	size     int // of all this, in bytes
	steps    int // of work not yet charged

	visited         []uint32 // for each instruction, the last closure that reached it
	closure         uint32
	stack, from, to []uint32
	key             []byte
}

// cacheSize is the size at which a DFA forgets its states.
const cacheSize = 4 << 20

var errExploded = fmt.Errorf("%w: the regular expression has too many states", search.ErrWorkLimit)

func newDFA(prog *syntax.Prog, re *Regex, backward bool) *dfa {
	d := &dfa{prog: prog, classes: re.classes, backward: backward, word: re.Word, visited: make([]uint32, len(prog.Inst))}
	d.shift = bits.Len(uint(len(re.classes.example) - 1))
	d.forget()
	return d
}

func (d *dfa) full() bool { return d.size > cacheSize }

// forget empties the cache, and renumbers the states that are in use.
func (d *dfa) forget(inUse ...*state) {
	keys, shift := d.keys, d.shift
	d.table = append(d.table[:0], make([]move, 1<<shift)...) // dead leads to dead
	d.keys, d.states, d.begun = []string{""}, map[string]state{"": dead}, map[[2]uint32][]uint32{}
	d.initials, d.midways, d.size = [len(d.initials)][sides]state{}, dead, 0
	for _, s := range inUse {
		d.key = append(d.key[:0], keys[*s>>shift]...)
		*s = d.intern()
	}
}

// intern returns the state of d.key.
func (d *dfa) intern() state {
	const overhead = 64 // of a string and an entry in a map
	if s, ok := d.states[string(d.key)]; ok {
		return s
	}
	s, key := state(len(d.table)), string(d.key)
	d.states[key], d.keys = s, append(d.keys, key)
	for range 1 << d.shift {
		d.table = append(d.table, unknown)
	}
	d.size += len(key) + 4<<d.shift + overhead
	d.steps += 1 << d.shift / 64
	return s
}

func (d *dfa) stateOf(m mode, last side, threads []uint32) state {
	if len(threads) == 0 && m&startHere == 0 {
		return dead
	}
	d.key = append(d.key[:0], byte(m), byte(last))
	for _, pc := range threads {
		d.key = binary.LittleEndian.AppendUint32(d.key, pc)
	}
	return d.intern()
}

// initial returns the state of a run that begins after a character of some class.
func (d *dfa) initial(m mode, last class) state {
	s := &d.initials[m][d.classes.side[last]]
	if *s == dead {
		*s = d.stateOf(m|startHere, d.classes.side[last], nil)
	}
	return *s
}

// midway returns the state of a run that might be anywhere in a match.
func (d *dfa) midway() state {
	if d.midways == dead {
		d.to = d.to[:0]
		for pc := range d.prog.Inst {
			d.to = append(d.to, uint32(pc))
		}
		d.midways = d.stateOf(blind, otherSide, d.to)
	}
	return d.midways
}

// next returns a move, and works it out if it is new. It never forgets states.
func (d *dfa) next(s state, c class) move {
	m := d.table[uint32(s)+uint32(c)]
	if m == unknown {
		m = d.build(s, c)
		d.table[uint32(s)+uint32(c)] = m
	}
	return m
}

// step is next for a run whose only state is s. It keeps the cache within bounds,
// and charges for what it builds.
func (d *dfa) step(s state, c class, work *search.Work) (move, error) {
	if d.full() {
		d.forget(&s)
	}
	m := d.next(s, c)
	return m, d.charge(work)
}

func (d *dfa) charge(work *search.Work) error {
	steps := d.steps
	d.steps = 0
	err := work.Take(steps)
	if errors.Is(err, search.ErrWorkLimit) {
		return fmt.Errorf("%w, since the regular expression has so many states", err)
	}
	return err
}

// A position is a place in the text, and the character that is read from there.
type position struct {
	holds    syntax.EmptyOp // the assertions that are true
	mayEnd   bool
	class    class
	stopping bool // at the first match
}

// build advances each thread of a state over one character, as Pike's virtual
// machine would.
func (d *dfa) build(s state, c class) move {
	key := d.keys[s>>d.shift]
	m, last, ahead := mode(key[0]), side(key[1]), d.classes.side[c]
	d.from = d.from[:0]
	for threads := []byte(key[2:]); len(threads) > 0; threads = threads[4:] {
		d.from = append(d.from, binary.LittleEndian.Uint32(threads))
	}
	x := position{mayEnd: !d.word || !ahead.isWord(), class: c, stopping: m&preferring != 0}
	mayBegin := !d.word || !last.isWord()
	switch {
	case m&blind != 0:
		x.holds, x.mayEnd, mayBegin, ahead = ^syntax.EmptyOp(0), true, true, otherSide
	case d.backward:
		x.holds = syntax.EmptyOpContext(examples[ahead], examples[last])
	default:
		x.holds = syntax.EmptyOpContext(examples[last], examples[ahead])
	}
	d.to = d.to[:0]
	found := d.advance(d.from, x)
	if m&startHere != 0 && mayBegin {
		empty := d.begin(m, last, x)
		found = found || empty && m&emptyCounts != 0
	}
	if m&startAnywhere == 0 {
		m &^= startHere
	}
	if m&preferring == 0 {
		slices.Sort(d.to) // their order means nothing, so equal sets should be one state
		d.to = slices.Compact(d.to)
	}
	d.steps += 2 + len(d.to)/8
	next := move(d.stateOf(m, ahead, d.to))
	if found {
		next |= matched
	}
	return next
}

// begin advances a new thread, and reports whether it matches the empty string.
// In an alternation of thousands of words that is most of the work of every move,
// and it does not depend on the other threads, so it is remembered.
func (d *dfa) begin(m mode, last side, x position) bool {
	id := [2]uint32{uint32(m)<<8 | uint32(last), uint32(x.class)}
	// The first number of an entry is 1 if the empty string matches.
	if entry, ok := d.begun[id]; ok {
		d.to = append(d.to, entry[1:]...)
		return entry[0] == 1
	}
	earlier, entry := len(d.to), []uint32{0}
	if d.advance([]uint32{uint32(d.prog.Start)}, x) {
		entry[0] = 1
	}
	d.begun[id] = append(entry, d.to[earlier:]...)
	d.size += 4*len(d.begun[id]) + 64
	return entry[0] == 1
}

// advance follows the threads' empty transitions, in order of preference, and
// appends to d.to what the character makes of them. It reports whether one matched.
func (d *dfa) advance(threads []uint32, x position) (found bool) {
	d.closure++
	if d.closure == 0 {
		clear(d.visited)
		d.closure++
	}
	d.stack = append(d.stack[:0], threads...)
	slices.Reverse(d.stack)
	visits := 0
	for len(d.stack) > 0 && (!found || !x.stopping) {
		pc := d.stack[len(d.stack)-1]
		d.stack = d.stack[:len(d.stack)-1]
		if d.visited[pc] == d.closure {
			continue
		}
		d.visited[pc] = d.closure
		visits++
		switch inst := &d.prog.Inst[pc]; inst.Op {
		case syntax.InstFail:
		case syntax.InstMatch:
			found = x.mayEnd
		case syntax.InstAlt, syntax.InstAltMatch:
			d.stack = append(d.stack, inst.Arg, inst.Out)
		case syntax.InstCapture, syntax.InstNop:
			d.stack = append(d.stack, inst.Out)
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^x.holds == 0 {
				d.stack = append(d.stack, inst.Out)
			}
		default:
			if x.class != edge && inst.MatchRune(d.classes.example[x.class]) {
				d.to = append(d.to, inst.Out)
			}
		}
	}
	d.steps += visits / 8
	return found
}
