package overlap

import "bytes"

// Across returns the matches between query and a document that cross a cut in
// that document, cannot be widened, and have at least minLength bytes. Each is one
// occurrence, and some may lie within others. It also returns the farthest that
// any match, however short, reaches from the cut.
//
// It takes linear time: wherever the query has the two bytes beside the cut, it
// measures the agreement in each direction by Gusfield's Z algorithm.
func Across(query, before, after []byte, minLength int) (spans []Span, reach int) {
	if len(before) == 0 || len(after) == 0 {
		return nil, 0
	}
	pair := []byte{before[len(before)-1], after[0]}
	if !bytes.Contains(query, pair) {
		return nil, 0
	}
	forward := newAligner(view{after, false}, view{query, false})
	for at := 0; ; {
		skipped := bytes.Index(query[at:], pair)
		if skipped < 0 {
			break
		}
		at += skipped + 1
		spans = append(spans, Span{Start: at, Length: forward.agreement(at), Count: 1})
	}
	backward := newAligner(view{before, true}, view{query, true})
	first := len(spans) // the long ones gather in spans[first:]
	for i := len(spans) - 1; i >= 0; i-- {
		s := spans[i]
		earlier := backward.agreement(len(query) - s.Start)
		reach = max(reach, earlier, s.Length)
		if earlier+s.Length >= minLength {
			first--
			spans[first] = Span{s.Start - earlier, earlier + s.Length, 1}
		}
	}
	return spans[first:], reach
}

// A view is a string read from either end.
type view struct {
	bytes    []byte
	reversed bool
}

func (v *view) at(i int) byte {
	if v.reversed {
		i = len(v.bytes) - 1 - i
	}
	return v.bytes[i]
}

// An aligner measures how far a text agrees with a pattern, at rising positions.
// Within an earlier agreement the text equals the pattern, so the pattern's
// agreement with itself, its Z array, gives the answer or a start on it.
type aligner struct {
	pattern, text view
	self          []int // the pattern's agreement with itself, at each position
	start, end    int   // the agreement that reaches farthest into the text
}

func newAligner(pattern, text view) *aligner {
	a := &aligner{pattern: pattern, text: pattern, self: make([]int, len(pattern.bytes))}
	for i := 1; i < len(a.self); i++ {
		a.self[i] = a.agreement(i)
	}
	a.text, a.start, a.end = text, 0, 0
	return a
}

func (a *aligner) agreement(at int) int {
	n := 0
	if at < a.end {
		n = a.self[at-a.start]
		if at+n < a.end {
			return n
		}
		n = a.end - at
	}
	for n < len(a.pattern.bytes) && at+n < len(a.text.bytes) && a.pattern.at(n) == a.text.at(at+n) {
		n++
	}
	a.start, a.end = at, at+n
	return n
}
