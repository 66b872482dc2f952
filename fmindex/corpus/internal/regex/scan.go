package regex

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A machine is one goroutine's DFAs and buffers.
type machine struct {
	*Regex
	ahead, behind *dfa
	starts        []int
	race          race
}

func (re *Regex) machine() *machine {
	if m := re.spare.Swap(nil); m != nil {
		return m
	}
	if m, ok := re.machines.Get().(*machine); ok {
		return m
	}
	return &machine{Regex: re, ahead: newDFA(re.forward, re, false), behind: newDFA(re.backward, re, true)}
}

// release keeps one machine out of the pool, which drops things at will. Building its
// states again would count as work, and so make a refusal a matter of chance.
func (m *machine) release() {
	if !m.spare.CompareAndSwap(nil, m) {
		m.machines.Put(m)
	}
}

// Scan implements search.Matcher. For Strings, the matches are in no order.
func (re *Regex) Scan(dst []search.Alignment, text []byte, from, to int, work *search.Work) ([]search.Alignment, error) {
	const mostPlaces = 1 << 21
	m := re.machine()
	defer m.release()
	if err := m.findStarts(text, from, to, work); err != nil || len(m.starts) == 0 {
		return dst, err
	}
	first := len(dst)
	if re.Use != Strings || re.length.least == re.length.most {
		for _, start := range m.starts {
			dst = append(dst, search.Alignment{Start: start, Length: re.length.most})
		}
	}
	if re.length.least == re.length.most {
		return dst, nil
	}
	_, err := m.runFrom(text, len(text), work, func(i, end int) error {
		alignment := search.Alignment{Start: m.starts[i], Length: end - m.starts[i]}
		switch {
		case re.Use != Strings:
			dst[first+i] = alignment
		case len(dst)-first == mostPlaces:
			return fmt.Errorf("%w: too many strings match", search.ErrWorkLimit)
		default:
			dst = append(dst, alignment)
		}
		return nil
	})
	return dst, err
}

// CountIn implements search.Counter.
func (re *Regex) CountIn(text []byte, from, to int, work *search.Work) (int, error) {
	m := re.machine()
	defer m.release()
	err := m.findStarts(text, from, to, work)
	return len(m.starts), err
}

// findStarts sets m.starts to the positions in from..to at which a non-empty match
// starts. Read backward, those are where one ends, so one pass finds them all.
func (m *machine) findStarts(text []byte, from, to int, work *search.Work) (err error) {
	d, ascii := m.behind, &m.classes.ascii
	_, after := m.Margins()
	m.starts = m.starts[:0]
	s := d.initial(startAnywhere, edge)
	for at := min(len(text), to+after); at >= from; {
		// This loop is the whole cost of most scans. It leaves to the rest a match, a
		// move that is not yet known, and any character beyond ASCII.
		for table := d.table; at > from && text[at-1] < utf8.RuneSelf; at-- {
			next := table[uint32(s)+uint32(ascii[text[at-1]])]
			if next >= matched {
				break
			}
			s = state(next)
		}
		c, size := m.classes.before(text, at)
		next := d.table[uint32(s)+uint32(c)]
		if next == unknown {
			next, err = d.step(s, c, work)
			if err != nil {
				return err
			}
		}
		if next&matched != 0 && at < to {
			m.starts = append(m.starts, at)
		}
		s, at = next.to(), at-size
	}
	slices.Reverse(m.starts)
	return nil
}

// Earliest implements search.Reacher. It reads backward as if from every state of
// the NFA at once, until none survives.
func (re *Regex) Earliest(text []byte, at int, work *search.Work) (int, bool, error) {
	m := re.machine()
	defer m.release()
	s := m.behind.midway()
	for at = search.CharacterStart(text, at); at >= utf8.UTFMax; {
		c, size := re.classes.before(text, at)
		next, err := m.behind.step(s, c, work)
		if err != nil || next.to() == dead {
			return at, true, err
		}
		s, at = next.to(), at-size
	}
	return 0, false, nil
}

// Latest implements search.Reacher. It first tries what Earliest does, which is
// quick but learns nothing of (?s)a.*b, and then follows each start to its end.
func (re *Regex) Latest(text []byte, from, to int, work *search.Work) (int, bool, error) {
	m := re.machine()
	defer m.release()
	last := len(text) - utf8.UTFMax // a character that starts later may be cut short
	s := m.ahead.midway()
	for at := search.CharacterStart(text, to); at <= last; {
		c, size := re.classes.after(text, at)
		next, err := m.ahead.step(s, c, work)
		if err != nil || next.to() == dead {
			return at + utf8.UTFMax, true, err
		}
		s, at = next.to(), at+size
	}
	m.starts = m.starts[:0]
	for at := from; at < to; at++ {
		if search.CharacterStart(text, at) == at {
			m.starts = append(m.starts, at)
		}
	}
	end, err := m.runFrom(text, last, work, nil)
	return max(end, to) + utf8.UTFMax, max(end, to) <= last, err
}
