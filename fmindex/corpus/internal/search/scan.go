package search

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// comparisonsPerStep is how many comparisons, of a byte or of a word, cost what
// a step in an index does.
const comparisonsPerStep = 8

// Scan implements Matcher.
func (p *Pattern) Scan(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	if len(p.Text) == 0 || from >= to {
		return dst, nil
	}
	before, after := p.Margins()
	text = text[:min(len(text), to-1+after)]
	if p.Exact() {
		return scanLiteral(dst, text, from, p.Literal(), work)
	}
	bytewise := p.bytewise(func(spelling string) bool { return bytes.Contains(text[max(from-before, 0):], []byte(spelling)) })
	switch {
	case p.Edits > 0 && bytewise:
		return p.scanSites(dst, text, from, to, work)
	case p.Edits > 0:
		return p.scanSitesByLetters(dst, text, from, to, work)
	case bytewise:
		return p.scanBytes(dst, text, from, to, work)
	}
	return p.scanLetters(dst, text, from, to, work)
}

func scanLiteral(dst []Alignment, text []byte, from int, literal []byte, work *Work) ([]Alignment, error) {
	const bytesPerStep = 256
	for start := from; start < len(text); start++ {
		skipped := bytes.Index(text[start:], literal)
		if skipped < 0 {
			break
		}
		start += skipped
		dst = append(dst, Alignment{Start: start, Length: len(literal)})
		if err := work.Take(1 + len(literal)/bytesPerStep); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// scanBytes compares a bytewise pattern with each start, until too much differs.
func (p *Pattern) scanBytes(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	const startsBetweenLooks = 64
	pattern, code, plain, length := p.Text, p.code(), p.plain(), len(p.Text)+len(p.Then)
	for to = min(to, len(text)-length+1); from < to; from += startsBetweenLooks {
		comparisons := comparisonsPerStep - 1 // which rounds up
		for start := from; start < min(from+startsBetweenLooks, to); start++ {
			here, at, mismatches := text[start:][:len(pattern)], 0, 0
			for ; plain && at+8 <= len(pattern) && mismatches <= p.Mismatches; at += 8 {
				mismatches += nonzeroBytes(word(pattern[at:]) ^ word(here[at:]))
				comparisons++
			}
			for ; at < len(pattern) && mismatches <= p.Mismatches; at++ {
				if !code.matches[pattern[at]][here[at]] {
					mismatches++
				}
				comparisons++
			}
			if mismatches <= p.Mismatches && bytes.HasPrefix(text[start+at:], p.Then) {
				dst = append(dst, Alignment{start, length, mismatches})
			}
		}
		if err := work.Take(comparisons / comparisonsPerStep); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// word returns the first eight bytes, the first of them lowest.
func word(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }

// nonzeroBytes counts them in a word. Adding 0x7f to a byte's low seven bits
// carries into its top bit if any of them is set, and never into the next byte.
func nonzeroBytes(x uint64) int {
	const low = 0x7f7f7f7f7f7f7f7f
	return bits.OnesCount64((x&low + low | x) &^ low)
}

// scanLetters tries each spelling of each letter at each start.
func (p *Pattern) scanLetters(dst []Alignment, text []byte, from, to int, work *Work) ([]Alignment, error) {
	m := letterMatcher{Pattern: p, letters: p.letters()}
	for start := from; start < min(to, len(text)); start++ {
		m.compared = 0
		if shortest, ok := m.match(text[start:]); ok {
			dst = append(dst, Alignment{start, shortest.length, shortest.mismatches})
		}
		if err := work.Take(1 + m.compared/comparisonsPerStep); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// A letterMatcher compares a pattern with the start of a text.
type letterMatcher struct {
	*Pattern
	letters    []letter
	ways, next []way
	compared   int
}

// A way is how much text the letters so far can match, and at what cost. There
// is more than one only where spellings differ in length.
type way struct{ length, mismatches int }

func (m *letterMatcher) match(text []byte) (shortest way, ok bool) {
	m.ways = append(m.ways[:0], way{})
	for i := 0; len(m.ways) > 0 && i < len(m.letters); i++ {
		m.next = m.next[:0]
		for _, w := range m.ways {
			m.follow(w, &m.letters[i], text[w.length:])
		}
		m.compared += len(m.ways)
		m.ways, m.next = m.next, m.ways
	}
	for _, w := range m.ways {
		if bytes.HasPrefix(text[w.length:], m.Then) && (!ok || w.length < shortest.length) {
			shortest, ok = w, true
		}
	}
	shortest.length += len(m.Then)
	return shortest, ok
}

// follow notes each way in which a letter matches the start of text.
func (m *letterMatcher) follow(from way, l *letter, text []byte) {
	for _, spelling := range l.spellings {
		if len(spelling) > len(text) {
			continue
		}
		cost := 0
		for at := range len(spelling) {
			if text[at] != spelling[at] {
				cost++
			}
		}
		if cost == 0 || len(spelling) == l.size && from.mismatches+cost <= m.Mismatches {
			m.note(way{from.length + len(spelling), from.mismatches + cost})
		}
	}
}

func (m *letterMatcher) note(w way) {
	for i := range m.next {
		if known := &m.next[i]; known.length == w.length {
			known.mismatches = min(known.mismatches, w.mismatches)
			return
		}
	}
	m.next = append(m.next, w)
}
