// Package sais sorts the suffixes of a text by the induced sorting of Nong, Zhang
// and Chan ("Two Efficient Algorithms for Linear Time Suffix Array Construction",
// 2011).
//
// A suffix is S-type if it is smaller than the next one, and L-type otherwise.
// An S-type suffix that follows an L-type one is an LMS suffix, and the text from
// one to the next, both included, is an LMS substring. The suffixes that start
// with one symbol share a bucket of the suffix array, L-type before S-type. The
// text ends in an imaginary symbol below all others, so no symbol is reserved.
//
// A level of the sort
//
//  1. names the LMS suffixes, so that they sort as the suffixes of the string of
//     their names do. That is the reduced text, at most half as long;
//  2. sorts the reduced text's suffixes, as the next level; and
//  3. induces the order of all suffixes from that of the LMS ones (induce.go).
//
// The paper names by inducing too, which misses the cache once for every suffix.
// Here step 1 misses it once or twice for every LMS suffix. If the text has
// few distinct LMS substrings it looks them up in a hash table (hashing.go).
// Otherwise it sorts the LMS suffixes by their first symbols (prefixes.go), and
// leaves out of the reduced text most of those that this settles (reduce.go).
//
// Step 3 reads the array in order and the text at random. Those cache misses are
// the main cost, so its scans prefetch, and share them among the threads (scan.go).
//
// All but a few bitmaps live in the output array. While a level waits for the
// next, its array holds
//
//	| next level's array | settled LMS suffixes | free | reduced text |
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
//
// It is the complement of that symbol, or of firstPosition plus the position. So
// it is negative, which tells it from a suffix that a scan has yet to use.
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
		job:      &job{ctx: ctx, Options: opts, expected: workPerSymbol * len(text)},
		text:     text,
		sa:       mem.As[int32](mem.Bytes(rows)),
		alphabet: alphabet{size: len(counts), starts: starts},
		sampler:  newSampler(opts.Rate),
	}
	top.touchPages(top.sa)
	return top.sort()
}

type symbol interface{ uint8 | uint16 | int32 }

// A level is one text to sort: the caller's, or a reduced text.
type level[T symbol] struct {
	*job
	text     []T
	sa       []int32
	alphabet alphabet
	sampler  sampler
	spare    []int32 // free memory outside sa, which deeper levels overwrite
}

// A reduction describes the reduced text that step 1 left at the end of sa.
type reduction struct {
	lms      int   // the number of LMS suffixes
	length   int   // how many of them the reduced text names
	byPart   []int // the same, for each part of the text
	alphabet alphabet
	// If it does not name them all, these tell which: by half of the suffix's
	// position, and by its rank among the LMS suffixes.
	byPosition, byRank bitmap
}

// sort fills sa with Rows.
func (l *level[T]) sort() error {
	if len(l.text) == 0 {
		return l.ctx.Err()
	}
	r := l.name()
	if err := l.sortReduced(r); err != nil {
		return err
	}
	l.toPositions(r)
	if r.length < r.lms && l.ctx.Err() == nil {
		l.mergeSettled(r)
	}

	if len(l.spare) < l.alphabet.size {
		region, err := mem.Allocate(4 * l.alphabet.size)
		if err != nil {
			return err
		}
		defer func() { _ = region.Close() }()
		l.spare = mem.As[int32](region.Bytes())
	}
	cursors := l.spare[:l.alphabet.size]
	l.placeLMS(r.lms, l.alphabet.tails(cursors))
	l.induce(cursors)
	return l.ctx.Err()
}

// name is step 1.
func (l *level[T]) name() reduction {
	if bytes, ok := any(l).(*level[uint8]); ok {
		if r, ok := nameByHashing(bytes); ok {
			return r
		}
	}
	return l.reduce(l.sortByPrefix())
}

// sortReduced is step 2. It leaves the reduced text's Rows at the start of sa.
func (l *level[T]) sortReduced(r reduction) error {
	textStart := len(l.sa) - r.length
	deeper := level[int32]{
		job: l.job, text: l.sa[textStart:], sa: l.sa[:r.length],
		alphabet: r.alphabet, sampler: newSampler(1), spare: l.spare,
	}
	if free := l.sa[r.lms:textStart]; len(free) > len(l.spare) {
		deeper.spare = free
	}
	if err := l.ctx.Err(); err != nil {
		return err
	}
	return deeper.sort()
}

// toPositions turns the reduced text's Rows into positions in this level's text.
// It first overwrites each name with the position that it stands for.
func (l *level[T]) toPositions(r reduction) {
	if r.length == 0 {
		return
	}
	sorted, positions := l.sa[:r.length], l.sa[len(l.sa)-r.length:]
	l.eachPart(len(l.text), func(part, from, to int) {
		end := sum(r.byPart[:part+1])
		l.eachLMS(from, to, func(batch []int32) {
			if r.length < r.lms {
				batch = onlyNamed(batch, r.byPosition)
			}
			own := positions[end-len(batch) : end]
			for i, p := range batch {
				own[len(own)-1-i] = p
			}
			end -= len(batch)
		})
	})
	l.inParallel(len(sorted), func(from, to int) {
		part := sorted[from:to]
		for i, row := range part {
			position, _ := Row(row).Position()
			part[i] = int32(position)
		}
		for i := 0; i < len(part); i += stride {
			kernel.Gather(positions, window(part, i+lead))
			for j, index := range window(part, i) {
				part[i+j] = positions[index]
			}
		}
	})
}

// placeLMS moves the sorted LMS suffixes from the start of sa to the tails of
// their buckets, and zeroes everything else. It goes from last to first, since
// none moves left.
func (l *level[T]) placeLMS(count int, tails []int32) {
	const batch = 1024
	text, sa := l.text, l.sa
	placed := len(sa) // all from here on is done
	enterBucket := func(c T) {
		if tail := int(tails[c]); tail < placed {
			clear(sa[tail:placed])
			placed = tail
		}
	}
	for to := count; to > 0; to -= batch {
		suffixes := sa[max(to-batch, 0):to]
		if !l.proceed(len(suffixes)) {
			return
		}
		// If the batch's ends are in one bucket, the text of the rest need not be read.
		if c := text[suffixes[0]]; c == text[sa[to-1]] {
			enterBucket(c)
			placed -= len(suffixes)
			copy(sa[placed:], suffixes)
			continue
		}
		kernel.Gather(text, suffixes[max(len(suffixes)-lead, 0):])
		for i, p := range slices.Backward(suffixes) {
			if (len(suffixes)-1-i)%stride == 0 {
				kernel.Gather(text, window(suffixes, i+1-stride-lead))
			}
			enterBucket(text[p])
			placed--
			sa[placed] = p
		}
	}
	clear(sa[:placed])
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}
