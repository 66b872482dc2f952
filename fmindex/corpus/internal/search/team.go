package search

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A Team runs the walks of many patterns at once, on one goroutine. A walk has few
// branches for most of its length, so alone it would wait for memory at every step.
// Each walk is a coroutine here: it hands in its step and pauses, and the team takes
// the steps of all in one batch. The zero value is ready.
type Team struct {
	walkers    [teamSize]Walker
	next, last round // being handed in, and just taken
}

const (
	teamSize = 32
	// wideStep is enough cursors to make a batch of their own.
	wideStep = 64
	// longWalk is the steps after which a walk goes on alone, so that only one of the
	// team's at a time can take much memory.
	longWalk = 1 << 14
)

// A round is one step of each paused walk.
type round struct {
	tried, asked []fmindex.Cursor
	bytes        []byte              // of tried
	extensions   []fmindex.Extension // of asked
	ends         []int
}

func (r *round) take(index *fmindex.Index) (err error) {
	if err := index.PrependEach(r.tried, r.bytes); err != nil {
		return err
	}
	r.ends = slices.Grow(r.ends[:0], len(r.asked))[:len(r.asked)]
	r.extensions, err = index.ExtendEach(r.extensions[:0], r.asked, r.ends)
	return err
}

func (r *round) reset() { r.tried, r.asked, r.bytes = r.tried[:0], r.asked[:0], r.bytes[:0] }

// Run calls walk for each of n tasks, with a Walker of the index whose Work it must
// set. The calls interleave wherever a walker steps. It stops at the first error.
func (t *Team) Run(index *fmindex.Index, n int, walk func(w *Walker, task int) error) (err error) {
	var members []func() (struct{}, bool)
	claimed := 0
	for i := range min(n, teamSize) {
		w := &t.walkers[i]
		resume, stop := iter.Pull(func(yield func(struct{}) bool) {
			w.Index, w.team, w.pause = index, t, yield
			w.alone = n == 1
			for claimed < n && err == nil {
				claimed++
				failure := walk(w, claimed-1)
				err = cmp.Or(err, failure)
				w.alone = w.Work.taken > longWalk // the next is likely to be long too
				w.automaton, w.report = nil, nil  // which hold all that the walk found
			}
			if !w.Reset() {
				*w = Walker{}
			}
		})
		defer stop()
		members = append(members, resume)
	}
	for len(members) > 0 && err == nil {
		t.next.reset()
		members = slices.DeleteFunc(members, func(resume func() (struct{}, bool)) bool {
			_, paused := resume()
			return !paused
		})
		if err == nil {
			err = t.next.take(index)
		}
		t.next, t.last = t.last, t.next
	}
	return err
}

var errDisbanded = errors.New("another walk of the team failed")

// waits reports whether a step of so many cursors should wait for the team's.
func (w *Walker) waits(cursors int) bool {
	return w.team != nil && !w.alone && cursors < wideStep && w.Work.taken <= longWalk
}

// prependEach is Index.PrependEach.
func (w *Walker) prependEach(cursors []fmindex.Cursor, bytes []byte) error {
	if len(cursors) == 0 {
		return nil
	}
	if !w.waits(len(cursors)) {
		return w.Index.PrependEach(cursors, bytes)
	}
	next := &w.team.next
	from := len(next.tried)
	next.tried, next.bytes = append(next.tried, cursors...), append(next.bytes, bytes...)
	if !w.pause(struct{}{}) {
		return errDisbanded
	}
	copy(cursors, w.team.last.tried[from:])
	return nil
}

// extendEach is Index.ExtendEach of one or more cursors, into w.extensions and w.ends.
func (w *Walker) extendEach(cursors []fmindex.Cursor) (err error) {
	w.ends = slices.Grow(w.ends[:0], len(cursors))[:len(cursors)]
	if !w.waits(len(cursors)) {
		w.extensions, err = w.Index.ExtendEach(w.extensions[:0], cursors, w.ends)
		return err
	}
	from := len(w.team.next.asked)
	w.team.next.asked = append(w.team.next.asked, cursors...)
	if !w.pause(struct{}{}) {
		return errDisbanded
	}
	last, first := &w.team.last, 0
	if from > 0 {
		first = last.ends[from-1]
	}
	for i := range w.ends {
		w.ends[i] = last.ends[from+i] - first
	}
	w.extensions = append(w.extensions[:0], last.extensions[first:last.ends[from+len(cursors)-1]]...)
	return nil
}
