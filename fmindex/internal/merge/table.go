package merge

import (
	"context"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/wavelet/blocked"
)

const blockBits = 16 // of a row's offset in its block

var _ [0]struct{} = [blocked.BlockLen - 1<<blockBits]struct{}{}

// A table holds a value for each of some rows, block by block. A walk fills it in
// the order of the text, and the stream reads it in the order of the rows.
type table struct {
	entries   []uint64 // the low bits of a row, above its value
	valueBits int
	starts    []int // of each block in entries
}

// newTable turns rows, in place, into a table that has valueOf(i) for rows[i]. The
// rows must lie below the universe, and the values below 2^valueBits <= 2^48.
//
// This is a radix sort of two passes: into a few hundred ranges of rows, and each
// range into its blocks. A row and a value need not fit in one word together,
// because the first pass drops the bits that the range implies.
func (w *Work) newTable(ctx context.Context, rows []uint64, universe, valueBits int, valueOf func(i int) uint64) (*table, error) {
	const rangesBits = 8
	lowBits := max(blockBits, min(bits.Len(uint(universe))-rangesBits, 64-valueBits))
	pack := func(row uint64, i int) uint64 { return row%(1<<lowBits)<<valueBits | valueOf(i) }
	ranges, err := w.partition(ctx, rows, lowBits, universe>>lowBits+1, pack)
	if err != nil {
		return nil, err
	}
	t := &table{entries: rows, valueBits: valueBits, starts: []int{0}}
	keep := func(entry uint64, _ int) uint64 { return entry }
	for i, start := range ranges[:len(ranges)-1] {
		blocks, err := w.partition(ctx, rows[start:ranges[i+1]], valueBits+blockBits, 1<<(lowBits-blockBits), keep)
		if err != nil {
			return nil, err
		}
		for _, end := range blocks[1:] {
			t.starts = append(t.starts, start+end)
		}
		w.releaseArrays()
	}
	return t, nil
}

// partition groups the entries by their bits from shift up, in place, and returns
// where each bucket starts and the last ends. Each entry moves once, and is
// replaced on the way by what rewrite makes of it and of its former index.
func (w *Work) partition(ctx context.Context, entries []uint64, shift, buckets int, rewrite func(entry uint64, i int) uint64) ([]int, error) {
	starts := make([]int, buckets+1)
	for i, entry := range entries {
		starts[entry>>shift+1]++
		if err := w.pause(ctx, i); err != nil {
			return nil, err
		}
	}
	for bucket := range buckets {
		starts[bucket+1] += starts[bucket]
	}
	next, moved := slices.Clone(starts), 0
	for bucket := range buckets {
		for next[bucket] < starts[bucket+1] {
			// Each entry displaces another, until one belongs in the hole that the first left.
			hole := next[bucket]
			entry, from := entries[hole], hole
			for filled := false; !filled; moved++ {
				to := next[entry>>shift]
				next[entry>>shift]++
				displaced := entries[to]
				entries[to] = rewrite(entry, from)
				entry, from, filled = displaced, to, to == hole
				if err := w.pause(ctx, moved); err != nil {
					return nil, err
				}
			}
		}
	}
	return starts, nil
}

// block returns the offsets of a block's rows, rising, and their values. It reuses
// the given slices.
func (t *table) block(block int, offsets, values []int) (_, _ []int, err error) {
	entries := t.entries[t.starts[block]:t.starts[block+1]]
	if len(entries) == 0 {
		return offsets[:0], values[:0], nil
	}
	// An entry's index in the result is its rank in a bitvector of them all.
	var marks [blocked.BlockLen / 64]uint64
	var before [len(marks) + 1]int
	for _, entry := range entries {
		offset := uint16(entry >> t.valueBits)
		marks[offset/64] |= 1 << (offset % 64)
	}
	for i, word := range &marks {
		before[i+1] = before[i] + bits.OnesCount64(word)
	}
	if before[len(marks)] != len(entries) {
		return nil, nil, ErrInconsistent
	}
	offsets, values = resize(offsets, len(entries)), resize(values, len(entries))
	for _, entry := range entries {
		offset := uint16(entry >> t.valueBits)
		rank := before[offset/64] + bits.OnesCount64(marks[offset/64]&(1<<(offset%64)-1))
		offsets[rank], values[rank] = int(offset), int(entry&(1<<t.valueBits-1))
	}
	return offsets, values, nil
}

// resize returns a slice of n meaningless elements, in s if they fit.
func resize[T int | uint16](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
