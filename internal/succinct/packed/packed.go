// Package packed stores a skeleton leaf of the pruned layout: digits of a fixed
// width side by side, and then, every so many digits, a count of each value.
//
// Access is one read. Rank and select start from a counter and scan a word of
// digits at a time, so the spacing of the counters trades space against search.
//
// The words hold the digits first, as package bitpack lays them out. From the
// next whole word come the counters, each as wide as the length needs: those of
// value 0 for positions Spacing, 2×Spacing, ..., then those of value 1, and so on.
package packed

import (
	"math/bits"

	"github.com/ossa/ossa/internal/succinct/bitpack"
)

const (
	// MaxWidth is the widest digit.
	MaxWidth = 32
	maxBits  = 1 << 56 // keeps every bit offset far from overflowing
)

// Shape is all that fixes the size of an array. The words do not record it.
type Shape struct {
	Len     int // digits
	Width   int // bits in a digit, from 1 to MaxWidth
	Spacing int // digits between counters; 0 for no counters
}

// Valid reports whether an array can have this shape.
func (s Shape) Valid() bool {
	return 1 <= s.Width && s.Width <= MaxWidth && 0 <= s.Len && s.Len <= maxBits/MaxWidth &&
		s.Spacing >= 0 && s.blocks() <= maxBits/64>>s.Width
}

// Words returns the size of an array, whose shape must be valid.
func (s Shape) Words() int {
	return s.digitWords() + bitpack.Words(s.blocks()<<s.Width, s.counterWidth())
}

func (s Shape) digitWords() int   { return bitpack.Words(s.Len, s.Width) }
func (s Shape) counterWidth() int { return bits.Len(uint(s.Len)) }

// blocks returns how many counters each value has.
func (s Shape) blocks() int {
	if s.Spacing == 0 {
		return 0
	}
	return s.Len / s.Spacing
}

// Encode writes s.Len digits, each below 1<<s.Width, into s.Words() words.
func Encode[D ~uint8 | ~uint16 | ~uint32](words []uint64, s Shape, digits []D) {
	words = words[:s.Words()]
	clear(words)
	for i, digit := range digits[:s.Len] {
		bitpack.Set(words, i, s.Width, uint64(digit))
	}
	blocks := s.blocks()
	if blocks == 0 {
		return
	}
	counts, counters := make([]int, 1<<s.Width), words[s.digitWords():]
	for block := range blocks {
		for _, digit := range digits[block*s.Spacing:][:s.Spacing] {
			counts[digit]++
		}
		for digit, count := range counts {
			bitpack.Set(counters, digit*blocks+block, s.counterWidth(), uint64(count))
		}
	}
}

// Check reports whether the shape is valid, the words are enough for it, and
// the counters agree with the digits. If so, the first 1<<s.Width elements of
// counts now tell how often each value occurs, no rank exceeds that, and no query
// with arguments in range panics. Too few counts fail the check.
func Check(words []uint64, s Shape, counts []int) bool {
	if !s.Valid() || len(words) < s.Words() || len(counts) < 1<<s.Width {
		return false
	}
	counts = counts[:1<<s.Width]
	clear(counts)
	a, blocks := View(words, s), s.blocks()
	for block := range blocks {
		a.Tally(counts, block*s.Spacing, (block+1)*s.Spacing)
		for digit, count := range counts {
			if a.before(digit, block+1, blocks) != count {
				return false
			}
		}
	}
	a.Tally(counts, blocks*s.Spacing, s.Len)
	return true
}
