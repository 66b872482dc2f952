package sais

import (
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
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

const group = 64

// maxBlock bounds a block's length, which is a power of two. Its state fits the
// second-level cache, and its work outweighs waking a thread.
const maxBlock = 1 << 17

// A block is the stretch of rows that a sweep is at.
type block struct {
	sa, next []int32
	way      direction
	read     reader
	start    int
	rows     []int32
	// The scan meets the rows in the order of i^flip, for i = 0, 1, and so on.
	flip int
	// For each row: the symbol and then the row to push to, and what to push.
	targets, pushed []int32
	used            []uint64 // in the order of the scan
}

// sweep scans sa, with the buckets' cursors in next. A push can fill a row that
// the scan has yet to reach, so scans are serial by nature; but their cache misses
// need not be. Block by block, all threads read the text, one moves the cursors,
// and all write.
func (j *job) sweep(sa []int32, way direction, next []int32, read reader, prefetch func(rows []int32)) {
	size := min(max(1<<bits.Len(uint(len(sa)/128)), group), maxBlock)
	if len(j.scratch) < 2*size {
		j.scratch, j.used = make([]int32, 2*size), make([]uint64, size/group)
	}
	b := block{sa: sa, next: next, way: way, read: read, targets: j.scratch[:size], pushed: j.scratch[size:], used: j.used[:size/group]}
	if way == downward {
		b.start, b.flip = (len(sa)-1)&^(size-1), size-1
	}
	for ; 0 <= b.start && b.start < len(sa); b.start += int(way) * size {
		b.rows = sa[b.start:min(b.start+size, len(sa))]
		if !j.proceed(len(b.rows)) {
			return
		}
		clear(b.used)
		j.share(len(b.rows), func(from, to int) { b.readRows(from, to, prefetch) })
		b.route()
		j.share(len(b.used)*group, b.write)
	}
}

func (b *block) readRows(from, to int, prefetch func(rows []int32)) {
	rows := b.rows[:to]
	prefetch(rows[from:min(from+group, to)])
	for ; from < to; from += group {
		end := min(from+group, to)
		prefetch(rows[end:min(end+group, to)])
		used := b.read(rows[from:end], b.targets[from:], b.pushed[from:])
		if b.way == downward {
			used = bits.Reverse64(used)
		}
		b.used[(from^b.flip)/group] = used
	}
}

// cachedBuckets is the most buckets whose cursors and fronts stay in cache.
const cachedBuckets = 1 << 11

// route replaces each symbol by a row of its bucket. The few pushes that land in
// the block itself are read at once, and join those yet to be routed.
func (b *block) route() {
	next, targets, flip, step := b.next, b.targets, b.flip, int32(b.way)
	start, length := int32(b.start), uint32(len(b.rows))
	for g := range b.used {
		if len(next) > cachedBuckets {
			kernel.Gather(next, b.targetsOf(g+2))
		}
		for pending := b.used[g]; pending != 0; pending &= pending - 1 {
			i := (g*group + bits.TrailingZeros64(pending)) ^ flip
			cursor := &next[targets[i]]
			row := *cursor + step>>1 // a downward cursor stands after its row
			*cursor += step
			if targets[i] = row; uint32(row-start) < length {
				pending |= b.pushWithin(i, g)
			}
		}
	}
}

// pushWithin makes the push of row i, and returns any bit that it adds to group g.
func (b *block) pushWithin(i, g int) (added uint64) {
	at := int(b.targets[i]) - b.start
	b.rows[at] = b.pushed[i]
	order := at ^ b.flip
	added = b.read(b.rows[at:at+1], b.targets[at:], b.pushed[at:]) << (order % group)
	b.pushed[i] = b.rows[at] // so that write changes nothing
	if b.used[order/group] |= added; order/group != g {
		return 0
	}
	return added
}

func (b *block) write(from, to int) {
	sa, targets, pushed, flip := b.sa, b.targets, b.pushed, b.flip
	for g := from / group; g < to/group; g++ {
		if len(b.next) > cachedBuckets {
			kernel.Gather(sa, b.targetsOf(g+1))
		}
		for pending := b.used[g]; pending != 0; pending &= pending - 1 {
			i := (g*group + bits.TrailingZeros64(pending)) ^ flip
			sa[targets[i]] = pushed[i]
		}
	}
}

// targetsOf returns the targets of the scan's g-th group, if the block has one.
func (b *block) targetsOf(g int) []int32 {
	if g >= len(b.used) {
		return nil
	}
	return b.targets[(g*group^b.flip)&^(group-1):][:group]
}
