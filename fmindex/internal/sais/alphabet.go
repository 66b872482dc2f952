package sais

import "math/bits"

// An alphabet knows where each symbol's bucket lies in the suffix array. It has
// a table of starts or, where that would be large, a bit for each row that is
// set at the start of a bucket. Both end with the length of the text.
type alphabet struct {
	size      int
	starts    []int32
	startBits bitmap
}

// heads fills cursors with the first row of each bucket.
func (a alphabet) heads(cursors []int32) []int32 { return a.copyStarts(cursors, 0) }

// tails fills cursors with the row after each bucket, which starts the next.
func (a alphabet) tails(cursors []int32) []int32 { return a.copyStarts(cursors, 1) }

func (a alphabet) copyStarts(cursors []int32, skip int) []int32 {
	if a.starts != nil {
		copy(cursors, a.starts[skip:])
		return cursors
	}
	c := -skip
	for i, word := range a.startBits {
		for ; word != 0; word = withoutLowest(word) {
			if 0 <= c && c < len(cursors) {
				cursors[c] = int32(64*i + bits.TrailingZeros64(word))
			}
			c++
		}
	}
	return cursors
}
