package search

// This file says what every match of a Pattern must hold.

import (
	"slices"

	"github.com/ossa/ossa/internal/mem"
)

// rareSeed is a length at which even DNA seldom occurs by chance.
const rareSeed = 16

// Seeds implements Matcher. It starts from the pigeonhole principle: k errors leave
// one of k+1 parts of the pattern untouched. If those are short they may occur
// everywhere, so it also offers seeds that take a walk to find.
func (p *Pattern) Seeds(arena *mem.Arena[Seeds]) Seeds {
	if p.Exact() && len(p.Text) > 0 {
		return Seeds{Text: p.Literal()}
	}
	parts := p.distance() + 1
	seeds := p.pigeonhole(parts, arena)
	if seeds.Some == nil || len(p.Text) >= parts*rareSeed {
		return seeds
	}
	each := []Seeds{seeds}
	// With one error the whole walk is small, and with very many so is no part of it.
	if 2 < parts && parts <= 16 {
		each = append(each, p.suffixFilter(parts))
	}
	if p.Edits > 0 {
		each = append(each, Seeds{Walked: starts{Pattern: p}})
	}
	return Seeds{Each: each}
}

// pigeonhole returns a seed from each of some even parts, or none if there are
// too few letters.
func (p *Pattern) pigeonhole(parts int, arena *mem.Arena[Seeds]) Seeds {
	some := arena.Take(parts)[:0]
	shortest, longest := 0, 0 // of what precedes the part
	for start := 0; len(some) < parts; {
		end := p.letterStart(start + (len(p.Text)-start)/(parts-len(some)))
		if end == start {
			return Seeds{}
		}
		part := p.Text[start:end]
		seed, skipped := p.seedOf(part, parts == 1)
		if seed.Text == nil && seed.Walked == nil {
			return Seeds{}
		}
		seed.Nearest, seed.Farthest = max(shortest+skipped-p.indels(), 0), longest+skipped+p.indels()
		// A long part seldom occurs by chance, so the hits of all lie at the same few sites.
		// That matters only with edits, where the other way is not a walk but a scan.
		if p.Edits > 0 && len(part) >= rareSeed {
			seed.Peers = parts - 1
		}
		some = append(some, seed)
		least, most := p.widths(part)
		start, shortest, longest = end, shortest+least, longest+most
	}
	return Seeds{Some: some}
}

// seedOf returns what an exact match of a part must hold, and how far into the
// part that is. A plain string is best, since many are searched in one batch. To
// walk the whole pattern for a seed would be no use.
func (p *Pattern) seedOf(part []byte, whole bool) (seed Seeds, skipped int) {
	if p.plain() {
		return Seeds{Text: part}, 0
	}
	start, end, code := 0, 0, p.code()
	for from, at := 0, 0; at < len(part) && !p.Fold; at++ {
		if len(code.choices[part[at]]) > 1 {
			from = at + 1
		} else if at+1-from > end-start {
			start, end = from, at+1
		}
	}
	if end-start >= min(len(part), rareSeed) || whole && end > start {
		seed.Text = make([]byte, end-start)
		for i, b := range part[start:end] {
			seed.Text[i] = code.choices[b][0]
		}
		return seed, start
	}
	if !whole {
		seed.Walked = &Pattern{Text: part, Fold: p.Fold, IUPAC: p.IUPAC, Uracil: p.Uracil}
	}
	return seed, 0
}

// suffixFilter is the filter of Kärkkäinen and Na ("Faster filters for approximate
// string matching", 2007), mirrored for backward search.
//
// Of k+1 parts with k errors in all, there is always one from which, going left,
// the first part has no error, the first two have at most one, and so on. So there
// is a walk from each part, and none of them branches early, while nearly every
// string still occurs. The walk from the leftmost part has only that part to go by,
// so it is the longest.
func (p *Pattern) suffixFilter(parts int) Seeds {
	letters := p.letters()
	if len(letters) < parts {
		return Seeds{}
	}
	leftmost := min(len(letters)/2+1, len(letters)-(parts-1))
	some, ends := make([]Seeds, parts), make([]int, parts)
	for i := range parts {
		ends[i] = leftmost + (len(letters)-leftmost)*i/(parts-1)
		size := 0
		for _, l := range letters[:ends[i]] {
			size += l.size
		}
		prefix := *p
		prefix.Text, prefix.Then = p.Text[:size], nil
		some[i].Walked = starts{&prefix, ends[:i+1]}
	}
	return Seeds{Some: some}
}

// starts is a seed at the very start of a pattern's matches. With edits it has
// every start, whether of a site or not.
type starts struct {
	*Pattern
	ends []int // if not nil, of parts, in letters: each allows one more error than the next
}

func (starts) WalkCost(int) int { return 0 }

func (s starts) Walk(w *Walker) (matches []Match, err error) {
	if s.ends == nil {
		matches, err = s.everyString(w, false)
		return Shortest(matches), err
	}
	letters := s.letters()
	allowed := make([]int32, len(letters)+1)
	for left := range letters {
		part, _ := slices.BinarySearch(s.ends, left+1)
		allowed[left] = int32(len(s.ends) - 1 - part)
	}
	matches, err = s.backtrack(w, w.Index.Cursor(), letters, allowed, false)
	return Shortest(matches), err
}
