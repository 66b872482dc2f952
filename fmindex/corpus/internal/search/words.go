package search

import (
	"slices"
	"sync"
	"unicode"
	"unicode/utf8"
)

// wordTables holds the word characters beside the underscore. Marks are among
// them, or a vowel sign or a combining accent would end a word.
var wordTables = []*unicode.RangeTable{unicode.Letter, unicode.Digit, unicode.Mark}

// IsWord reports whether r is a letter, a mark, a digit or the underscore.
func IsWord(r rune) bool { return r == '_' || r >= 0 && unicode.In(r, wordTables...) }

// WordRanges returns the characters of IsWord, as pairs of a first and a last.
var WordRanges = sync.OnceValue(func() []rune {
	ranges := []rune{'_', '_'}
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			ranges = append(ranges, lo, hi)
			return
		}
		for r := lo; r <= hi; r += stride {
			ranges = append(ranges, r, r)
		}
	}
	for _, table := range wordTables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return ranges
})

// Words keeps those matches of a pattern of bounded length that have no word
// character on either side.
type Words struct {
	Matcher
	OpenEnded bool // any character may follow
}

// Margins implements Matcher.
func (p Words) Margins() (before, after int) {
	before, after = p.Matcher.Margins()
	return before + utf8.UTFMax, after + utf8.UTFMax
}

// Scan implements Matcher.
func (p Words) Scan(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	all, err := p.Matcher.Scan(dst, text, from, to, work)
	kept := slices.DeleteFunc(all[len(dst):], func(alignment Alignment) bool {
		before, _ := utf8.DecodeLastRune(text[:alignment.Start])
		after, _ := utf8.DecodeRune(text[alignment.Start+alignment.Length:])
		return IsWord(before) || IsWord(after) && !p.OpenEnded
	})
	return all[:len(dst)+len(kept)], err
}

// Walk implements Matcher. It searches again for each of the pattern's strings,
// from the suffixes that start with no word character.
func (p Words) Walk(w *Walker) (matches []Match, err error) {
	defer func(spell bool) { w.Spell = spell }(w.Spell)
	w.Spell = true
	strings, err := p.Matcher.Walk(w)
	if err != nil || len(strings) == 0 {
		return nil, err
	}
	ends, err := w.Ends(!p.OpenEnded, func(rune) int { return 0 })
	if err != nil {
		return nil, err
	}
	for _, m := range strings {
		text := []byte(m.Text)
		for _, end := range ends {
			m.Cursor, err = end.Cursor.PrependBytes(text)
			if err != nil {
				return nil, err
			}
			around := Surroundings{WordAfter: end.Undecided, WordBefore: true, Before: func(r rune) bool { return !IsWord(r) }}
			matches, err = w.Surround(matches, m, text, around)
			if err != nil {
				return nil, err
			}
		}
		if err := w.Work.Take(len(ends) * len(text)); err != nil {
			return nil, err
		}
	}
	return matches, nil
}
