package fmindex

import (
	"runtime/debug"
	"sync"

	"github.com/ossa/ossa/wavelet/blocked"
)

// Count returns how often pattern occurs. Occurrences may overlap, but none
// spans two documents, and the empty pattern has none.
func (x *Index) Count(pattern []byte) (int, error) {
	match, err := x.Search(pattern)
	return match.Count(), err
}

// Search returns the cursor that has matched pattern.
func (x *Index) Search(pattern []byte) (match Cursor, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	match = Cursor{index: x, length: len(pattern)}
	if err := x.enter(); err != nil {
		return match, err
	}
	rest, lo, hi := x.prefixes.start(pattern)
	match.lo, match.hi, err = x.backwardSearch(pattern[:rest], lo, hi)
	return match, err
}

// backwardSearch narrows rows lo..hi by the pattern's bytes, last to first. Each
// step is C[c] + rank(c, row) at both ends, which the tree calls a place.
func (x *Index) backwardSearch(pattern []byte, lo, hi int) (newLo, newHi int, err error) {
	rows, err := x.bwt.Follow(blocked.Range{Lo: lo, Hi: hi}, pattern, &x.alphabet.symbolOf)
	if len(pattern) > 0 {
		rows = x.withinBytes(rows)
	}
	return rows.Lo, rows.Hi, err
}

// withinBytes drops the rows of suffixes that start with no byte. Only a forged
// file leads a search to those.
func (x *Index) withinBytes(rows blocked.Range) blocked.Range {
	first := x.alphabet.c[firstByteSymbol]
	return blocked.Range{Lo: max(rows.Lo, first), Hi: max(rows.Hi, first)}
}

// batchSize is how many rows take a step together, for their cache misses to overlap.
const batchSize = 256

// CountAll returns the count of each pattern. It runs on the calling goroutine,
// and is several times as fast as Count in a loop because the patterns' cache
// misses overlap.
func (x *Index) CountAll(patterns [][]byte) ([]int, error) {
	counts := make([]int, len(patterns))
	err := x.searchAll(patterns, func(first int, found []blocked.Range) {
		for i, rows := range found {
			if len(patterns[first+i]) > 0 {
				counts[first+i] = x.removed.live(rows.Lo, rows.Hi)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return counts, nil
}

// SearchAll returns the cursor of each pattern. It is as fast as CountAll.
func (x *Index) SearchAll(patterns [][]byte) ([]Cursor, error) {
	cursors := make([]Cursor, len(patterns))
	err := x.searchAll(patterns, func(first int, found []blocked.Range) {
		for i, rows := range found {
			length := len(patterns[first+i])
			if length > 0 {
				rows = x.withinBytes(rows)
			}
			cursors[first+i] = Cursor{index: x, lo: rows.Lo, hi: rows.Hi, length: length}
		}
	})
	if err != nil {
		return nil, err
	}
	return cursors, nil
}

// groupSize is many batches, since the last searches of a group go on alone.
const groupSize = 8 * batchSize

// A searchGroup holds searches after the prefix table: their rows, and what is
// left of their patterns.
type searchGroup struct {
	ranges [groupSize]blocked.Range
	rests  [groupSize][]byte
}

var searchGroups = sync.Pool{New: func() any { return new(searchGroup) }}

// searchAll passes on the rows of the patterns, a group at a time.
func (x *Index) searchAll(patterns [][]byte, keep func(first int, found []blocked.Range)) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return err
	}
	g := searchGroups.Get().(*searchGroup)
	defer searchGroups.Put(g)
	ranges, rests := g.ranges[:], g.rests[:]
	defer clear(rests[:min(len(patterns), groupSize)]) // or the pool would keep the patterns
	const lookups = 64                                 // so few that their prefetched entries stay in the cache
	for first := 0; first < len(patterns); first += groupSize {
		group := patterns[first:min(first+groupSize, len(patterns))]
		for i, pattern := range group {
			if i%lookups == 0 {
				x.prefixes.prefetch(group[i:min(i+lookups, len(group))])
			}
			rest, lo, hi := x.prefixes.start(pattern)
			rests[i], ranges[i] = pattern[:rest], blocked.Range{Lo: lo, Hi: hi}
		}
		if err := x.bwt.FollowAll(ranges[:len(group)], rests, &x.alphabet.symbolOf); err != nil {
			return err
		}
		keep(first, ranges[:len(group)])
	}
	return nil
}
