package sais

import (
	"math"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
)

// induce sorts all suffixes from the LMS ones, in two scans. The first goes up
// and, for each suffix p that follows an L-type one, pushes p-1 to the front of
// its bucket. The second goes down and pushes the S-type ones to the back.
//
// An entry is positive if the current scan is to use it, and zero if it is empty
// or the first suffix. A used entry becomes a Row, which is negative; or, unless
// keep wants it, zero.
func (l *level[T]) induce(keep keeper) {
	text, next := l.text, l.alphabet.beginnings(l.next)
	last := int32(len(text) - 1) // it precedes the imaginary symbol, which sorts first
	l.sa[next[text[last]]] = last ^ (int32(text[max(last-1, 0)])-int32(text[last]))>>31
	next[text[last]]++
	l.scan(upward, next, func(rows, symbols, pushed []int32) uint64 { return readL(text, keep, rows, symbols, pushed) })
	l.scan(downward, l.alphabet.ends(l.next), func(rows, symbols, pushed []int32) uint64 {
		return readS(text, keep, rows, symbols, pushed)
	})
}

// scan is a sweep that prefetches from this level's text.
func (l *level[T]) scan(way direction, next []int32, read reader) {
	prefetch := func(rows []int32) { kernel.GatherAround(l.text, rows, -2, -1) }
	l.sweep(&pipeline{sa: l.sa, next: next, way: way, read: read, prefetch: prefetch})
}

// readL is the reader of the upward scan. It complements a pushed suffix that
// follows an S-type one, and restores it on meeting it, for the downward scan.
// Whether an entry is used is hard to predict, so the readers first note which
// are, without a branch, and then visit those.
func readL[T symbol](text []T, keep keeper, rows, symbols, pushed []int32) (used uint64) {
	for i := len(rows) - 1; i >= 0; i-- {
		p := rows[i]
		rows[i], used = p^p>>31, used<<1|uint64(uint32(-p)>>31)
	}
	symbols, pushed = symbols[:len(rows)], pushed[:len(rows)]
	for pending := used; pending != 0; pending &= pending - 1 {
		i := bits.TrailingZeros64(pending)
		p := rows[i]
		c, before := int32(text[p-1]), int32(text[max(p-2, 0)])
		rows[i], symbols[i], pushed[i] = keep.row(p, c)&keep.used, c, (p-1)^(before-c)>>31
	}
	return used
}

// readS is the reader of the downward scan. A pushed suffix that follows an
// L-type one has nothing left to induce, so it becomes a Row at once.
func readS[T symbol](text []T, keep keeper, rows, symbols, pushed []int32) (used uint64) {
	first := keep.row(0, 0) & keep.used
	for i := len(rows) - 1; i >= 0; i-- {
		p := rows[i]
		rows[i], used = p|first&^((p|-p)>>31), used<<1|uint64(uint32(-p)>>31)
	}
	symbols, pushed = symbols[:len(rows)], pushed[:len(rows)]
	for pending := used; pending != 0; pending &= pending - 1 {
		i := bits.TrailingZeros64(pending)
		p := rows[i]
		c, before := int32(text[p-1]), int32(text[max(p-2, 0)])
		rows[i], symbols[i] = keep.row(p, c)&keep.used, c
		p--
		pushed[i] = p ^ (p^keep.row(p, before))&((c-before)>>31)
	}
	return used
}

// A keeper makes rows. It tests divisibility by one multiplication (Lemire,
// Kaser and Kurz, "Faster Remainder by Direct Computation", 2019).
type keeper struct {
	inverse uint64
	used    int32 // a mask for the rows of used entries
}

func keepEvery(rate int) keeper { return keeper{math.MaxUint64/uint64(rate) + 1, -1} }

// keepLMS leaves only the LMS suffixes: the downward scan never uses those.
var keepLMS = keeper{inverse: keepEvery(1).inverse}

// row returns the Row of the suffix at p.
func (k keeper) row(p, before int32) int32 {
	if uint64(p)*k.inverse <= k.inverse-1 {
		before = p + firstPosition
	}
	return ^before
}
