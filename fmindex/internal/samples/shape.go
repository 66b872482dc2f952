// Package samples stores the suffix array samples of an FM-index: the rows of the
// suffixes that start at multiples of the sample rate, and which multiple each is,
// its number.
//
// Each block of rows has a chunk with a header word and the Elias-Fano set of its
// sampled rows. The header holds their count and, above that, the samples in earlier
// blocks. Every step of a locate tests such a set, but only the last reads a number;
// so the numbers lie apart, in one array in row order. Version 1 has each block's
// numbers after its set.
//
// Inverse samples lead from every even number back to its row. They hold only the
// row's high bits: that leaves about 128 numbers to look through, and saves two
// fifths of their space.
package samples

import (
	"math/bits"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/wavelet/blocked"
)

// A Shape fixes the layout of a text's samples.
type Shape struct {
	Length, Rate int // of the text, and between samples
	Inverse      bool
	PageShift    int  // of the arrays
	Interleaved  bool // whether the numbers follow each set, as in version 1
}

// countBits is enough for the count of a block in which every row is sampled.
const countBits = 17

// Count returns the number of samples.
func (s Shape) Count() int { return (s.Length + s.Rate - 1) / s.Rate }

// Chunks returns how many chunks the sets, the numbers and the inverse samples take.
func (s Shape) Chunks() (sets, numbers, inverse int) {
	return blocked.Blocks(s.Length + 1), s.numbers().Pages(), s.inverse().Pages()
}

func (s Shape) numbers() paged.ArrayShape {
	shape := paged.ArrayShape{Width: bits.Len(uint(s.Length / s.Rate)), PageShift: s.PageShift}
	if !s.Interleaved {
		shape.Length = s.Count()
	}
	return shape
}

// inverseShift is how many low bits of its row an inverse sample does without.
// The rest always tell the row's block.
func (s Shape) inverseShift() int { return min(bits.Len(uint(s.Rate))+6, 16) }

func (s Shape) inverse() paged.ArrayShape {
	shape := paged.ArrayShape{Width: bits.Len(uint(s.Length >> s.inverseShift())), PageShift: s.PageShift}
	if s.Inverse {
		shape.Length = (s.Count() + 1) / 2
	}
	return shape
}
