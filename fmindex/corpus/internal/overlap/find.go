package overlap

import (
	"context"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Find fills in each segment's MEMs of at least minLength bytes, which must be
// positive. It returns how many steps of backward search that took.
//
// Each segment is searched by a [lane], which asks for one backward search after
// another. All the lanes take their next step in one batch.
func Find(ctx context.Context, index *fmindex.Index, segments []Segment, minLength int) (steps int, err error) {
	f := finder{index: index, segments: segments, search: newSearch(minLength), leap: shortestLeap}
	lanes := make([]lane, min(width, len(segments)))
	for i := range lanes {
		if f.begin(&lanes[i]) {
			f.launched = append(f.launched, &lanes[i])
		}
	}
	for round := 0; len(f.going)+len(f.launched) > 0; round++ {
		const roundsBetweenLooks = 256
		if round%roundsBetweenLooks == 0 && ctx.Err() != nil {
			return f.steps, ctx.Err()
		}
		if len(f.launched) >= len(f.going) { // they wait until they make a batch
			if err := f.start(); err != nil {
				return f.steps, err
			}
		}
		if err := f.step(); err != nil {
			return f.steps, err
		}
	}
	return f.steps, nil
}

// A finder moves the lanes of one Find.
type finder struct {
	*search
	index    *fmindex.Index
	segments []Segment // that no lane has yet
	steps    int

	launched []*lane // whose probes have taken no step
	going    []*lane
	cursors  []fmindex.Cursor // of going

	leap  int // how many bytes a probe's first step tries to take
	tails [][]byte
	next  []byte
}

// begin gives a lane the next segment that needs any search.
func (f *finder) begin(l *lane) bool {
	for len(f.segments) > 0 {
		segment := &f.segments[0]
		f.segments = f.segments[1:]
		if l.begin(f.search, segment) {
			return true
		}
	}
	return false
}

const shortestLeap, longestLeap = 2, 32

// start takes the first bytes of each launched probe in one leap. Short strings mostly
// occur, and a whole search for them is quicker than single steps: it has the prefix table,
// and does not return after each byte. A probe whose leap fails takes single steps instead.
func (f *finder) start() error {
	f.tails = f.tails[:0]
	for _, l := range f.launched {
		f.tails = append(f.tails, l.tail(f.leap))
	}
	cursors, err := f.index.SearchAll(f.tails)
	if err != nil {
		return err
	}
	failed := 0
	for i, l := range f.launched {
		f.steps += len(f.tails[i])
		if !l.leapt(&cursors[i]) {
			cursors[i] = f.index.Cursor()
			failed += min(len(f.tails[i]), 1)
		}
	}
	// The best leap is about the longest that seldom fails.
	const seldom = 12 // one in so many
	if failed*seldom > len(f.launched) {
		f.leap = max(f.leap-1, shortestLeap)
	} else {
		f.leap = min(f.leap+1, longestLeap)
	}
	f.going, f.cursors, f.launched = append(f.going, f.launched...), append(f.cursors, cursors...), f.launched[:0]
	return nil
}

// step takes every probe that is under way one byte further.
func (f *finder) step() error {
	f.next = slices.Grow(f.next[:0], len(f.going))[:len(f.going)]
	for i, l := range f.going {
		f.next[i] = l.nextByte()
	}
	if err := f.index.PrependEach(f.cursors, f.next); err != nil {
		return err
	}
	f.steps += len(f.going)
	// From the last lane down, so that the last can replace one whose probe has ended.
	for i, l := range slices.Backward(f.going) {
		if l.stepped(&f.cursors[i]) {
			continue
		}
		if l.probeEnded() || f.begin(l) {
			f.launched = append(f.launched, l)
		}
		last := len(f.going) - 1
		f.going[i], f.cursors[i] = f.going[last], f.cursors[last]
		f.going, f.cursors = f.going[:last], f.cursors[:last]
	}
	return nil
}
