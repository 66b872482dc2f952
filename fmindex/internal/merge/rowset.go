package merge

import (
	"iter"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ossa/ossa/internal/kernel"
)

// A RowSet is a set of rows whose size is known from the start. Threads add to it
// in any order; once sealed, it is only read. It is a bitvector or, if it is very
// sparse, a sorted list.
type RowSet struct {
	count int

	list  array[uint64]
	added atomic.Int64 // to the list

	bits   array[uint64]
	before array[uint64] // the ones before each group of bits
}

const groupWords = 16

func (w *Work) isSparse(universe, count int) bool { return count < universe>>w.SparseShift }

// rowSetBytes returns the memory of a RowSet.
func (w *Work) rowSetBytes(universe, count int) int {
	if w.isSparse(universe, count) {
		return 8 * count
	}
	return universe/8 + universe/8/groupWords
}

func (w *Work) newRowSet(universe, count int) (s *RowSet, err error) {
	s = &RowSet{count: count}
	if w.isSparse(universe, count) {
		s.list, err = newArray[uint64](w, count)
		return s, err
	}
	groups := universe/64/groupWords + 2 // copyBits reads a word past the universe
	s.bits, err = newArray[uint64](w, groups*groupWords)
	if err != nil {
		return nil, err
	}
	s.before, err = newArray[uint64](w, groups)
	return s, err
}

func (s *RowSet) isList() bool { return s.bits.at == nil }

func (s *RowSet) add(rows ...int) {
	if s.isList() {
		end := int(s.added.Add(int64(len(rows))))
		for i, row := range rows {
			s.list.at[end-1-i] = uint64(row)
		}
		return
	}
	// An atomic write waits for its cache miss, so first ask for all the lines.
	words := s.bits.at
	for _, row := range rows {
		kernel.Prefetch(&words[uint(row)/64])
	}
	for _, row := range rows {
		atomic.OrUint64(&words[uint(row)/64], 1<<(uint(row)%64))
	}
}

// seal ends the adding. A row that came twice is an error.
func (s *RowSet) seal() error {
	slices.Sort(s.list.at)
	distinct := len(slices.Compact(s.list.at))
	for group := range s.before.at {
		s.before.at[group] = uint64(distinct)
		distinct += ones(s.bits.at[group*groupWords:][:groupWords])
	}
	if distinct != s.count {
		return ErrInconsistent
	}
	return nil
}

func ones(words []uint64) (n int) {
	for _, word := range words {
		n += bits.OnesCount64(word)
	}
	return n
}

// Rank returns the number of members below a row, which may be the universe.
func (s *RowSet) Rank(row int) int {
	if s.isList() {
		rank, _ := slices.BinarySearch(s.list.at, uint64(row))
		return rank
	}
	word := uint(row) / 64
	group := word / groupWords
	below := s.bits.at[word] & (1<<(uint(row)%64) - 1)
	return int(s.before.at[group]) + ones(s.bits.at[group*groupWords:word]) + bits.OnesCount64(below)
}

// prefetch starts to load what Rank reads for these rows.
func (s *RowSet) prefetch(rows []int) {
	if s.isList() {
		return
	}
	for _, row := range rows {
		word := uint(row) / 64
		kernel.Prefetch(&s.before.at[word/groupWords])
		kernel.Prefetch(&s.bits.at[word-word%groupWords])
		kernel.Prefetch(&s.bits.at[word])
	}
}

// Between yields the members from one row up to another, in order.
func (s *RowSet) Between(from, to int) iter.Seq[int] {
	return func(yield func(int) bool) {
		if s.isList() {
			for _, row := range s.list.at[s.Rank(from):s.Rank(to)] {
				if !yield(int(row)) {
					return
				}
			}
			return
		}
		for start := from &^ 63; start < to; start += 64 {
			for word := s.bits.at[start/64]; word != 0; word &= word - 1 {
				row := start + bits.TrailingZeros64(word)
				if from <= row && row < to && !yield(row) {
					return
				}
			}
		}
	}
}

// copyBits fills dst with a bit for each row from one up to another. Whatever
// follows those in the last word is meaningless.
func (s *RowSet) copyBits(dst []uint64, from, to int) {
	dst = dst[:ceilDiv(to-from, 64)]
	if s.isList() {
		clear(dst)
		for row := range s.Between(from, to) {
			dst[(row-from)/64] |= 1 << ((row - from) % 64)
		}
		return
	}
	words, shift := s.bits.at[from/64:], uint(from%64)
	for i := range dst {
		dst[i] = words[i]>>shift | words[i+1]<<(64-shift)
	}
}
