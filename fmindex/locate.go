package fmindex

import (
	"fmt"
	"runtime/debug"
)

// A Hit is where a pattern occurs: a document's number and a byte offset in it.
type Hit struct{ Doc, Offset int }

// Locate returns the occurrences of pattern, ordered by document and then by
// offset. If limit is not negative it returns at most that many, in time that
// depends on limit alone: those whose following text sorts first.
func (x *Index) Locate(pattern []byte, limit int) (hits []Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil || len(pattern) == 0 {
		return nil, err
	}
	var buffer [maxEarlier]int
	earlier, lo, hi, err := x.searchToLocate(pattern, buffer[:0])
	count := x.removed.live(lo, hi)
	if limit >= 0 {
		count = min(count, limit)
	}
	if err != nil || count == 0 {
		return nil, err
	}
	l := newLocator(x)
	defer l.release()
	hits = make([]Hit, 0, min(count, trustedHits))
	if count == hi-lo || x.removed == nil {
		hits, err = l.add(hits, lo, count, earlier)
	} else {
		hits, err = l.addLive(hits, x.removed, lo, count)
	}
	if err == nil {
		err = l.finish(hits, 0)
	}
	if err != nil {
		return nil, err
	}
	l.sort(hits)
	if err := x.findDocuments(hits); err != nil {
		return nil, err
	}
	return hits, nil
}

// maxEarlier is the most steps of a search that help to locate.
const maxEarlier = 31

// searchToLocate is a backward search that appends to earlier the first row before
// each of its last steps, as long as those lost no occurrence. Such a step is the LF
// mapping of all its rows, as in locating; so a sample among them places an
// occurrence with no further step.
func (x *Index) searchToLocate(pattern []byte, earlier []int) (_ []int, lo, hi int, err error) {
	rest, from, to := x.prefixes.start(pattern)
	last := min(rest, maxEarlier, x.summary.SampleRate-1)
	from, to, err = x.backwardSearch(pattern[last:rest], from, to)
	if err != nil {
		return nil, 0, 0, err
	}
	// Steps that are taken in one call prefetch for each other. It is quicker to take
	// them so, and then again singly from the cache, than to take them singly at once.
	lo, hi, err = x.backwardSearch(pattern[:last], from, to)
	if err != nil || lo == hi {
		return nil, 0, 0, err
	}
	x.bwt.Prefetch([]int{lo})
	for at := last - 1; at >= 0 && err == nil; at-- {
		if to-from == hi-lo {
			earlier = append(earlier, from)
		} else {
			earlier = earlier[:0] // only in a forged file is there any to drop
		}
		if at > 0 {
			from, to, err = x.backwardSearch(pattern[at:at+1], from, to)
		}
	}
	return earlier, lo, hi, err
}

// Locate appends occurrences from..to of the cursor's string to dst, ordered by
// the text that follows them. It panics unless 0 <= from <= to <= Count. Their
// cache misses overlap, so it is fastest for a hundred or more at a time.
func (c Cursor) Locate(dst []Hit, from, to int) ([]Hit, error) {
	if from < 0 || from > to || to > c.Count() {
		panic(fmt.Sprintf("fmindex: occurrences [%d:%d] out of range with count %d", from, to, c.Count()))
	}
	if from == to {
		return c.index.locateRows(dst, nil, 0, 0)
	}
	return c.index.locateRows(dst, c.index.removed, c.index.removed.liveRow(c.lo, from), to-from)
}

// LocateAll appends to dst all the occurrences of each cursor in turn, as
// [Cursor.Locate] orders them. Their cache misses overlap, however few each cursor
// has. It panics if a cursor is of another index.
func (x *Index) LocateAll(dst []Hit, cursors []Cursor) (hits []Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if len(cursors) == 0 {
		return dst, nil
	}
	if err := x.enterSampled(); err != nil {
		return dst, err
	}
	l, hits := newLocator(x), dst
	defer l.release()
	for _, c := range cursors {
		if c.index != x {
			panic("fmindex: LocateAll was given a cursor of another index")
		}
		hits, err = l.addLive(hits, x.removed, c.lo, c.Count())
		if err != nil {
			return dst, err
		}
	}
	return l.inDocuments(hits, len(dst))
}

// LocateRow returns the occurrence that a row of [Cursor.Rows] stands for. The
// rows of all strings lie in [NumDocuments, NumDocuments+Len); any other panics.
func (x *Index) LocateRow(row int) (Hit, error) {
	if row < x.alphabet.c[firstByteSymbol] || row > x.length {
		panic(fmt.Sprintf("fmindex: row %d out of range [%d:%d]", row, x.NumDocuments(), x.NumDocuments()+x.Len()))
	}
	var hit [1]Hit
	_, err := x.locateRows(hit[:0], nil, row, 1) // the row may be a removed one
	return hit[0], err
}

// locateRows appends the hits of count rows that are not removed, from first on.
func (x *Index) locateRows(dst []Hit, removed *Removed, first, count int) (hits []Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return dst, err
	}
	l := newLocator(x)
	defer l.release()
	hits, err = l.addLive(dst, removed, first, count)
	if err != nil {
		return dst, err
	}
	return l.inDocuments(hits, len(dst))
}
