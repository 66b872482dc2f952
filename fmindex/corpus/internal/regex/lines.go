package regex

import (
	"bytes"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// FirstLine returns an offset in the first line of text that has a match, even an
// empty one, or -1. A line's newline is part of it, and the last may lack one.
func (re *Regex) FirstLine(text []byte, work *search.Work) (int, error) {
	m := re.machine()
	defer m.release()
	// Where matches are dense, the first few lines have one.
	for from, to := 0, lineEnd(text, shortestLane); from < len(text); {
		found, err := m.firstLine(text[from:to], work)
		if err != nil || found >= 0 {
			return from + found, err
		}
		from, to = m.skipLines(text, to)
	}
	return -1, nil
}

// lineEnd returns where the line after that of text[at] starts.
func lineEnd(text []byte, at int) int {
	if at < len(text) {
		if i := bytes.IndexByte(text[at:], '\n'); i >= 0 {
			return at + i + 1
		}
	}
	return len(text)
}

const shortestLane = 256

// skipLines passes over lines, from the one that starts at from, for as long as plain
// moves show that they have no match. It returns some that need a closer look.
//
// Each move of a DFA waits for the one before. But lines are independent, so four
// lanes of them run side by side, in little more than the time of one.
func (m *machine) skipLines(text []byte, from int) (start, end int) {
	initial := uint32(m.ahead.initial(startAnywhere|emptyCounts, edge))
	table, ascii := m.ahead.table, &m.classes.ascii
	for {
		second := lineEnd(text, from+shortestLane)
		third := lineEnd(text, second+shortestLane)
		fourth := lineEnd(text, third+shortestLane)
		end := lineEnd(text, fourth+shortestLane)

		// All go as far as the longest. It does no harm to run on into the next lane.
		n := max(second-from, third-second, fourth-third, end-fourth)
		if fourth+n >= len(text) || n > 4*shortestLane {
			return from, end
		}
		a, b, c, d := text[from:][:n], text[second:][:n], text[third:][:n], text[fourth:][:n]
		p, q, r, s := initial, initial, initial, initial
		for i := range a {
			if a[i]|b[i]|c[i]|d[i] >= utf8.RuneSelf {
				return from, end
			}
			// The remainders change nothing, and spare the compiler a check.
			p = uint32(table[p+uint32(ascii[a[i]%utf8.RuneSelf])])
			q = uint32(table[q+uint32(ascii[b[i]%utf8.RuneSelf])])
			r = uint32(table[r+uint32(ascii[c[i]%utf8.RuneSelf])])
			s = uint32(table[s+uint32(ascii[d[i]%utf8.RuneSelf])])
			if move(p|q|r|s) >= matched {
				return from, end
			}
		}
		from = end
	}
}

// firstLine is FirstLine in one lane, for some lines.
func (m *machine) firstLine(text []byte, work *search.Work) (_ int, err error) {
	d, ascii := m.ahead, &m.classes.ascii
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
		if at == len(text) && text[at-1] == '\n' {
			break // no line is left to end here
		}
		c, size := m.classes.after(text, at)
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
func (re *Regex) InLine(dst []search.Alignment, line []byte, work *search.Work) ([]search.Alignment, error) {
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
			dst = append(dst, search.Alignment{Start: start, Length: end - start})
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
