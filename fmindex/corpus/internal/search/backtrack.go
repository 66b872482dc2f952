package search

// This file finds a Pattern in an index by backtracking, with a lower bound on
// the errors still to come (Li and Durbin, "Fast and accurate short read
// alignment with Burrows-Wheeler transform", 2009).

import (
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Walk implements Matcher.
func (p *Pattern) Walk(w *Walker) ([]Match, error) {
	if p.Edits > 0 {
		return p.countSites(w)
	}
	matches, err := p.everyString(w, w.Spell)
	return Shortest(matches), err
}

// everyString returns each string within the pattern's distance that occurs.
func (p *Pattern) everyString(w *Walker, spell bool) ([]Match, error) {
	if len(p.Text) == 0 {
		return nil, nil
	}
	root, err := w.Index.Cursor().PrependBytes(p.Then)
	if err != nil || len(p.Then) > 0 && root.Count() == 0 {
		return nil, err
	}
	var exact fmindex.Cursor
	if p.plain() && p.Edits == 0 {
		exact, err = root.PrependBytes(p.Text)
		if err != nil {
			return nil, err
		}
	}
	letters := p.letters()
	allowed, err := allowances(w, letters, p.distance(), exact.Count())
	switch {
	case err != nil:
		return nil, err
	case allowed != nil:
		return p.backtrack(w, root, letters, allowed, spell)
	case exact.Count() > 0:
		return []Match{{Cursor: exact, Text: string(p.Literal()), Length: int32(exact.Len())}}, nil
	}
	return nil, nil
}

// backtrack returns the strings that occur before root and keep within the errors
// allowed, which are given for each number of letters left to read.
func (p *Pattern) backtrack(w *Walker, root fmindex.Cursor, letters []letter, allowed []int32, spell bool) (matches []Match, err error) {
	a := p.automaton(w, letters, allowed)
	err = w.Walk(a, []Branch{{Cursor: root, State: a.start()}}, func(b *Branch) error {
		m := Match{Cursor: b.Cursor, Length: int32(b.Cursor.Len()), Distance: int32(a.distance(b.State))}
		if spell {
			m.Text = string(w.Text(b)) + string(p.Then)
			// So that the limit bounds memory too, a word of text counts as a step.
			w.Work.taken += len(m.Text) / 8
		}
		matches = append(matches, m)
		return nil
	})
	return matches, err
}

// A measuring automaton knows the errors of each string that it reports.
type measuring interface {
	Automaton
	start() State
	distance(s State) int
}

func (p *Pattern) automaton(w *Walker, letters []letter, allowed []int32) measuring {
	occurs := func(spelling string) bool {
		count, err := w.Index.Count([]byte(spelling))
		return count > 0 || err != nil // the walk will meet the error, if it matters
	}
	if p.Edits == 0 && len(letters) == len(p.Text) && p.bytewise(occurs) {
		return &hamming{p.Text, p.code(), allowed}
	}
	return newSubsets(letters, allowed, p.Edits > 0, w.Work)
}

// hamming is the automaton of a bytewise pattern with mismatches. The high half
// of a state is how many bytes are left to read, and the low half the mismatches.
type hamming struct {
	text    []byte
	code    *code
	allowed []int32
}

func (h *hamming) start() State         { return State(len(h.text)) << 32 }
func (h *hamming) distance(s State) int { return int(int32(s)) }

func (h *hamming) Choices(s State) (choices []byte, many bool) {
	at := s>>32 - 1
	return h.code.choices[h.text[at]], int32(s) < h.allowed[at]
}

func (h *hamming) Step(s State, b byte) (State, Verdict) {
	at, mismatches := s>>32-1, int32(s)
	if !h.code.matches[h.text[at]][b] {
		mismatches++
	}
	next := at<<32 | State(mismatches)
	switch {
	case mismatches > h.allowed[at]:
		return 0, 0
	case at == 0:
		return next, Report
	}
	return next, Grow
}

// allowances returns, for each number of letters left to read, how many errors a
// match may have used up. It returns nil if there can be no inexact match.
//
// It finds disjoint parts of the pattern in each of which a match must have an
// error, and keeps one error back for each part that lies wholly ahead. Li and
// Durbin take parts that occur nowhere, and so have none for a pattern that
// occurs. But a part that occurs only as often as the whole pattern, exactCount
// times, is as good: wherever it is, the match is exact.
func allowances(w *Walker, letters []letter, distance, exactCount int) ([]int32, error) {
	allowed := slices.Repeat([]int32{int32(distance)}, len(letters)+1)
	parts := partFinder{Walker: w, letters: letters, exactCount: exactCount}
	for end := len(letters); distance > 0; {
		start, found, err := parts.shortest(0, end)
		if err != nil || !found {
			return allowed, err
		}
		// A part counts only while all of it lies ahead, so a shorter one prunes for
		// longer.
		for length := rareSeed; start+length < end; length *= 2 {
			_, found, err = parts.shortest(start, start+length)
			if err != nil {
				return nil, err
			}
			if found {
				end = start + length
			}
		}
		for left := end; left < len(allowed); left++ {
			allowed[left]--
		}
		if allowed[len(letters)] < 0 {
			return nil, nil
		}
		end = start
	}
	return allowed, nil
}

// A partFinder looks for parts of a pattern that no inexact match has intact.
type partFinder struct {
	*Walker
	letters        []letter
	exactCount     int
	cursors, grown []fmindex.Cursor // of the part's spellings that occur
}

// shortest returns the last start, at or after from, for which letters[start:end]
// is such a part.
func (f *partFinder) shortest(from, end int) (start int, found bool, err error) {
	// With more spellings than this, the bound would cost more than it saves.
	const mostSpellings = 256
	f.cursors = append(f.cursors[:0], f.Index.Cursor())
	for start = end - 1; start >= from && len(f.cursors) <= mostSpellings; start-- {
		spellings, count := f.letters[start].spellings, 0
		if err := f.Work.Take(len(f.cursors) * len(spellings)); err != nil {
			return 0, false, err
		}
		f.grown = f.grown[:0]
		for _, cursor := range f.cursors {
			for _, spelling := range spellings {
				longer, err := cursor.PrependBytes([]byte(spelling))
				if err != nil {
					return 0, false, err
				}
				if longer.Count() > 0 {
					f.grown, count = append(f.grown, longer), count+longer.Count()
				}
			}
		}
		if count <= f.exactCount {
			return start, true, nil
		}
		f.cursors, f.grown = f.grown, f.cursors
	}
	return 0, false, nil
}
