package regex

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// Walk implements search.Matcher.
func (re *Regex) Walk(w *search.Walker) ([]search.Match, error) {
	a := &automaton{dfa: newDFA(re.backward, re, true), final: search.Report | search.Grow}
	// What follows a match decides the state in which reading it begins, so there is
	// a root for each range of suffixes that assertions tell apart.
	ends, err := w.Ends(re.Word, func(next rune) int { return int(re.classes.side[re.classes.of(next)]) })
	if err != nil {
		return nil, err
	}
	var matches []search.Match
	for _, end := range ends {
		root := search.Branch{Cursor: end.Cursor, State: reading{state: a.initial(0, re.classes.of(end.Next))}.pack()}
		err := a.walk(w, root, func(b *search.Branch) (err error) {
			s := a.flush(unpack(b.State))
			around := search.Surroundings{Whole: true, WordAfter: end.Undecided}
			if re.Word || re.looksAround() {
				around.Before = func(r rune) bool { return a.next(s, re.classes.of(r))&matched != 0 }
				around.WordBefore = re.Word
			}
			text := w.Text(b)
			matches, err = w.Surround(matches, w.Match(b, 0), text, around)
			if err != nil {
				return err
			}
			return w.Work.Take(len(text) / 8)
		})
		if err != nil {
			return nil, err
		}
	}
	if re.Use == Strings {
		return matches, nil
	}
	return search.Shortest(matches), nil
}

// looksAround reports whether a match can depend on the characters beside it.
func (re *Regex) looksAround() bool {
	for _, s := range re.classes.side {
		if s != otherSide {
			return true
		}
	}
	return false
}

// An automaton is a backward DFA, which reads characters, as a search.Automaton,
// which reads bytes.
//
// Read backward, a character's continuation bytes come first. They wait in the
// state until a byte arrives that shows whether they are part of a character.
type automaton struct {
	*dfa
	final   search.Verdict // for a string that may match
	outlook []outlook      // by the number of a state
	choices []byte
	work    *search.Work
	err     error // once it is set, every string is dropped
}

// An outlook is what can happen next in a state.
type outlook struct {
	known   bool
	accepts bool     // beside some character
	ascii   []byte   // the characters that do not kill it, up to U+007F
	others  [][]byte // and beyond, unless
	wide    bool     // they are many, or include U+FFFD
}

func (a *automaton) walk(w *search.Walker, root search.Branch, report func(*search.Branch) error) error {
	a.work = w.Work
	if err := w.Walk(a, []search.Branch{root}, report); err != nil {
		return err
	}
	return a.err
}

// A reading is a search.State, unpacked.
type reading struct {
	state   state
	count   uint8
	waiting [utf8.UTFMax - 1]byte // in the text's order
}

func (r reading) pack() search.State {
	return search.State(r.state) | search.State(r.count)<<32 |
		search.State(r.waiting[0])<<40 | search.State(r.waiting[1])<<48 | search.State(r.waiting[2])<<56
}

func unpack(s search.State) reading {
	return reading{state(s), uint8(s >> 32), [...]byte{byte(s >> 40), byte(s >> 48), byte(s >> 56)}}
}

// look returns the outlook of a state, which is valid until the next call.
func (a *automaton) look(s state) *outlook {
	number := int(s >> a.shift)
	for len(a.outlook) <= number {
		a.outlook = append(a.outlook, outlook{})
	}
	o := &a.outlook[number]
	if !o.known && a.err == nil {
		a.survey(o, s)
	}
	return o
}

// survey works out every move of a state. Branches hold states, so a walk cannot
// forget any: it ends when the cache is full.
func (a *automaton) survey(o *outlook, s state) {
	const fewOthers, walkCache = 16, 8 * cacheSize
	o.known = true
	for c := 0; c < len(a.classes.example) && a.err == nil; c++ {
		o.accepts = a.next(s, class(c))&matched != 0 || o.accepts
		a.err, a.steps = a.work.Take(a.steps), 0
		if a.size > walkCache {
			a.err = errExploded
		}
	}
	for i := 0; i < len(a.classes.firsts) && !o.wide && a.err == nil; i++ {
		if a.next(s, a.classes.classOf[i]).to() == dead {
			continue
		}
		end := rune(unicode.MaxRune + 1)
		if i+1 < len(a.classes.firsts) {
			end = a.classes.firsts[i+1]
		}
		for r := a.classes.firsts[i]; r < end && !o.wide; r++ {
			switch {
			case r < utf8.RuneSelf:
				o.ascii = append(o.ascii, byte(r))
			case r == utf8.RuneError || len(o.others) == fewOthers:
				o.wide = true
			default:
				o.others = append(o.others, []byte(string(r)))
			}
		}
	}
	a.size += 128 + len(o.ascii) + 32*len(o.others)
}

// Choices implements search.Automaton.
func (a *automaton) Choices(packed search.State) (choices []byte, many bool) {
	r := unpack(packed)
	o := a.look(r.state)
	if o.wide || len(o.others) == 0 {
		return o.ascii, o.wide
	}
	a.choices = a.choices[:0]
	if r.count == 0 {
		a.choices = append(a.choices, o.ascii...)
	}
	for _, other := range o.others {
		rest, ok := bytes.CutSuffix(other, r.waiting[:r.count])
		if ok && bytes.IndexByte(a.choices, rest[len(rest)-1]) < 0 {
			a.choices = append(a.choices, rest[len(rest)-1])
		}
	}
	return a.choices, false
}

// Step implements search.Automaton.
func (a *automaton) Step(packed search.State, b byte) (search.State, search.Verdict) {
	r := unpack(packed)
	switch {
	case a.err != nil:
		return 0, 0
	case b < utf8.RuneSelf:
		r = reading{state: a.next(a.flush(r), a.classes.ascii[b]).to()}
	case utf8.RuneStart(b):
		sequence := [...]byte{b, r.waiting[0], r.waiting[1], r.waiting[2]}
		character, size := utf8.DecodeRune(sequence[:1+r.count])
		r.count -= uint8(size - 1)
		r = reading{state: a.next(a.flush(r), a.classes.of(character)).to()}
	default:
		if int(r.count) == len(r.waiting) { // no character has four
			r.state, r.count = a.flush(reading{state: r.state, count: 1}), r.count-1
		}
		r.waiting, r.count = [...]byte{b, r.waiting[0], r.waiting[1]}, r.count+1
		if o := a.look(r.state); !o.wide && len(o.others) == 0 {
			return 0, 0
		}
	}
	switch {
	case r.state == dead:
		return 0, 0
	case a.look(a.flush(r)).accepts:
		return r.pack(), a.final
	}
	return r.pack(), search.Grow
}

// flush returns the state after reading the waiting bytes as invalid ones.
func (a *automaton) flush(r reading) state {
	for range r.count {
		r.state = a.next(r.state, a.classes.of(utf8.RuneError)).to()
	}
	return r.state
}
