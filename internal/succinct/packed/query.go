package packed

import (
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// Array answers queries from words that Encode wrote or Check passed.
type Array struct {
	words []uint64
	Shape
}

// View returns the array that words start with. It reads nothing.
func View(words []uint64, s Shape) Array { return Array{words, s} }

// Stored returns the words that hold the array.
func (a *Array) Stored() []uint64 { return a.words[:a.Words()] }

// Access returns the digit at position i, which is below Len.
func (a *Array) Access(i int) int { return int(bitpack.Get(a.words, i, a.Width)) }

// Prefetch starts to load the digit at position i, which is at most Len.
func (a *Array) Prefetch(i int) {
	if i < a.Len {
		kernel.Prefetch(&a.words[i*a.Width>>6])
	}
}

// AccessRank returns the digit at position i and how often it occurs before i.
func (a *Array) AccessRank(i int) (digit, rank int) {
	digit = a.Access(i)
	return digit, a.Rank(digit, i)
}

// Rank returns how often digit occurs before position i, which is at most Len.
// It scans from the nearer counter.
func (a *Array) Rank(digit, i int) int {
	blocks := a.blocks()
	if blocks == 0 {
		return a.count(digit, 0, i)
	}
	block := min((i+a.Spacing/2)/a.Spacing, blocks)
	at, rank := block*a.Spacing, a.before(digit, block, blocks)
	if at > i {
		return rank - a.count(digit, i, at)
	}
	return rank + a.count(digit, at, i)
}

// Select returns the position of the occurrence of digit that has k before it,
// or 0 and false if there is none.
func (a *Array) Select(digit, k int) (int, bool) {
	if k < 0 {
		return 0, false
	}
	blocks := a.blocks()
	lo, hi := 0, blocks
	for lo < hi {
		if middle := (lo + hi + 1) >> 1; a.before(digit, middle, blocks) <= k {
			lo = middle
		} else {
			hi = middle - 1
		}
	}
	k -= a.before(digit, lo, blocks)
	l := &lanes[a.Width]
	pattern := l.lowest * uint64(digit)
	for pos, end := lo*a.Spacing*a.Width, a.Len*a.Width; pos < end; pos += l.bits {
		matches := l.equal(a.words, pos, min(l.bits, end-pos), pattern)
		found := bits.OnesCount64(matches)
		if k < found {
			return (pos + kernel.SelectInWord(matches, k)) / a.Width, true
		}
		k -= found
	}
	return 0, false
}

// Ranks sets ranks[digit] to Rank(digit, i) for every digit, in one scan.
func (a *Array) Ranks(ranks []int, i int) {
	blocks, block := a.blocks(), 0
	if blocks > 0 {
		block = i / a.Spacing
	}
	for digit := range 1 << a.Width {
		ranks[digit] = a.before(digit, block, blocks)
	}
	a.Tally(ranks, block*a.Spacing, i)
}

// Tally adds one to counts[digit] for each digit at positions from..to.
func (a *Array) Tally(counts []int, from, to int) {
	for i := from; i < to; i++ {
		counts[a.Access(i)]++
	}
}

// before returns how often digit occurs before position block×Spacing.
func (a *Array) before(digit, block, blocks int) int {
	if block == 0 {
		return 0
	}
	return int(bitpack.Get(a.words[a.digitWords():], digit*blocks+block-1, a.counterWidth()))
}

// count returns how often digit occurs at positions from..to.
func (a *Array) count(digit, from, to int) (count int) {
	l := lanes[a.Width]
	pattern := l.lowest * uint64(digit)
	pos, end := from*a.Width, to*a.Width
	// While more than a word's bits remain, both words exist and need no mask.
	for words := a.words; end-pos > 64; pos += l.bits {
		chunk := words[pos>>6]>>(pos&63) | words[pos>>6+1]<<1<<(^pos&63)
		count += bits.OnesCount64(l.zeros(chunk ^ pattern))
	}
	for ; pos < end; pos += l.bits {
		count += bits.OnesCount64(l.equal(a.words, pos, min(l.bits, end-pos), pattern))
	}
	return count
}

// A lane describes the whole digits of one width that fit in a word.
type lane struct {
	bits                  int    // in all of them
	lowest, highest, rest uint64 // of each: its first bit, its last, and all but its last
}

var lanes = func() (table [MaxWidth + 1]lane) {
	for width := 1; width <= MaxWidth; width++ {
		l := &table[width]
		for ; l.bits+width <= 64; l.bits += width {
			l.lowest |= 1 << l.bits
		}
		l.highest = l.lowest << (width - 1)
		l.rest = l.highest - l.lowest
	}
	return table
}()

// zeros sets the highest bit of each digit of x that is zero. Adding ones to a
// digit's lower bits carries into its highest if any of them is set.
func (l *lane) zeros(x uint64) uint64 { return l.highest &^ (x&l.rest + l.rest | x) }

// equal marks the digits that match pattern among the n bits from bit pos on.
func (l *lane) equal(words []uint64, pos, n int, pattern uint64) uint64 {
	return l.zeros(bitpack.Read(words, pos, n)^pattern) & (^uint64(0) >> (-n & 63))
}
