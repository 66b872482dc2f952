package sais

import (
	"math"

	"github.com/ossa/ossa/internal/kernel"
)

// A keeper makes rows. It tests divisibility by one multiplication (Lemire,
// Kaser and Kurz, "Faster Remainder by Direct Computation", 2019).
type keeper uint64

func newKeeper(rate int) keeper { return keeper(math.MaxUint64/uint64(rate) + 1) }

// row returns the finished entry of the suffix at p, which is negative.
func (k keeper) row(p, before int32) int32 {
	if keeper(p)*k <= k-1 {
		before = p + firstPosition
	}
	return ^before
}

// induceL scans upward and, for each suffix p that follows an L-type one, puts
// p-1 at the front of its bucket. An entry is positive if this scan is to use
// it, and complemented if induceS is; the scan finishes the former and makes the
// latter positive.
func (l *level[T]) induceL() {
	text, sa, next := l.text, l.sa, l.alphabet.beginnings(l.next)
	pushL(text, sa, next, int32(len(text)))
	l.forward(len(sa), func(from, to int) {
		l.prefetch(from, 1)
		text, sa, next, keep := text, sa, next, l.keep // keeps them in registers
		for i := from; i < to; i++ {
			if p := sa[i]; p > 0 {
				sa[i] = keep.row(p, pushL(text, sa, next, p))
			} else {
				sa[i] = ^p &^ (^p >> 31)
			}
		}
	})
}

// pushL puts the L-type suffix p-1 in its bucket, and returns its symbol.
func pushL[T symbol](text []T, sa, next []int32, p int32) int32 {
	p--
	c := int32(text[p])
	row := next[c]
	next[c] = row + 1
	if p > 0 {
		p ^= (int32(text[p-1]) - c) >> 31
	}
	sa[row] = p
	return c
}

// induceS scans downward and, for each positive entry p, puts the S-type suffix
// p-1 at the back of its bucket: finished at once if an L-type one precedes it.
func (l *level[T]) induceS() {
	text, sa, next := l.text, l.sa, l.alphabet.ends(l.next)
	l.backward(len(sa), func(from, to int) {
		l.prefetch(from, -1)
		text, sa, next, keep := text, sa, next, l.keep
		for i := to - 1; i >= from; i-- {
			p := sa[i]
			if p <= 0 {
				if p == 0 {
					sa[i] = ^int32(firstPosition)
				}
				continue
			}
			c := int32(text[p-1])
			sa[i] = keep.row(p, c)
			if p--; p > 0 {
				before := int32(text[p-1])
				p ^= (p ^ keep.row(p, before)) & ((c - before) >> 31)
			}
			next[c]--
			sa[next[c]] = p
		}
	})
}

// cachedBuckets is the most buckets whose cursors and fronts stay in cache.
const cachedBuckets = 1 << 13

// prefetch asks for what a scan in the given direction will need. With a large
// alphabet that is a chain, each link a stride nearer: the text, the cursor of
// the symbol found there, and the row that the cursor points at.
func (l *level[T]) prefetch(from, direction int) {
	kernel.GatherAround(l.text, window(l.sa, from+direction*lead), -2, -1)
	if len(l.next) <= cachedBuckets {
		return
	}
	text, next := l.text, l.next
	var rows [stride]int32
	for i, c := range &l.upcoming {
		rows[i] = next[c]
	}
	kernel.Gather(l.sa, rows[:])
	for i, p := range window(l.sa, from+direction*(lead-stride)) {
		p--
		l.upcoming[i%stride] = int32(text[p&^(p>>31)])
	}
	kernel.Gather(next, l.upcoming[:])
}
