package sais

import "math/bits"

// An alphabet knows where each symbol's bucket lies in the suffix array. It has
// a table of starts, or, where that would be large, a bit for each row that is
// set at the start of a bucket. Both end with the length of the text.
type alphabet struct {
	size   int
	starts []int32
	marks  []uint64
}

// beginnings fills next with the first row of each bucket.
func (a alphabet) beginnings(next []int32) []int32 { return a.bounds(next, 0) }

// ends fills next with the row after each bucket.
func (a alphabet) ends(next []int32) []int32 { return a.bounds(next, 1) }

func (a alphabet) bounds(next []int32, skip int) []int32 {
	if a.starts != nil {
		copy(next, a.starts[skip:])
		return next
	}
	c := -skip
	for i, word := range a.marks {
		for ; word != 0; word &= word - 1 {
			if uint(c) < uint(len(next)) {
				next[c] = int32(64*i + bits.TrailingZeros64(word))
			}
			c++
		}
	}
	return next
}

func ones(words []uint64) (count int) {
	for _, word := range words {
		count += bits.OnesCount64(word)
	}
	return count
}
