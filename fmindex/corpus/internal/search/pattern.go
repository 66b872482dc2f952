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

// WalkCost implements Matcher. It takes the text for random, over about as many
// letters as the pattern has.
func (p *Pattern) WalkCost(n int) int {
	// Each byte is searched about three times, for the bound and in the walk, with
	// so few branches that every step waits for memory.
	const stepsPerByte = 24
	switch {
	case p.Edits > 0:
		return Unbounded // it counts sites, but cannot say where they are
	case p.Mismatches == 0:
		return 0
	}
	var seen uint64 // bytes that are 64 apart pass for one, which is near enough
	for _, b := range p.Text {
		seen |= 1 << (b % 64)
	}
	letters := float64(max(bits.OnesCount64(seen), 4))

	// near[k] is how many strings as long as the walk is deep have k mismatches.
	// Each is expected to occur rows times, and the walk ends where few do.
	var buffer [8]float64
	near := append(buffer[:0], 1)
	steps, rows := float64(stepsPerByte*len(p.Text)), float64(n)
	for depth := range len(p.Text) {
		if depth < p.Mismatches {
			near = append(near, 0)
		}
		tried := 0.0
		for k := len(near) - 1; k > 0; k-- {
			near[k] += near[k-1] * (letters - 1)
			tried += near[k]
		}
		if rows < 1 {
			tried *= rows
		}
		steps, rows = steps+tried, rows/letters
		if tried < 1 || steps > math.MaxInt32 {
			break
		}
	}
	return int(min(steps, math.MaxInt32))
}
