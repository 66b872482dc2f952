package search

import (
	"math"
	"math/bits"
)

// A Pattern is a string, and the ways in which a match may differ from it.
//
// Without Edits, the match at a position of a text is the shortest string that
// starts there. With Edits, matches are the sites that edits.go defines.
type Pattern struct {
	Text       []byte // if it is empty, nothing matches
	Fold       bool   // a character stands for all its simple case foldings
	Mismatches int    // bytes that may be substituted
	Edits      int    // or bytes that may be substituted, inserted or deleted
	IUPAC      bool   // a nucleotide code stands for its bases, and U for T
	Uracil     bool   // whatever stands for T also stands for U
	Then       []byte // follows Text exactly, and is part of the match; not with Edits
}

// Exact reports whether the pattern is one string, its Literal.
func (p *Pattern) Exact() bool { return p.plain() && p.Mismatches == 0 && p.Edits == 0 }

// plain reports whether each byte stands only for itself.
func (p *Pattern) plain() bool { return !p.Fold && !p.IUPAC && !p.Uracil }

// Literal returns Text followed by Then.
func (p *Pattern) Literal() []byte { return append(p.Text[:len(p.Text):len(p.Text)], p.Then...) }

// distance returns the errors allowed. No more than one a byte are ever needed.
func (p *Pattern) distance() int { return min(max(p.Mismatches, p.Edits), len(p.Text)) }

// indels returns by how many bytes errors can change the length of a match.
func (p *Pattern) indels() int { return min(p.Edits, len(p.Text)) }

// Longest returns the length of the longest match.
func (p *Pattern) Longest() int {
	_, longest := p.widths(p.Text)
	return longest + p.indels() + len(p.Then)
}

// Margins implements Matcher. A site must be compared with every match that has
// the same end, and those start no further off than their lengths can differ.
func (p *Pattern) Margins() (before, after int) {
	if p.Edits == 0 {
		return 0, p.Longest()
	}
	shortest, longest := p.widths(p.Text)
	return longest - shortest + 2*p.indels(), longest + p.indels()
}

// Seeds implements Matcher by the pigeonhole principle: k errors leave one of
// k+1 parts of the pattern untouched.
func (p *Pattern) Seeds() Seeds {
	if p.Exact() && len(p.Text) > 0 {
		return Seeds{Text: p.Literal()}
	}
	parts := p.distance() + 1
	seeds := p.pigeonhole(parts)
	if p.Edits == 0 || len(p.Text) == 0 || len(p.Text) >= parts*rareSeed {
		return seeds
	}
	// Short parts occur everywhere, and a walk can list where whole matches start.
	starts := Seeds{Walked: withinEdits{p}}
	if seeds.Some == nil {
		return starts
	}
	return Seeds{Each: []Seeds{seeds, starts}}
}

// rareSeed is a length at which even DNA seldom occurs by chance.
const rareSeed = 16

// pigeonhole returns a seed from each of some even parts, or none if there are
// too few letters.
func (p *Pattern) pigeonhole(parts int) Seeds {
	some := make([]Seeds, 0, parts)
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

// WalkCost implements Matcher. It takes the text for random, over about as many
// letters as the pattern has.
func (p *Pattern) WalkCost(n int) int {
	// A walk that has few branches waits for memory at every step.
	const loneStep = 10
	switch {
	case p.Edits > 0:
		return Unbounded // it counts sites, but cannot say where they are
	case p.Mismatches == 0:
		return 0
	}
	var seen [4]uint64
	for _, b := range p.Text {
		seen[b/64] |= 1 << (b % 64)
	}
	letters := float64(max(bits.OnesCount64(seen[0])+bits.OnesCount64(seen[1])+bits.OnesCount64(seen[2])+bits.OnesCount64(seen[3]), 4))

	// near[k] is how many strings as long as the walk is deep have k mismatches.
	// Each is expected to occur rows times, and the walk ends where few do.
	var buffer [8]float64
	near := append(buffer[:0], 1)
	steps, rows := float64(loneStep*len(p.Text)), float64(n)
	for depth := range len(p.Text) {
		if depth < p.Mismatches {
			near = append(near, 0)
		}
		tried := 0.0
		for k := len(near) - 1; k > 0; k-- {
			near[k] += near[k-1] * (letters - 1)
			tried += near[k]
		}
		tried *= min(rows, 1)
		steps, rows = steps+tried, rows/letters
		if tried < 1 || steps > math.MaxInt32 {
			break
		}
	}
	return int(min(steps, math.MaxInt32))
}
