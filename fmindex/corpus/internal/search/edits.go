package search

// This file finds a Pattern with Edits in plain text.
//
// Of two parts of a text, the better is the one fewer edits from the pattern, or
// else the longer. A site is a part within the allowed edits that is the best of
// all that start where it does, and of all that end where it does.
//
// No match is lost by this: one that is no site leads, through ever better ones
// that share a start or an end, to one that is. And no site is reported twice: if
// the alignments of two met, they could swap their halves, and one of the results
// would beat one of them.

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// tailLength returns how much of a pattern's end the text is searched for. At a site, a
// tail of t bytes takes t²/128 steps of a block. But with k edits, up to 2k ends there pass
// a tail and not the whole pattern, and each takes k² to find out. A tail of k² about
// balances the two for k near 100, and is long enough not to occur by chance.
func tailLength(length, edits int) int {
	const (
		shortest = 2 * blockRows // most or all of a short read
		longest  = 1 << 17       // whose blocks take 4 MB
	)
	return min(length, max(edits*edits, shortest), longest)
}

// scanSites finds the sites of a bytewise pattern. It looks for the ends of the
// pattern's tail, and aligns the whole pattern only at those.
func (p *Pattern) scanSites(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	a := aligner{pattern: p.Text, text: text, code: p.code(), plain: p.plain(), edits: p.distance()}
	if len(text)-from < len(p.Text)-a.edits {
		return dst, nil
	}
	tail := p.Text[len(p.Text)-tailLength(len(p.Text), a.edits):]
	c := newColumn(tail, a.code, a.edits)
	defer c.release()
	var buffer [32]int
	furthest := slices.Grow(buffer[:0], 2*a.edits+3)[:2*a.edits+3]

	judged, judgedEnd := -1, 0 // the last start to be aligned, and its best end
	// An end that is further from the pattern than the one before is no site's: the
	// two alignments meet, and swapping their halves beats it. So the distance at the
	// previous end bounds each search. It rises by at most one a byte.
	previous := a.edits + 1
	head := len(p.Text) - len(tail)
	// At end, a match that started before to has reached at least row end-begun of the tail.
	// Once that is past the cut-off, no such match is left.
	begun := to + head + a.edits
	for end := from + max(head-a.edits, 0); end < len(text) && end-begun <= c.active*blockRows; {
		const betweenLooks = 256
		read := c.advance(text[end:min(end+betweenLooks, len(text))])
		end += read
		a.comparisons, c.steps = a.comparisons+c.steps, 0
		if err := a.charge(work); err != nil {
			return dst, err
		}
		most := min(previous+read-1, a.edits)
		previous = most + 1
		// Two parts start at judged: one is the best of an earlier end, and the other, up
		// to judgedEnd, the best of that start. A part that ends between the two encloses
		// the first or lies within the second. So it meets that one, and a swap beats it.
		if c.score() > most || end < judgedEnd {
			continue
		}
		length, distance, ok := a.best(furthest, end, most, true)
		if !ok {
			continue
		}
		previous = distance
		start := end - length
		if start != judged {
			bestLength, _, _ := a.best(furthest, start, distance, false)
			judged, judgedEnd = start, start+bestLength
		}
		if end == judgedEnd && from <= start && start < to {
			dst = append(dst, Alignment{start, length, distance})
		}
	}
	return dst, a.charge(work)
}

// An aligner aligns a whole pattern with the text on one side of a position.
type aligner struct {
	pattern, text []byte
	code          *code
	plain         bool
	edits         int
	comparisons   int
}

func (a *aligner) charge(work *Work) error {
	steps := a.comparisons / comparisonsPerStep
	a.comparisons %= comparisonsPerStep
	return work.Take(steps)
}

// best returns the best part of the text that starts at anchor, or ends there if
// backward is set, provided that it is within most edits.
//
// It is the diagonal transition algorithm (Ukkonen, "Algorithms for approximate
// string matching", 1985). On diagonal k an alignment has k more bytes of text
// than of pattern. For each number of edits in turn, furthest holds how much of
// the pattern the best alignment on each diagonal has.
func (a *aligner) best(furthest []int, anchor, most int, backward bool) (length, distance int, ok bool) {
	const unreached = math.MinInt / 2
	available := len(a.text) - anchor
	if backward {
		available = anchor
	}
	centre := a.edits + 1
	furthest[centre] = -1 // so that the first "substitution" reaches row 0
	for d := 0; d <= most; d++ {
		if d > 0 {
			furthest[centre+d], furthest[centre-d] = unreached, unreached
		}
		furthest[centre-d-1] = unreached
		a.comparisons += 2*d + 1
		above := unreached // diagonal k+1, with one edit less
		for k := d; k >= -d; k-- {
			substituted, inserted, deleted := furthest[centre+k]+1, furthest[centre+k-1], above+1
			limit := min(len(a.pattern), available-k)
			row := min(max(substituted, inserted, deleted), limit)
			switch {
			case row < max(0, -k):
				row = unreached
			case backward:
				row += a.commonSuffix(a.pattern[len(a.pattern)-limit:len(a.pattern)-row], a.text[anchor-limit-k:anchor-row-k])
			default:
				row += a.commonPrefix(a.pattern[row:limit], a.text[anchor+row+k:anchor+limit+k])
			}
			if row == len(a.pattern) {
				return row + k, d, true
			}
			above, furthest[centre+k] = furthest[centre+k], row
		}
	}
	return 0, 0, false
}

// commonPrefix returns for how many bytes a text matches a pattern of its length.
func (a *aligner) commonPrefix(pattern, text []byte) (n int) {
	for ; a.plain && n+8 <= len(pattern); n += 8 {
		a.comparisons++
		if differ := word(pattern[n:]) ^ word(text[n:]); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for ; n < len(pattern) && a.code.matches[pattern[n]][text[n]]; n++ {
		a.comparisons++
	}
	return n
}

// commonSuffix is commonPrefix from the other end.
func (a *aligner) commonSuffix(pattern, text []byte) int {
	left := len(pattern)
	for ; a.plain && left >= 8; left -= 8 {
		a.comparisons++
		if differ := word(pattern[left-8:]) ^ word(text[left-8:]); differ != 0 {
			return len(pattern) - left + bits.LeadingZeros64(differ)/8
		}
	}
	for ; left > 0 && a.code.matches[pattern[left-1]][text[left-1]]; left-- {
		a.comparisons++
	}
	return len(pattern) - left
}

// scanSitesByLetters finds the sites of any pattern, by running its automaton
// back from every end.
func (p *Pattern) scanSitesByLetters(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	kept := keptAutomata.Get().(*keptAutomaton)
	defer keptAutomata.Put(kept)
	first := len(dst)
	bestFrom := map[int]Alignment{}
	for end := from + 1; end <= len(text); end++ {
		a := kept.of(p, work)
		best, state, verdict := Alignment{Distance: math.MaxInt}, a.start(), Grow
		start := end
		for start > 0 && verdict&Grow != 0 {
			start--
			state, verdict = a.Step(state, text[start])
			if verdict&Report == 0 {
				continue
			}
			// Each match is longer than the earlier ones with its start or its end.
			match := Alignment{start, end - start, a.distance(state)}
			if match.Distance <= best.Distance {
				best = match
			}
			if rival, ok := bestFrom[start]; !ok || match.Distance <= rival.Distance {
				bestFrom[start] = match
			}
		}
		if best.Length > 0 && from <= best.Start && best.Start < to {
			dst = append(dst, best)
		}
		if err := work.Take(end - start); err != nil {
			return dst[:first], err
		}
	}
	sites := slices.DeleteFunc(dst[first:], func(match Alignment) bool { return bestFrom[match.Start] != match })
	slices.SortFunc(sites, func(a, b Alignment) int { return a.Start - b.Start })
	return dst[:first+len(sites)], nil
}

// keptAutomata lets the many short scans of one search share their states.
var keptAutomata = sync.Pool{New: func() any { return new(keptAutomaton) }}

type keptAutomaton struct {
	pattern Pattern
	*subsets
}

// of returns the automaton of p, made anew if it is another's or has grown large.
func (k *keptAutomaton) of(p *Pattern, work *Work) *subsets {
	const mostStates = 1 << 16
	same := bytes.Equal(k.pattern.Text, p.Text) && k.pattern.Edits == p.Edits && k.pattern.code() == p.code()
	if !same || len(k.states) > mostStates {
		k.pattern = *p
		k.pattern.Text = bytes.Clone(p.Text)
		letters := p.letters()
		k.subsets = newSubsets(letters, slices.Repeat([]int32{int32(p.distance())}, len(letters)+1), true, work)
	}
	k.work = work
	return k.subsets
}
