package search

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/bases"
)

// A code says which bytes of a text each byte of a pattern stands for.
type code struct {
	choices   [256][]byte
	spellings [256][]string // the same, for a letter
	matches   [256][256]bool
}

// codes has one for each combination of Fold, IUPAC and Uracil.
var codes [8]struct {
	once sync.Once
	code *code
}

func (p *Pattern) code() *code {
	number := 0
	for _, set := range [...]bool{p.Fold, p.IUPAC, p.Uracil} {
		number *= 2
		if set {
			number++
		}
	}
	c := &codes[number]
	c.once.Do(func() { c.code = p.newCode() })
	return c.code
}

func (p *Pattern) newCode() *code {
	c := new(code)
	for b := range 256 {
		c.choices[b] = p.choicesOf(byte(b))
		for _, choice := range c.choices[b] {
			c.spellings[b] = append(c.spellings[b], string([]byte{choice}))
			c.matches[b][choice] = true
		}
	}
	return c
}

func (p *Pattern) choicesOf(b byte) []byte {
	if b >= utf8.RuneSelf || !unicode.IsLetter(rune(b)) {
		return []byte{b}
	}
	upper := string(unicode.ToUpper(rune(b)))
	if p.IUPAC && bases.Of(b) != "" {
		upper = strings.TrimSuffix(bases.Of(b), "U")
	}
	if p.Uracil && strings.Contains(upper, "T") {
		upper += "U"
	}
	switch {
	case p.Fold:
		return []byte(upper + strings.ToLower(upper))
	case unicode.IsLower(rune(b)):
		return []byte(strings.ToLower(upper))
	}
	return []byte(upper)
}

// A letter is a byte of a pattern or, if case is folded, a character, with all
// its spellings.
//
// Some spellings differ in length, as the Kelvin sign does from k. They take no
// errors, or else k would stand for any three bytes at a cost of three.
type letter struct {
	size      int // in the pattern
	spellings []string
}

// The only characters beyond ASCII that fold to letters in it.
const kelvin, longS = "\u212a", "\u017f"

// longFolding returns the spelling of several bytes that an ASCII letter has, if any.
func (p *Pattern) longFolding(b byte) string {
	switch {
	case !p.Fold || p.IUPAC: // K and S are codes
		return ""
	case b == 'k' || b == 'K':
		return kelvin
	case b == 's' || b == 'S':
		return longS
	}
	return ""
}

// firstLetter returns the letter that starts some text of the pattern. A byte
// that is not UTF-8 is a letter by itself.
func (p *Pattern) firstLetter(text []byte, c *code) letter {
	r, size := utf8.DecodeRune(text)
	if !p.Fold || size == 1 {
		spellings := c.spellings[text[0]]
		if long := p.longFolding(text[0]); long != "" {
			spellings = append(slices.Clip(spellings), long)
		}
		return letter{1, spellings}
	}
	spellings := []string{string(r)}
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		spellings = append(spellings, string(other))
	}
	return letter{size, spellings}
}

func (p *Pattern) letters() []letter {
	letters, c := make([]letter, 0, len(p.Text)), p.code()
	for rest := p.Text; len(rest) > 0; {
		l := p.firstLetter(rest, c)
		letters, rest = append(letters, l), rest[l.size:]
	}
	return letters
}

// letterStart returns the first boundary between letters at or after a position.
func (p *Pattern) letterStart(at int) int {
	for p.Fold && at < len(p.Text) && !utf8.RuneStart(p.Text[at]) {
		at++
	}
	return at
}

// widths returns the least and the most bytes that spell some text of the pattern.
func (p *Pattern) widths(text []byte) (shortest, longest int) {
	if !p.Fold {
		return len(text), len(text)
	}
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		least, most := size, max(size, len(p.longFolding(text[0])))
		for other := unicode.SimpleFold(r); size > 1 && other != r; other = unicode.SimpleFold(other) {
			least, most = min(least, utf8.RuneLen(other)), max(most, utf8.RuneLen(other))
		}
		shortest, longest, text = shortest+least, longest+most, text[size:]
	}
	return shortest, longest
}

// bytewise reports whether the code alone says what matches, byte for byte, in a
// text that has what occurs reports. That is far quicker than going by letters.
func (p *Pattern) bytewise(occurs func(spelling string) bool) bool {
	if !p.Fold {
		return true
	}
	for _, r := range string(p.Text) {
		if r >= utf8.RuneSelf && unicode.SimpleFold(r) != r {
			return false
		}
	}
	for _, b := range []byte("ks") {
		long := p.longFolding(b)
		if long != "" && bytes.ContainsAny(p.Text, string([]byte{b, b - 'a' + 'A'})) && occurs(long) {
			return false
		}
	}
	return true
}
