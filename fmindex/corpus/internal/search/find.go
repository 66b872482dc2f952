package search

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex"
)

// A found is one of a pattern's strings, found in an index.
type found struct {
	Cursor     fmindex.Cursor
	Mismatches int
}

// Walk implements Matcher.
func (p *Pattern) Walk(w *Walker) ([]Match, error) {
	strings, err := p.Find(w.Index, w.Work)
	matches := make([]Match, len(strings))
	for i, s := range strings {
		matches[i] = Match{Cursor: s.Cursor, Length: int32(s.Cursor.Len()), Distance: int32(s.Mismatches)}
	}
	return matches, err
}

// Find returns the pattern's strings that occur in index. No two share a row.
//
// It is backtracking with a lower bound on the mismatches still to come (Li and
// Durbin, "Fast and accurate short read alignment with Burrows-Wheeler
// transform", 2009), but many branches consume a letter together, so that their
// cache misses overlap. A step of work is one branch growing by one byte.
func (p *Pattern) Find(index *fmindex.Index, work *Work) ([]found, error) {
	if len(p.Text) == 0 {
		return nil, nil
	}
	root, err := index.Cursor().PrependBytes(p.Then)
	if err != nil || len(p.Then) > 0 && root.Count() == 0 {
		return nil, err
	}
	w := walkers.Get().(*walker)
	defer w.release()
	w.Pattern, w.index, w.work = *p, index, work

	var exact []found
	if w.known = 0; p.Mismatches > 0 && !p.Fold {
		cursor, err := root.PrependBytes(p.Text)
		if err != nil {
			return nil, err
		}
		if w.known = cursor.Count(); w.known > 0 {
			exact = []found{{Cursor: cursor}}
		}
	}
	pieceEnds, err := w.spoiledPieces()
	if err != nil {
		return nil, err
	}
	if len(pieceEnds) > p.Mismatches {
		return exact, nil
	}
	slices.Sort(pieceEnds)
	matches, err := w.walk(root, pieceEnds)
	return outermost(matches), err
}

func (w *walker) walk(root fmindex.Cursor, pieceEnds []int) (matches []found, err error) {
	type level struct{ end, first int } // waiting[first:] have yet to match Text[:end]
	w.waiting = append(w.waiting[:0], found{Cursor: root})
	for levels := []level{{end: len(w.Text)}}; len(levels) > 0; {
		top := levels[len(levels)-1]
		from := max(top.first, len(w.waiting)-widest)
		if from == top.first {
			levels = levels[:len(levels)-1]
		}
		w.branches, w.waiting = append(w.branches[:0], w.waiting[from:]...), w.waiting[:from]
		end := top.end
		for end > 0 && 0 < len(w.branches) && len(w.branches) <= widest {
			w.letter.readLast(w.Text[:end], w.Fold)
			end -= w.letter.size
			piecesAhead, _ := slices.BinarySearch(pieceEnds, end+1)
			if err := w.consume(w.Mismatches - piecesAhead); err != nil {
				return nil, err
			}
		}
		if end == 0 {
			matches = append(matches, w.branches...)
		} else if len(w.branches) > 0 {
			levels, w.waiting = append(levels, level{end, from}), append(w.waiting, w.branches...)
		}
	}
	return matches, nil
}

// A walker is the state of one Find. Its buffers are worth keeping for the next.
type walker struct {
	Pattern
	index *fmindex.Index
	work  *Work
	known int // exact occurrences, if they were counted

	letter          letter
	branches, grown []found
	waiting         []found
	partial         [2][]found // within a spelling of several bytes
	extensions      []fmindex.Extension

	// The exact steps that wait to be taken together.
	cursors    []fmindex.Cursor
	bytes      []byte
	mismatches []int
}

var walkers = sync.Pool{New: func() any { return new(walker) }}

func (w *walker) release() {
	const mostKept = 1 << 16
	if cap(w.branches)+cap(w.grown)+cap(w.waiting) <= mostKept {
		w.Pattern, w.index, w.work = Pattern{}, nil, nil
		walkers.Put(w)
	}
}

// spoiledPieces finds disjoint pieces of the pattern in each of which an inexact
// match must have a mismatch, and returns where they end. It stops when they
// outnumber the mismatches allowed.
//
// Li and Durbin take pieces that occur nowhere, and so have none for a pattern
// that occurs. But a piece that occurs only as often as the whole pattern is as
// good: wherever it is, the match is exact.
func (w *walker) spoiledPieces() (ends []int, err error) {
	const shortPiece = 16
	if w.Mismatches == 0 {
		return nil, nil
	}
	for end := len(w.Text); len(ends) <= w.Mismatches; {
		start, spoiled, err := w.shortestSpoiled(0, end)
		if err != nil || !spoiled {
			return ends, err
		}
		// A piece counts only while all of it lies ahead, so a shorter one prunes
		// for longer.
		for length := shortPiece; start+length < end; length *= 2 {
			shorter := w.letterEnd(start + length)
			if _, spoiled, err = w.shortestSpoiled(start, shorter); err != nil {
				return nil, err
			} else if spoiled {
				end = shorter
			}
		}
		ends, end = append(ends, end), start
	}
	return ends, nil
}

// letterEnd returns the first boundary between letters at or after a position.
func (w *walker) letterEnd(at int) int {
	for w.Fold && at < len(w.Text) && w.Text[at]&0xc0 == 0x80 {
		at++
	}
	return at
}

// shortestSpoiled returns the last start for which Text[start:end] is such a
// piece, if there is one at or after from.
func (w *walker) shortestSpoiled(from, end int) (start int, spoiled bool, err error) {
	w.branches = append(w.branches[:0], found{Cursor: w.index.Cursor()})
	for start = end; start > from && !spoiled && err == nil; start -= w.letter.size {
		w.letter.readLast(w.Text[:start], w.Fold)
		err = w.consume(0)
		spoiled = len(w.branches) == 0 || w.branches[0].Cursor.Count() <= w.known
	}
	return start, spoiled, err
}

// consume grows every branch by the letter, up to allowed mismatches in all.
func (w *walker) consume(allowed int) (err error) {
	grown := w.grown[:0]
	for i := range w.letter.count {
		s, allowed, from := &w.letter.spellings[i], allowed, w.branches
		if int(s.size) != w.letter.size {
			allowed = 0
		}
		for at := int(s.size) - 1; at > 0 && err == nil; at-- {
			from, err = w.prepend(w.partial[at%2][:0], from, s, at, allowed)
			w.partial[at%2] = from
		}
		if err == nil {
			grown, err = w.prepend(grown, from, s, 0, allowed)
		}
	}
	if allowed > 0 && w.letter.size > 1 && w.letter.count > 1 {
		grown = distinct(grown) // substitutions reach one string from several spellings
	}
	w.branches, w.grown = grown, w.branches
	return err
}

// prepend appends to dst what one byte of a spelling makes of the branches.
func (w *walker) prepend(dst, branches []found, s *spelling, at, allowed int) (_ []found, err error) {
	const batch = 512
	a, b := s.choices(at)
	w.cursors, w.bytes, w.mismatches = w.cursors[:0], w.bytes[:0], w.mismatches[:0]
	for i := 0; i < len(branches) && err == nil; i++ {
		branch := &branches[i]
		if branch.Mismatches < allowed {
			dst, err = w.substitute(dst, branch, a, b)
			continue
		}
		if w.queue(branch, a); b != a {
			w.queue(branch, b)
		}
		if len(w.cursors) >= batch {
			dst, err = w.flush(dst)
		}
	}
	if err != nil {
		return dst, err
	}
	return w.flush(dst)
}

// substitute grows a branch by every byte that precedes it. Only a and b are free.
func (w *walker) substitute(dst []found, branch *found, a, b byte) (_ []found, err error) {
	if w.extensions, err = branch.Cursor.Extensions(w.extensions[:0]); err != nil {
		return dst, err
	}
	for i := range w.extensions {
		e, mismatches := &w.extensions[i], branch.Mismatches
		if e.Byte != a && e.Byte != b {
			mismatches++
		}
		dst = append(dst, found{e.Cursor, mismatches})
	}
	return dst, w.work.Take(max(len(w.extensions), 1))
}

func (w *walker) queue(branch *found, b byte) {
	w.cursors = append(w.cursors, branch.Cursor)
	w.bytes, w.mismatches = append(w.bytes, b), append(w.mismatches, branch.Mismatches)
}

// flush takes the queued steps, and appends to dst the branches that survive.
func (w *walker) flush(dst []found) ([]found, error) {
	cursors, bytes, mismatches := w.cursors, w.bytes, w.mismatches
	if len(cursors) == 0 {
		return dst, nil
	}
	w.cursors, w.bytes, w.mismatches = cursors[:0], bytes[:0], mismatches[:0]
	if err := w.index.PrependEach(cursors, bytes); err != nil {
		return dst, err
	}
	for i := range cursors {
		if cursors[i].Count() > 0 {
			dst = append(dst, found{cursors[i], mismatches[i]})
		}
	}
	return dst, w.work.Take(len(cursors))
}

// sortByRows puts a string before those that it starts, and its cheapest match first.
func sortByRows(matches []found) {
	slices.SortFunc(matches, func(a, b found) int {
		aLo, _ := a.Cursor.Rows()
		bLo, _ := b.Cursor.Rows()
		return cmp.Or(aLo-bLo, a.Cursor.Len()-b.Cursor.Len(), a.Mismatches-b.Mismatches)
	})
}

// distinct keeps the cheapest match of each string.
func distinct(matches []found) []found {
	sortByRows(matches)
	return slices.CompactFunc(matches, func(a, b found) bool { return a.Cursor == b.Cursor })
}

// outermost keeps the shortest match at each position. If one string starts
// another, its rows include the other's.
func outermost(matches []found) []found {
	sortByRows(matches)
	kept, covered := matches[:0], 0
	for _, m := range matches {
		if _, hi := m.Cursor.Rows(); hi > covered {
			kept, covered = append(kept, m), hi
		}
	}
	return kept
}
