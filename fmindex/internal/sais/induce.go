package sais

import (
	"math"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
)

// induce sorts all suffixes from the LMS ones, in two scans of sa. The upward
// scan meets each suffix p for which p-1 is L-type, and pushes p-1 to the head of
// its bucket. The downward scan does the same for S-type ones, at the tails.
//
// No table of types is kept. Whoever pushes a suffix has read its first symbol,
// and finds the symbol before it in the same cache line. The two tell which scan
// is to use the suffix, and the entry's sign records it, as in Yuta Mori's sais-lite:
//
//	entry     in the upward scan                in the downward scan
//	p > 0     use it, and make it a Row         use it, and make it a Row
//	0         empty, or the first suffix        the first suffix: make it a Row
//	negative  ^p: make it p, for the next scan  a Row already
//
// The Rows that the upward scan leaves behind are never met by it again. Those of
// the LMS suffixes are overwritten, as the downward scan fills the tails anew.
func (l *level[T]) induce(cursors []int32) {
	if l.ctx.Err() != nil {
		return
	}
	text, sampler := l.text, l.sampler
	prefetch := func(entries []int32) { kernel.GatherAround(text, entries, -2, -1) }

	// The imaginary last symbol sorts first, and pushes the suffix before it.
	last, heads := int32(len(text)-1), l.alphabet.heads(cursors)
	l.sa[heads[text[last]]] = entryOfL(last, int32(text[last]), int32(text[max(last-1, 0)]))
	heads[text[last]]++

	l.scan(&pipeline{
		sa: l.sa, cursors: heads, way: upward, prefetch: prefetch,
		read: func(entries, symbols, pushed []int32) uint64 {
			return readUpward(text, sampler, entries, symbols, pushed)
		},
	})
	l.scan(&pipeline{
		sa: l.sa, cursors: l.alphabet.tails(cursors), way: downward, prefetch: prefetch,
		read: func(entries, symbols, pushed []int32) uint64 {
			return readDownward(text, sampler, entries, symbols, pushed)
		},
	})
}

// The readers' conditions are as good as random, so they choose by masks and not
// by branches. Each first notes in a word which entries it uses, and then visits those.

// allIfNegative returns all ones if x is negative, and otherwise zero.
func allIfNegative(x int32) int32 { return x >> 31 }

// choose returns a where mask is all ones, and b where it is zero.
func choose(mask, a, b int32) int32 { return b ^ (a^b)&mask }

// entryOfL returns the entry for an L-type suffix p that starts with c. If the
// symbol before is less, p-1 is S-type, and the entry is complemented.
func entryOfL(p, c, before int32) int32 { return p ^ allIfNegative(before-c) }

// readUpward is the reader of the upward scan.
func readUpward[T symbol](text []T, s sampler, entries, symbols, pushed []int32) (used uint64) {
	for i := len(entries) - 1; i >= 0; i-- {
		entry := entries[i]
		entries[i] = entry ^ allIfNegative(entry)
		used = 2*used + uint64(oneIf(entry > 0))
	}
	symbols, pushed = symbols[:len(entries)], pushed[:len(entries)]
	for pending := used; pending != 0; pending = withoutLowest(pending) {
		i := bits.TrailingZeros64(pending)
		p := entries[i]
		// The first suffix has no symbol before it. Its own stands in, and gives entry 0.
		c, before := int32(text[p-1]), int32(text[max(p-2, 0)])
		entries[i], symbols[i], pushed[i] = s.row(p, c), c, entryOfL(p-1, c, before)
	}
	return used
}

// readDownward is the reader of the downward scan.
func readDownward[T symbol](text []T, s sampler, entries, symbols, pushed []int32) (used uint64) {
	for i := len(entries) - 1; i >= 0; i-- {
		entry := entries[i]
		if entry == 0 {
			entries[i] = s.row(0, 0)
		}
		used = 2*used + uint64(oneIf(entry > 0))
	}
	symbols, pushed = symbols[:len(entries)], pushed[:len(entries)]
	for pending := used; pending != 0; pending = withoutLowest(pending) {
		i := bits.TrailingZeros64(pending)
		p := entries[i]
		c, before := int32(text[p-1]), int32(text[max(p-2, 0)])
		entries[i], symbols[i] = s.row(p, c), c
		// If the symbol before is greater, p-1 is an LMS suffix. It has nothing left
		// to push, so it becomes a Row at once.
		pushed[i] = choose(allIfNegative(c-before), s.row(p-1, before), p-1)
	}
	return used
}

// A sampler makes Rows. It tests whether the rate divides a position without a
// division: just then, the position times ⌈2^64 / rate⌉ wraps to less than that
// factor (Lemire, Kaser and Kurz, "Faster Remainder by Direct Computation", 2019).
type sampler struct{ factor uint64 }

func newSampler(rate int) sampler { return sampler{math.MaxUint64/uint64(rate) + 1} }

// row returns the Row of the suffix at p.
func (s sampler) row(p, before int32) int32 {
	value := before
	if uint64(p)*s.factor <= s.factor-1 { // at rate 1 the factor itself wraps, to 0
		value = p + firstPosition
	}
	return ^value
}
