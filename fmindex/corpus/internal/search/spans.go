package search

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A Span is a part of a query, and how often it occurs.
type Span struct{ Start, Length, Count int }

func (s Span) end() int { return s.Start + s.Length }

// Maximal sorts spans, adds up the counts of equal ones, and drops those that
// lie within another. A span that is maximal in a whole index is so in each part
// that has it, so this joins the answers of the parts.
func Maximal(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Or(a.Start-b.Start, b.Length-a.Length) })
	kept := spans[:0]
	for _, s := range spans {
		switch last := len(kept) - 1; {
		case last < 0 || s.end() > kept[last].end():
			kept = append(kept, s)
		case s.Start == kept[last].Start && s.Length == kept[last].Length:
			kept[last].Count += s.Count
		}
	}
	return kept
}

// Spans returns, in order, the spans of query[from:] that start before to, have
// at least minLength bytes, occur in index, and cannot be widened.
//
// An FM-index widens a match only to the left, and cannot shorten one. So a
// span's start is found by one backward search, and its end by doubling and then
// halving, with a backward search for each end tried. Three things keep that
// near linear:
//
//   - A window of minLength bytes is tested from its end, and a failure skips all
//     starts before it (Gagie, "How to find long maximal exact matches and ignore
//     short ones", 2024).
//   - The search for a later end stops when it reaches the same rows as that for
//     the earlier one: from there they would go on alike.
//   - When a span and the bytes after it recur in the query, so does the next
//     span. Otherwise n of one letter against a run of m would cost n times m.
func Spans(ctx context.Context, index *fmindex.Index, query []byte, from, to, minLength int) ([]Span, error) {
	// A window that just fails to match moves one byte at a time, so a wide one
	// would be slow in a long run.
	const widestWindow = 64
	f := spanFinder{index: index, query: query, to: to, window: min(minLength, widestWindow), work: NewWork(ctx, math.MaxInt)}
	return f.all(from, minLength)
}

type spanFinder struct {
	index      *fmindex.Index
	query      []byte
	to, window int
	work       *Work

	best, failed, trial trail
	sequels             map[situation]sequel
}

// A stretch is a part of the query that occurs, and its rows.
type stretch struct{ start, end, lo, hi int }

// noStretch starts after every stretch.
var noStretch = stretch{start: math.MaxInt}

// A trail is a backward search: how far it came, and its rows on the way.
type trail struct {
	stretch
	marks []mark // by position
}

type mark struct{ at, lo, hi int }

const markSpacing = 16

// A situation is a span's text, which a row and a length name, and the next byte.
type situation struct {
	lo, length int
	next       byte
}

// A sequel is the span that came after one that ended at a position.
type sequel struct {
	after int
	span  stretch
}

func (f *spanFinder) all(from, minLength int) ([]Span, error) {
	var spans []Span
	last, err := f.first(from)
	for ; err == nil && last.start < f.to; last, err = f.after(last) {
		if last.end-last.start >= minLength {
			spans = append(spans, Span{last.start, last.end - last.start, last.hi - last.lo})
		}
	}
	return spans, err
}

// first returns the first span from start on, given that none starts earlier
// and reaches past the window there.
func (f *spanFinder) first(start int) (stretch, error) {
	for start < f.to && start+f.window <= len(f.query) {
		if err := f.searchBack(start+f.window, start, nil); err != nil {
			return noStretch, err
		}
		if f.trial.start == start {
			f.best, f.trial = f.trial, f.best
			return f.widen()
		}
		start = f.trial.start
	}
	return noStretch, nil
}

// after returns the span that follows another.
func (f *spanFinder) after(last stretch) (stretch, error) {
	const leastShared, mostSequels = 32, 1 << 20
	if last.end == len(f.query) {
		return noStretch, nil
	}
	here := situation{last.lo, last.end - last.start, f.query[last.end]}
	if known, ok := f.sequels[here]; ok && bytes.HasPrefix(f.query[last.end:], f.query[known.after:known.span.end+1]) {
		shift := last.end - known.after
		return stretch{known.span.start + shift, known.span.end + shift, known.span.lo, known.span.hi}, f.work.Take(1)
	}
	next, err := f.searchAfter(last)
	if next.start <= last.end-leastShared && next.end < len(f.query) {
		if f.sequels == nil || len(f.sequels) == mostSequels {
			f.sequels = map[situation]sequel{}
		}
		f.sequels[here] = sequel{last.end, next}
	}
	return next, err
}

// searchAfter starts from the longest match that includes the byte after last.
// Usually that is the failure which showed where last ends.
func (f *spanFinder) searchAfter(last stretch) (stretch, error) {
	if f.failed.end == last.end+1 {
		f.best, f.failed = f.failed, f.best
	} else if err := f.searchBack(last.end+1, last.start, nil); err != nil {
		return noStretch, err
	} else {
		f.best, f.trial = f.trial, f.best
	}
	if f.best.end-f.best.start < f.window || f.best.start >= f.to {
		return f.first(f.best.start)
	}
	return f.widen()
}

// widen moves the end of the best trail as far as it will go.
func (f *spanFinder) widen() (stretch, error) {
	tooFar := len(f.query) + 1
	for step := 1; f.best.end+1 < tooFar; step = min(4*step, len(f.query)) {
		end := min(f.best.end+step, len(f.query))
		if tooFar <= len(f.query) {
			end = (f.best.end + tooFar) / 2
		}
		if err := f.searchBack(end, f.best.start, f.best.marks); err != nil {
			return noStretch, err
		}
		if !f.best.absorb(&f.trial) {
			tooFar, f.failed, f.trial = end, f.trial, f.failed
		}
	}
	return f.best.stretch, nil
}

// searchBack makes the trial trail the longest match that ends at end. It stops
// early at floor, or on reaching one of the marks.
func (f *spanFinder) searchBack(end, floor int, marks []mark) error {
	t := &f.trial
	t.end, t.marks = end, t.marks[:0]
	cursor, at := f.index.Cursor(), end
	for at > floor {
		longer, err := cursor.Prepend(f.query[at-1])
		if err = cmp.Or(err, f.work.Take(1)); err != nil {
			return err
		}
		if longer.Count() == 0 {
			break
		}
		if cursor, at = longer, at-1; at%markSpacing != 0 {
			continue
		}
		lo, hi := cursor.Rows()
		t.marks = append(t.marks, mark{at, lo, hi})
		if markAt(marks, at) == (mark{at, lo, hi}) {
			break
		}
	}
	slices.Reverse(t.marks)
	t.start = at
	t.lo, t.hi = cursor.Rows()
	return nil
}

// markAt returns the mark at a multiple of markSpacing, or else no rows.
func markAt(marks []mark, at int) mark {
	if len(marks) == 0 || at < marks[0].at || at > marks[len(marks)-1].at {
		return mark{}
	}
	return marks[(at-marks[0].at)/markSpacing]
}

// absorb extends t to the end of a later trail, if that reached t's start or joined it.
func (t *trail) absorb(later *trail) bool {
	switch {
	case later.start == t.start:
		*t, *later = *later, *t
	case len(later.marks) > 0 && markAt(t.marks, later.marks[0].at) == later.marks[0]:
		t.end = later.end
		t.marks = append(t.marks[:(later.start-t.marks[0].at)/markSpacing], later.marks...)
	default:
		return false
	}
	return true
}
