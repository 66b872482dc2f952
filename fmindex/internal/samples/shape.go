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
// row's high bits: that leaves about 512 numbers to look through, and saves half
// of their space.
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
	PageShift    int // of the inverse samples
	Version      int // of the format
}

// countBits is enough for the count of a block in which every row is sampled.
const countBits = 17

// Count returns the number of samples.
func (s Shape) Count() int { return (s.Length + s.Rate - 1) / s.Rate }

// Chunks returns how many chunks the sets, the numbers and the inverse samples take.
func (s Shape) Chunks() (sets, numbers, inverse int) {
	return blocked.Blocks(s.Length + 1), s.numbers().pages(), s.inverse().Pages()
}

func (s Shape) numberWidth() int { return bits.Len(uint(s.Length / s.Rate)) }

func (s Shape) numbers() numbersShape {
	if s.Version == 1 {
		return numbersShape{}
	}
	return numbersShape{count: s.Count(), highWidth: max(s.numberWidth()-8, 0)}
}

// inverseShift is how many low bits of its row an inverse sample does without.
// The rest always tell the row's block.
func (s Shape) inverseShift() int {
	if s.Version == 1 {
		return min(bits.Len(uint(s.Rate))+6, 16)
	}
	return min(bits.Len(uint(s.Rate))+8, 16)
}

func (s Shape) inverse() paged.ArrayShape {
	shape := paged.ArrayShape{Width: bits.Len(uint(s.Length >> s.inverseShift())), PageShift: s.PageShift}
	if s.Inverse {
		shape.Length = (s.Count() + 1) / 2
	}
	return shape
}
