package search

import "bytes"

// Scan appends to dst the pattern's matches that start in text[from:to], in
// order. It finds what Find would in an index of text.
func (p *Pattern) Scan(dst []Place, text []byte, from, to int, work *Work) ([]Place, error) {
	// Comparing letters costs far less than a step in an index, and comparing
	// whole strings less again.
	const lettersPerStep, bytesPerStep = 8, 256
	if len(p.Text) == 0 {
		return dst, nil
	}
	if p.Exact() {
		literal := p.Literal()
		text = text[:min(len(text), to+len(literal)-1)]
		for start := from; start < to; start++ {
			skipped := bytes.Index(text[start:], literal)
			if skipped < 0 {
				break
			}
			start += skipped
			dst = append(dst, Place{Start: start, Length: len(literal)})
			if err := work.Take(1 + len(literal)/bytesPerStep); err != nil {
				return dst, err
			}
		}
		return dst, nil
	}
	m := matcher{Pattern: p}
	for start := from; start < to; start++ {
		m.compared = 0
		if shortest, ok := m.match(text[start:]); ok {
			dst = append(dst, Place{start, shortest.length, shortest.mismatches})
		}
		if err := work.Take(1 + m.compared/lettersPerStep); err != nil {
			return dst, err
		}
	}
	return dst, nil
}

// A matcher compares a pattern with the start of a text.
type matcher struct {
	*Pattern
	letters    []letter // as many as have been needed
	read       int      // their bytes
	ways, next []way
	compared   int
}

// A way is how much text the letters so far can match, and at what cost. There
// is more than one only where spellings differ in length.
type way struct{ length, mismatches int }

func (m *matcher) match(text []byte) (shortest way, ok bool) {
	m.ways = append(m.ways[:0], way{})
	for i := 0; len(m.ways) > 0 && m.hasLetter(i); i++ {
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

func (m *matcher) hasLetter(i int) bool {
	if i == len(m.letters) && m.read < len(m.Text) {
		m.letters = append(m.letters, letter{})
		m.letters[i].readFirst(m.Text[m.read:], m.Fold)
		m.read += m.letters[i].size
	}
	return i < len(m.letters)
}

// follow notes each way in which a letter matches the start of text.
func (m *matcher) follow(from way, l *letter, text []byte) {
	for i := range l.count {
		s := &l.spellings[i]
		size, cost := int(s.size), 0
		if size > len(text) {
			continue
		}
		for at, got := range text[:size] {
			if a, b := s.choices(at); got != a && got != b {
				cost++
			}
		}
		if cost == 0 || size == l.size && from.mismatches+cost <= m.Mismatches {
			m.note(way{from.length + size, from.mismatches + cost})
		}
	}
}

func (m *matcher) note(w way) {
	for i := range m.next {
		if known := &m.next[i]; known.length == w.length {
			known.mismatches = min(known.mismatches, w.mismatches)
			return
		}
	}
	m.next = append(m.next, w)
}
