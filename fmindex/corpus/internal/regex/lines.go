package regex

import (
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// FirstLine returns an offset in the first line of text that has a match, even an
// empty one, or -1. A line's newline is part of it, and the last may lack one.
func (re *Regex) FirstLine(text []byte, work *search.Work) (_ int, err error) {
	m := re.machine()
	defer m.release()
	d, ascii := m.ahead, &re.classes.ascii
	s := d.initial(startAnywhere|emptyCounts, edge)
	for at := 0; at <= len(text); {
		// As in findStarts, this loop takes the plain moves.
		for table := d.table; at < len(text) && text[at] < utf8.RuneSelf; at++ {
			next := table[uint32(s)+uint32(ascii[text[at]])]
			if next >= matched {
				break
			}
			s = state(next)
		}
		if at == len(text) && (at == 0 || text[at-1] == '\n') {
			break // no line is left to end here
		}
		c, size := re.classes.after(text, at)
		next := d.table[uint32(s)+uint32(c)]
		if next == unknown {
			next, err = d.step(s, c, work)
			if err != nil {
				return -1, err
			}
		}
		if next&matched != 0 {
			return min(at, len(text)-1), nil
		}
		s, at = next.to(), at+size
	}
	return -1, nil
}

// InLine appends to dst the matches that regexp's FindAll gives for a line, but for
// the empty ones.
func (re *Regex) InLine(dst []search.Place, line []byte, work *search.Work) ([]search.Place, error) {
	m := re.machine()
	defer m.release()
	err := m.findStarts(line, 0, len(line), work)
	for i, end := 0, 0; i < len(m.starts) && err == nil; i++ {
		start := m.starts[i]
		if start < end {
			continue
		}
		end, err = m.preferredEnd(line, start, work)
		if end > start {
			dst = append(dst, search.Place{Start: start, Length: end - start})
		}
	}
	return dst, err
}

// preferredEnd returns the end of the match that a backtracking search would find
// first, or start if that is empty.
func (m *machine) preferredEnd(line []byte, start int, work *search.Work) (int, error) {
	const longRun = 1 << 10
	c, _ := m.classes.before(line, start)
	end, at := start, start
	for s := m.ahead.initial(preferring, c); s != dead; {
		c, size := m.classes.after(line, at)
		next, err := m.ahead.step(s, c, work)
		if err != nil {
			return start, err
		}
		if next&matched != 0 {
			end = at
		}
		s, at = next.to(), at+size
	}
	if at-start > longRun {
		return end, work.Err()
	}
	return end, nil
}
