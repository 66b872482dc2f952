package search

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// A Pattern describes a set of strings. Where several of them start at one
// position of a text, the match there is the shortest.
type Pattern struct {
	Text       []byte // if it is empty, so is the set
	Fold       bool   // a character stands for all its simple case foldings
	Mismatches int    // bytes that may be substituted
	Edits      int    // bytes that may be substituted, inserted or deleted
	IUPAC      bool   // a nucleotide code stands for its bases
	Then       []byte // follows Text exactly, and is part of the match
}

// Exact reports whether the pattern is one string, its Literal.
func (p *Pattern) Exact() bool { return !p.Fold && !p.IUPAC && p.Mismatches == 0 && p.Edits == 0 }

// Literal returns Text followed by Then.
func (p *Pattern) Literal() []byte { return append(p.Text[:len(p.Text):len(p.Text)], p.Then...) }

// WalkCost implements Matcher.
func (p *Pattern) WalkCost(int) int { return 0 }

// Seeds implements Matcher.
func (p *Pattern) Seeds() Seeds { return Seeds{} }

// Margins implements Matcher.
func (p *Pattern) Margins() (before, after int) { return 0, p.Longest() }

// Longest returns the length of the longest match.
func (p *Pattern) Longest() int {
	if !p.Fold {
		return len(p.Text) + len(p.Then)
	}
	longest := len(p.Then)
	var l letter
	for at := 0; at < len(p.Text); at += l.size {
		l.readFirst(p.Text[at:], true)
		widest := 0
		for _, s := range l.all() {
			widest = max(widest, int(s.size))
		}
		longest += widest
	}
	return longest
}

// A letter is what a search consumes at once: a byte or, if case is folded, a
// character with all its spellings.
//
// Some spellings differ in length, as the Kelvin sign does from k. They take no
// substitutions, or else k would stand for any three bytes at a cost of three.
type letter struct {
	size      int // in the pattern
	count     int
	spellings [maxFoldings]spelling // its own is first
}

// maxFoldings is the size of the largest orbit of unicode.SimpleFold.
const maxFoldings = 4

type spelling struct {
	size  uint8
	bytes [utf8.UTFMax]byte
	other byte // may stand for bytes[0], so that a and A are one spelling
}

func (l *letter) all() []spelling { return l.spellings[:l.count] }

func (l *letter) readFirst(text []byte, fold bool) {
	r, size := utf8.DecodeRune(text)
	l.set(text[0], r, size, fold)
}

func (l *letter) readLast(text []byte, fold bool) {
	r, size := utf8.DecodeLastRune(text)
	l.set(text[len(text)-1], r, size, fold)
}

// set makes l the character r if case is folded and r is valid, and else the byte b.
func (l *letter) set(b byte, r rune, size int, fold bool) {
	l.size, l.count, l.spellings[0] = 1, 1, spelling{1, [utf8.UTFMax]byte{b}, b}
	if !fold || r == utf8.RuneError && size == 1 {
		return
	}
	l.size, l.spellings[0] = size, spell(r)
	for folded := unicode.SimpleFold(r); folded != r; folded = unicode.SimpleFold(folded) {
		if r < utf8.RuneSelf && folded < utf8.RuneSelf {
			l.spellings[0].other = byte(folded)
		} else {
			l.spellings[l.count] = spell(folded)
			l.count++
		}
	}
}

func spell(r rune) (s spelling) {
	s.size = uint8(utf8.EncodeRune(s.bytes[:], r))
	s.other = s.bytes[0]
	return s
}

// choices returns the bytes that match at place i. They are often the same.
func (s *spelling) choices(i int) (a, b byte) {
	if i == 0 {
		return s.bytes[0], s.other
	}
	return s.bytes[i], s.bytes[i]
}

// ReverseComplement returns the other strand of DNA written in IUPAC codes,
// keeping each letter's case.
func ReverseComplement(dna []byte) ([]byte, error) {
	reversed := bytes.Clone(dna)
	for i, b := range dna {
		if complements[b] == 0 {
			return nil, fmt.Errorf("%q at offset %d is not a DNA letter, so it has no complement", dna[i:i+1], i)
		}
		reversed[len(dna)-1-i] = complements[b]
	}
	return reversed, nil
}

var complements = func() (table [256]byte) {
	const pairs = "ATCGRYKMBVDHSSWWNN" + "atcgrykmbvdhsswwnn"
	for i := range len(pairs) {
		table[pairs[i]] = pairs[i^1]
	}
	return table
}()
