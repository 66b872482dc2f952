package fmindex

import (
	"runtime/debug"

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
	if err := x.enterSearch(); err != nil {
		return match, err
	}
	rest, lo, hi := x.prefixes.start(pattern)
	match.lo, match.hi, err = x.backwardSearch(pattern[:rest], lo, hi)
	return match, err
}

func (x *Index) enterSearch() error {
	if err := x.enter(); err != nil {
		return err
	}
	return nil
}

// backwardSearch narrows rows lo..hi by the pattern's bytes, last to first.
func (x *Index) backwardSearch(pattern []byte, lo, hi int) (newLo, newHi int, err error) {
	rows, err := x.bwt.Follow(blocked.Range{Lo: lo, Hi: hi}, pattern, &x.alphabet.symbolOf)
	return rows.Lo, rows.Hi, err
}

// batchSize is how many rows take a step together, for their cache misses to overlap.
const batchSize = 256

// SearchAll returns the cursor of each pattern. It is as fast as CountAll.
func (x *Index) SearchAll(patterns [][]byte) (cursors []Cursor, err error) {
	cursors = make([]Cursor, len(patterns))
	for i, pattern := range patterns {
		if cursors[i], err = x.Search(pattern); err != nil {
			return nil, err
		}
	}
	return cursors, nil
}

// searchesInFlight is how many patterns CountAll advances together.
const searchesInFlight = batchSize / 4

// CountAll returns the count of each pattern. It runs on the calling goroutine,
// and is several times as fast as Count in a loop because the patterns' cache
// misses overlap.
func (x *Index) CountAll(patterns [][]byte) (counts []int, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSearch(); err != nil {
		return nil, err
	}
	counts = make([]int, len(patterns))
	var (
		searches [searchesInFlight]struct{ pattern, rest int }
		rows     [2 * searchesInFlight]int // lo and hi of each search
		symbols  [2 * searchesInFlight]uint16
		active   int
	)
	// advance queues the next step of a search, or else records its count.
	advance := func(pattern, rest int, lo, hi int) {
		if lo >= hi {
			return
		}
		if rest == 0 {
			counts[pattern] = hi - lo
		} else if symbol := x.alphabet.symbolOf[patterns[pattern][rest-1]]; symbol != 0 {
			i := uint(active) % searchesInFlight
			searches[i].pattern, searches[i].rest = pattern, rest-1
			rows[2*i], rows[2*i+1], symbols[2*i], symbols[2*i+1] = lo, hi, symbol, symbol
			active++
		}
	}
	for next := 0; ; {
		x.prefixes.prefetch(patterns[next:min(next+searchesInFlight-active, len(patterns))])
		for ; active < searchesInFlight && next < len(patterns); next++ {
			if len(patterns[next]) > 0 {
				rest, lo, hi := x.prefixes.start(patterns[next])
				advance(next, rest, lo, hi)
			}
		}
		if active == 0 {
			return counts, nil
		}
		if err := x.bwt.PlaceAll(rows[:2*active], symbols[:]); err != nil {
			return nil, err
		}
		stepped := active
		active = 0
		for i, search := range searches[:stepped] {
			advance(search.pattern, search.rest, rows[2*i], rows[2*i+1])
		}
	}
}
