package sais

import (
	"math/bits"
	"sync"

	"github.com/ossa/ossa/internal/kernel"
)

// A push can fill a row that its scan has yet to reach, so a scan is serial by
// nature; but its cache misses need not be. Each piece of the array takes three
// steps, and only the second is serial:
//
//  1. read the text, for each entry's symbol;
//  2. route each push to its row, moving the cursor of its bucket;
//  3. write the pushes.
//
// While one thread routes a piece, the others read later pieces and write earlier
// ones. The few pushes that land near their source would race with those reads, so
// the router keeps them, and reads them itself when it gets there.
const (
	group    = 64      // rows that share a word of flags
	maxPiece = 1 << 13 // rows; a power of two
	inFlight = 8       // pieces that are read ahead of the router, or not yet written
	nearness = 2 * inFlight
	// cachedBuckets is the most buckets whose cursors and fronts stay in cache.
	cachedBuckets = 1 << 11
)

// A direction is the step from one row of a scan to the next.
type direction int32

const (
	upward   direction = 1
	downward direction = -1
)

// A reader takes up to a group of rows. For each that it uses, it sets a bit, and
// tells what to push to which symbol's bucket.
type reader func(rows, symbols, pushed []int32) (used uint64)

// A pipeline is the state of one scan.
type pipeline struct {
	sa, next []int32 // next holds the buckets' cursors
	way      direction
	read     reader
	prefetch func(rows []int32)

	shift, count int // the pieces' length, as a power of two, and their number
	flip         int // the scan meets a piece's rows in the order i^flip, for i = 0, 1, ...
	pieces       [inFlight]piece
	near         [nearness][]push
}

type push struct{ row, entry int32 }

type piece struct {
	number, start int // the number counts in the order of the scan
	rows          []int32
	// For each row: the symbol and then the row to push to, and what to push.
	targets, pushed []int32
	used            []uint64 // in the order of the scan
	ready           chan struct{}
}

func (j *job) sweep(s *pipeline) {
	s.divide(&j.scratch)
	tasks := make(chan *piece, inFlight)
	var threads sync.WaitGroup
	for range min(j.parts(len(s.sa)/4), inFlight) - 1 {
		threads.Go(func() {
			for p := range tasks {
				s.turnOver(p)
			}
		})
	}
	for i := range min(inFlight, s.count) {
		tasks <- &s.pieces[i]
	}
	for n := 0; n < s.count && (n<<s.shift%span != 0 || j.proceed(min(span, len(s.sa)-n<<s.shift))); n++ {
		p := &s.pieces[n%inFlight]
		s.await(p, tasks)
		s.route(p)
		p.number += inFlight
		tasks <- p
	}
	close(tasks)
	for p := range tasks {
		s.turnOver(p)
	}
	threads.Wait()
}

// divide makes the pieces short enough that most pushes land far away.
func (s *pipeline) divide(scratch *[]int32) {
	size := min(max(1<<bits.Len(uint(len(s.sa)/(64*nearness))), group), maxPiece)
	s.shift, s.count = bits.TrailingZeros(uint(size)), (len(s.sa)+size-1)/size
	if s.way == downward {
		s.flip = size - 1
	}
	if need := 2 * size * min(inFlight, s.count); len(*scratch) < need {
		*scratch = make([]int32, need)
	}
	for i := range min(inFlight, s.count) {
		own := (*scratch)[2*size*i:]
		s.pieces[i] = piece{number: i, targets: own[:size], pushed: own[size:], used: make([]uint64, size/group), ready: make(chan struct{}, 1)}
	}
}

// inScanOrder converts a piece's number to or from its place in the array.
func (s *pipeline) inScanOrder(n int) int {
	if s.way == downward {
		return s.count - 1 - n
	}
	return n
}

// await returns when p has been read, and helps until then.
func (s *pipeline) await(p *piece, tasks <-chan *piece) {
	for len(p.ready) == 0 {
		select {
		case other := <-tasks:
			s.turnOver(other)
		case <-p.ready:
			return
		}
	}
	<-p.ready
}

// turnOver writes the piece that p held, and reads the one that it is to hold.
func (s *pipeline) turnOver(p *piece) {
	s.write(p)
	if p.number >= s.count {
		return
	}
	p.start = s.inScanOrder(p.number) << s.shift
	p.rows = s.sa[p.start:min(p.start+len(p.targets), len(s.sa))]
	clear(p.used)
	if len(s.next) > cachedBuckets {
		clear(p.targets) // stale ones would be prefetched
	}
	s.prefetch(p.rows[:min(group, len(p.rows))])
	for from := 0; from < len(p.rows); from += group {
		end := min(from+group, len(p.rows))
		s.prefetch(p.rows[end:min(end+group, len(p.rows))])
		used := s.read(p.rows[from:end], p.targets[from:], p.pushed[from:])
		if s.way == downward {
			used = bits.Reverse64(used)
		}
		p.used[(from^s.flip)/group] = used
	}
	p.ready <- struct{}{}
}

// route replaces each symbol by a row of its bucket.
func (s *pipeline) route(p *piece) {
	kept := &s.near[p.number%nearness]
	for _, near := range *kept {
		s.land(p, near)
	}
	*kept = (*kept)[:0]

	next, targets, flip, step := s.next, p.targets, s.flip, int32(s.way)
	nearStart, nearRows := int32(p.start), uint32(nearness<<s.shift)
	if s.way == downward {
		nearStart -= (nearness - 1) << s.shift
	}
	for g := range p.used {
		if len(next) > cachedBuckets {
			kernel.Gather(next, s.targetsOf(p, g+2))
		}
		for pending := p.used[g]; pending != 0; pending &= pending - 1 {
			i := (g*group + bits.TrailingZeros64(pending)) ^ flip
			cursor := &next[targets[i]]
			row := *cursor + step>>1 // a downward cursor stands after its row
			*cursor += step
			if targets[i] = row; uint32(row-nearStart) < nearRows {
				s.keep(p, push{row, p.pushed[i]})
				current := pending & -pending
				p.used[g] &^= current
				pending |= p.used[g] & -current
			}
		}
	}
}

// keep takes a push that lands near p, or in it.
func (s *pipeline) keep(p *piece, near push) {
	if n := s.inScanOrder(int(near.row) >> s.shift); n != p.number {
		s.near[n%nearness] = append(s.near[n%nearness], near)
		return
	}
	s.land(p, near)
}

// land makes a push into p, and reads it.
func (s *pipeline) land(p *piece, near push) {
	at := int(near.row) - p.start
	p.rows[at] = near.entry
	order := uint(at ^ s.flip)
	p.used[order/group] |= s.read(p.rows[at:at+1], p.targets[at:], p.pushed[at:]) << (order % group)
}

func (s *pipeline) write(p *piece) {
	sa, targets, pushed, flip := s.sa, p.targets, p.pushed, s.flip
	for g, pending := range p.used {
		if len(s.next) > cachedBuckets {
			kernel.Gather(sa, s.targetsOf(p, g+1))
		}
		for ; pending != 0; pending &= pending - 1 {
			i := (g*group + bits.TrailingZeros64(pending)) ^ flip
			sa[targets[i]] = pushed[i]
		}
	}
}

// targetsOf returns the targets of the g-th group that the scan meets in p, if any.
func (s *pipeline) targetsOf(p *piece, g int) []int32 {
	if g >= len(p.used) {
		return nil
	}
	return p.targets[(g*group^s.flip)&^(group-1):][:group]
}
