package sais

import (
	"math/bits"
	"sync"

	"github.com/ossa/ossa/internal/kernel"
)

// A push can fill a row that its scan has yet to reach, so a scan is serial by
// nature; but its cache misses need not be. Each
// segment of the array takes three steps, and only the second is serial:
//
//  1. read the text, at random, for each entry's symbol;
//  2. route each push to its row, moving the cursor of its bucket;
//  3. write the pushes.
//
// While one thread routes a segment, the others read later segments and write
// earlier ones. A push that lands near its source would race with those reads, so
// the router holds it back, and reads it itself when it gets there.
const (
	wordRows   = 64      // rows that share a word of flags
	maxSegment = 1 << 13 // rows; a power of two
	// inFlight is the number of buffers. Each holds a segment from its read to its
	// write, and then the segment that comes inFlight later.
	inFlight = 8
	// nearness is how many segments ahead a push is near. A push from segment n is
	// written before segment n+inFlight is routed, and only after that is segment
	// n+2·inFlight read.
	nearness = 2 * inFlight
	// cachedBuckets is the most buckets whose cursors, and the lines that they
	// point to, stay in cache. With more, those are prefetched too.
	cachedBuckets = 1 << 11
)

// A direction is the step from one row of a scan to the next.
type direction int32

const (
	upward   direction = 1
	downward direction = -1
)

// A reader takes up to wordRows entries. For each that it uses, it sets a bit, and
// tells what to push to which symbol's bucket.
type reader func(entries, symbols, pushed []int32) (used uint64)

// A pipeline is the state of one scan.
type pipeline struct {
	sa       []int32
	cursors  []int32 // by symbol: a bucket's next row or, going downward, the row after it
	way      direction
	read     reader
	prefetch func(entries []int32)

	shift    int // a segment has 1<<shift rows
	segments int
	// The scan meets a segment's rows in the order i^flip, for i = 0, 1, and so on.
	// Going downward flip has all their bits set, which reverses the order.
	flip    int
	buffers [inFlight]buffer
	held    [nearness][]push // by the number of their segment, modulo nearness
}

type push struct{ row, entry int32 }

// A buffer holds a segment on its way through the pipeline.
type buffer struct {
	number  int // of the segment, in the order of the scan
	start   int // its first row
	entries []int32
	targets []int32  // for each entry: the symbol and, once routed, the row to push to
	pushed  []int32  // for each entry: what to push
	used    []uint64 // which entries push anything, in the order of the scan
	isRead  chan struct{}
}

// scan routes on the calling goroutine, and starts others to read and write.
func (j *job) scan(s *pipeline) {
	s.divide(&j.scratch)
	tasks := make(chan *buffer, inFlight)
	var threads sync.WaitGroup
	// The threads meet at every segment, so each needs more work than a part to pay.
	for range min(j.parts(len(s.sa)/4), inFlight) - 1 {
		threads.Go(func() {
			for b := range tasks {
				s.turnOver(b)
			}
		})
	}
	for i := range min(inFlight, s.segments) {
		tasks <- &s.buffers[i]
	}
	for n := range s.segments {
		scanned := n << s.shift
		if scanned%span == 0 && !j.proceed(min(span, len(s.sa)-scanned)) {
			break
		}
		b := &s.buffers[n%inFlight]
		s.await(b, tasks)
		s.route(b)
		b.number += inFlight
		tasks <- b
	}
	close(tasks)
	for b := range tasks {
		s.turnOver(b)
	}
	threads.Wait()
}

// divide makes the segments so short that few pushes are near, and lays the
// buffers out in scratch.
func (s *pipeline) divide(scratch *[]int32) {
	const nearShare = 64 // about one row in so many is near a given one
	size := 1 << bits.Len(uint(len(s.sa)/(nearShare*nearness)))
	size = min(max(size, wordRows), maxSegment)
	s.shift, s.segments = bits.TrailingZeros(uint(size)), (len(s.sa)+size-1)/size
	if s.way == downward {
		s.flip = size - 1
	}
	buffers := min(inFlight, s.segments)
	if len(*scratch) < 2*size*buffers {
		*scratch = make([]int32, 2*size*buffers)
	}
	for i := range buffers {
		own := (*scratch)[2*size*i:]
		s.buffers[i] = buffer{
			number: i, targets: own[:size], pushed: own[size : 2*size],
			used: make([]uint64, size/wordRows), isRead: make(chan struct{}, 1),
		}
	}
}

// inScanOrder converts a segment's number to or from its place in the array.
func (s *pipeline) inScanOrder(n int) int {
	if s.way == downward {
		return s.segments - 1 - n
	}
	return n
}

// await returns when b has been read, and helps until then.
func (s *pipeline) await(b *buffer, tasks <-chan *buffer) {
	for len(b.isRead) == 0 {
		select {
		case other := <-tasks:
			s.turnOver(other)
		case <-b.isRead:
			return
		}
	}
	<-b.isRead
}

// turnOver writes the segment that b held, and reads the one that it is to hold.
func (s *pipeline) turnOver(b *buffer) {
	s.write(b)
	if b.number >= s.segments {
		return
	}
	b.start = s.inScanOrder(b.number) << s.shift
	b.entries = s.sa[b.start:min(b.start+len(b.targets), len(s.sa))]
	clear(b.used)
	if len(s.cursors) > cachedBuckets {
		clear(b.targets) // stale ones would be prefetched
	}
	const ahead = 2 * wordRows
	n := len(b.entries)
	s.prefetch(b.entries[:min(ahead, n)])
	for from := 0; from < n; from += wordRows {
		s.prefetch(b.entries[min(from+ahead, n):min(from+ahead+wordRows, n)])
		used := s.read(b.entries[from:min(from+wordRows, n)], b.targets[from:], b.pushed[from:])
		if s.way == downward {
			used = bits.Reverse64(used)
		}
		b.used[(from^s.flip)/wordRows] = used
	}
	b.isRead <- struct{}{}
}

// route replaces each symbol by a row of its bucket.
func (s *pipeline) route(b *buffer) {
	held := &s.held[b.number%nearness]
	for _, near := range *held {
		s.land(b, near)
	}
	*held = (*held)[:0]

	cursors, targets, flip, step := s.cursors, b.targets, s.flip, int32(s.way)
	nearStart, nearRows := int32(b.start), uint32(nearness<<s.shift)
	var cursorToRow int32
	if s.way == downward {
		nearStart -= (nearness - 1) << s.shift
		cursorToRow = -1
	}
	for w := range b.used {
		if len(cursors) > cachedBuckets {
			kernel.Gather(cursors, s.targetsOf(b, w+2))
		}
		for pending := b.used[w]; pending != 0; pending = withoutLowest(pending) {
			bit := bits.TrailingZeros64(pending)
			i := (w*wordRows + bit) ^ flip
			cursor := &cursors[targets[i]]
			row := *cursor + cursorToRow
			*cursor += step
			targets[i] = row
			if uint32(row-nearStart) < nearRows { // unsigned, to test both ends at once
				s.holdOrLand(b, push{row, b.pushed[i]})
				// The push may have landed later in this very word, and it is not to be written.
				pending = b.used[w] >> bit << bit
				b.used[w] &^= 1 << bit
			}
		}
	}
}

// holdOrLand takes a push to a row near b's segment, or in it.
func (s *pipeline) holdOrLand(b *buffer, near push) {
	n := s.inScanOrder(int(near.row) >> s.shift)
	if n == b.number {
		s.land(b, near)
	} else {
		s.held[n%nearness] = append(s.held[n%nearness], near)
	}
}

// land makes a push into b's segment, and reads it.
func (s *pipeline) land(b *buffer, near push) {
	i := int(near.row) - b.start
	b.entries[i] = near.entry
	used := s.read(b.entries[i:i+1], b.targets[i:], b.pushed[i:])
	place := uint(i ^ s.flip)
	b.used[place/wordRows] |= used << (place % wordRows)
}

func (s *pipeline) write(b *buffer) {
	sa, targets, pushed, flip := s.sa, b.targets, b.pushed, s.flip
	for w, pending := range b.used {
		if len(s.cursors) > cachedBuckets {
			kernel.Gather(sa, s.targetsOf(b, w+1))
		}
		for ; pending != 0; pending = withoutLowest(pending) {
			i := (w*wordRows + bits.TrailingZeros64(pending)) ^ flip
			sa[targets[i]] = pushed[i]
		}
	}
}

// targetsOf returns the targets that belong to a word of b.used, if there is such a word.
func (s *pipeline) targetsOf(b *buffer, w int) []int32 {
	if w >= len(b.used) {
		return nil
	}
	place := w ^ s.flip/wordRows
	return b.targets[place*wordRows:][:wordRows]
}
