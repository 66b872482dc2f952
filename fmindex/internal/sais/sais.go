// Package sais sorts the suffixes of a text in linear time, by the induced
// sorting of Nong, Zhang and Chan ("Two Efficient Algorithms for Linear Time
// Suffix Array Construction", 2011).
//
// A suffix is S-type if it is smaller than the next one, and L-type otherwise.
// An S-type suffix that follows an L-type one is an LMS suffix, and the text from
// one to the next, both included, is an LMS substring. A level of the sort
//
//  1. names each LMS substring by its rank (hashing.go, or else naming.go),
//  2. sorts the suffixes of that string of names, at most half as long, and
//  3. induces the order of all suffixes from the LMS ones (induce.go).
//
// Everything lives in the output array. The text ends in an imaginary symbol
// below all others, so no symbol is reserved.
//
// Each scan reads the array in order and the text at random. Those cache misses
// are the cost of the algorithm, so the scans prefetch, and share them among the
// threads (sweep.go).
package sais

import (
	"context"
	"slices"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// A Row tells of one suffix. The sort keeps the position of every Rate-th
// suffix; of the others it keeps the symbol before them, which is the
// Burrows-Wheeler transform at no further cache miss.
type Row int32

// firstPosition separates positions from symbols in a Row.
const firstPosition = 512

// Position returns where the suffix starts, if that was kept.
func (r Row) Position() (int, bool) { return int(^r) - firstPosition, ^r >= firstPosition }

// Before returns the symbol before a suffix whose position was not kept.
func (r Row) Before() uint16 { return uint16(^r) }

// Options steer Sort.
type Options struct {
	Rate     int // positive; 1 gives the plain suffix array
	Threads  int // positive
	Progress func(fraction float64)
}

// Sort fills rows, which must be zero and as long as the text, with the text's
// suffixes in order. Symbol c occurs counts[c] times, and is below 512. The text
// must be shorter than 2^31 - 512.
func Sort[T uint8 | uint16](ctx context.Context, text []T, counts []int, rows []Row, opts Options) error {
	starts := make([]int32, len(counts)+1)
	for c, count := range counts {
		starts[c+1] = starts[c] + int32(count)
	}
	top := level[T]{
		job:      &job{ctx: ctx, Options: opts, expected: 7 * len(text)},
		text:     text,
		sa:       mem.As[int32](mem.Bytes(rows)),
		alphabet: alphabet{size: len(counts), starts: starts},
		keep:     keepEvery(opts.Rate),
	}
	return top.sort()
}

type symbol interface{ uint8 | uint16 | int32 }

// A level is one text to sort: the caller's, or a string of names.
type level[T symbol] struct {
	*job
	text     []T
	sa       []int32
	alphabet alphabet
	keep     keeper
	spare    []int32 // free memory, overwritten by deeper levels
	next     []int32 // for each symbol, where its bucket's next suffix goes
	found    []int   // the LMS suffixes in each part of the text
}

func (l *level[T]) sort() error {
	if len(l.text) == 0 {
		return l.ctx.Err()
	}
	if len(l.spare) < l.alphabet.size {
		region, err := mem.Allocate(4 * l.alphabet.size)
		if err != nil {
			return err
		}
		defer func() { _ = region.Close() }()
		l.spare = mem.As[int32](region.Bytes())
	}
	l.next, l.found = l.spare[:l.alphabet.size], make([]int, l.parts(len(l.text)))

	count, names := l.nameSubstrings()
	if err := l.ctx.Err(); err != nil {
		return err
	}
	if err := l.sortNames(count, names); err != nil {
		return err
	}
	l.namesToPositions(count)
	l.placeSorted(count)
	l.induce(l.keep)
	return l.ctx.Err()
}

// nameSubstrings leaves the names of the LMS substrings, in text order, at the
// end of sa. It returns how many there are, and their alphabet.
func (l *level[T]) nameSubstrings() (int, alphabet) {
	if bytes, ok := any(l).(*level[uint8]); ok {
		if count, names, ok := nameByHashing(bytes); ok {
			return count, names
		}
		clear(l.sa)
	}
	return l.nameByInducing()
}

// sortNames leaves the suffix array of the names, as rows, at the start of sa.
func (l *level[T]) sortNames(count int, names alphabet) error {
	text, sa, gap := l.sa[len(l.sa)-count:], l.sa[:count], l.sa[count:len(l.sa)-count]
	if names.size == count {
		for i, name := range text {
			sa[name] = ^int32(i + firstPosition)
		}
		return nil
	}
	clear(sa)
	deeper := level[int32]{job: l.job, text: text, sa: sa, alphabet: names, keep: keepEvery(1), spare: l.spare}
	if len(gap) > len(l.spare) {
		deeper.spare = gap
	}
	return deeper.sort()
}

// namesToPositions turns the sorted suffixes of the names into LMS positions.
func (l *level[T]) namesToPositions(count int) {
	sorted, positions := l.sa[:count], l.sa[len(l.sa)-count:]
	l.eachPart(len(l.text), func(part, from, to int) {
		end := 0
		for _, found := range l.found[:part+1] {
			end += found
		}
		l.eachLMS(from, to, func(batch []int32) {
			for i, p := range batch {
				positions[end-1-i] = p
			}
			end -= len(batch)
		})
	})
	l.inParallel(count, func(from, to int) {
		part := sorted[from:to]
		for i, row := range part {
			part[i] = ^row - firstPosition
		}
		for i := 0; i < len(part); i += stride {
			kernel.Gather(positions, window(part, i+lead))
			for j, name := range window(part, i) {
				part[i+j] = positions[name]
			}
		}
	})
}

// placeSorted moves the sorted LMS suffixes to the ends of their buckets, and
// zeroes everything else. A run whose ends share a symbol needs no other read.
func (l *level[T]) placeSorted(count int) {
	const run = 1024
	text, sa, ends := l.text, l.sa, l.alphabet.ends(l.next)
	placed := len(sa)
	enter := func(c T) {
		if end := int(ends[c]); end < placed {
			clear(sa[end:placed])
			placed = end
		}
	}
	for to := count; to > 0 && l.proceed(min(run, to)); to -= run {
		suffixes := sa[max(to-run, 0):to]
		if c := text[suffixes[0]]; c == text[sa[to-1]] {
			enter(c)
			placed -= len(suffixes)
			copy(sa[placed:], suffixes)
			continue
		}
		kernel.Gather(text, suffixes[max(len(suffixes)-lead, 0):])
		for i, p := range slices.Backward(suffixes) {
			if (len(suffixes)-1-i)%stride == 0 {
				kernel.Gather(text, window(suffixes, i+1-stride-lead))
			}
			enter(text[p])
			placed--
			sa[placed] = p
		}
	}
	clear(sa[:placed])
}
