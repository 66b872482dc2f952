package sais

import (
	"math/bits"
	"slices"
	"unsafe"
)

// An item is a 64-bit key and a value. The key is in halves so that items can
// lie anywhere in a suffix array, with no padding.
type item struct {
	low, high uint32
	value     int32
}

// asItems views free entries of a suffix array as items.
func asItems(free []int32) []item {
	const entries = int(unsafe.Sizeof(item{}) / unsafe.Sizeof(free[0]))
	if len(free) < entries {
		return nil
	}
	return unsafe.Slice((*item)(unsafe.Pointer(&free[0])), len(free)/entries)
}

func newItem(key uint64, value int32) item { return item{uint32(key), uint32(key >> 32), value} }

func (it *item) key() uint64 { return uint64(it.low) | uint64(it.high)<<32 }

const (
	// fewItems is the most that insertion sorts faster than a radix pass.
	fewItems = 24
	// maxDigitBits keeps a pass's counters and the lines it writes in cache.
	maxDigitBits = 11
)

// A radixSorter sorts items by key, most significant digit first.
type radixSorter struct {
	counters []int32 // a stack, with a table for each pass under way
}

// sort overwrites spare, which must be at least as long as items.
func (r *radixSorter) sort(items, spare []item) {
	if len(items) > fewItems {
		r.sortRoughly(items, spare)
	}
	for i := 1; i < len(items); i++ {
		it, at := items[i], i
		for ; at > 0 && items[at-1].key() > it.key(); at-- {
			items[at] = items[at-1]
		}
		items[at] = it
	}
}

// sortRoughly leaves each item fewer than fewItems from its place.
func (r *radixSorter) sortRoughly(items, spare []item) {
	// The digit starts at the first bit in which any keys differ, and has about as
	// many values as there are items.
	var differing uint64
	first := items[0].key()
	for i := range items {
		differing |= items[i].key() ^ first
	}
	if differing == 0 {
		return
	}
	width := min(bits.Len(uint(len(items))), maxDigitBits, bits.Len64(differing))
	shift, mask := (bits.Len64(differing)-width)&63, uint64(1)<<width-1

	base := len(r.counters)
	r.counters = slices.Grow(r.counters, 1<<width)[:base+1<<width]
	cursors := r.counters[base:]
	clear(cursors)
	for i := range items {
		cursors[items[i].key()>>shift&mask]++
	}
	var start, most int32
	for digit, count := range cursors {
		cursors[digit] = start
		start, most = start+count, max(most, count)
	}
	for i := range items {
		cursor := &cursors[items[i].key()>>shift&mask]
		spare[*cursor] = items[i]
		*cursor++
	}
	copy(items, spare)

	if int(most) > fewItems {
		start = 0
		for _, end := range cursors {
			if int(end-start) > fewItems {
				r.sortRoughly(items[start:end], spare)
			}
			start = end
		}
	}
	r.counters = r.counters[:base]
}

// equalKeys returns how many items in a row have the key of the first.
func equalKeys(items []item) int {
	n := 1
	for n < len(items) && items[n].key() == items[0].key() {
		n++
	}
	return n
}
