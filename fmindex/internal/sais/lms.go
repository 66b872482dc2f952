package sais

import (
	"encoding/binary"
	"math/bits"
)

// Types alternate too often to predict, so this file finds them 64 at a time, with
// no branch. A suffix is S-type if its symbol is less than the next, and has the
// next suffix's type if the two are equal. An adder's carries follow the same rule:
// a bit either generates one, or passes on the one it was given. So with the text's
// positions laid in a word from last to first, one addition finds all their types.

// lmsBatch is how much text one call of eachLMS's function covers: a multiple of 64.
const lmsBatch = 1024

// eachLMS passes the LMS positions in from..to, last to first, a batch at a time.
// The function may overwrite its batch.
func (l *level[T]) eachLMS(from, to int, use func(batch []int32)) {
	var batch [lmsBatch / 2]int32
	from = max(from, 1) // the first suffix follows none
	isS := uint64(oneIf(to > from && l.isS(to-1)))
	for end := to; end > from; end -= lmsBatch {
		if (to-end)%span == 0 && !l.proceed(min(span, end-from)) {
			return
		}
		found := batch[:0]
		for last := end - 1; last >= max(end-lmsBatch, from); last -= 64 {
			var lms uint64
			lms, isS = findLMS(l.text[max(last-64, from-1):last+1], isS)
			for ; lms != 0; lms = withoutLowest(lms) {
				found = append(found, int32(last-bits.TrailingZeros64(lms)))
			}
		}
		use(found)
	}
}

// findLMS takes up to 65 symbols, and 1 if the last suffix is S-type. It sets bit k
// if the suffix k before the last is an LMS one, leaving out the first suffix. Of 65
// symbols it also returns that suffix's type.
func findLMS[T symbol](text []T, lastIsS uint64) (lms, firstIsS uint64) {
	less, equal := compareNeighbours(text)
	sum, firstIsS := bits.Add64(less|equal, less, lastIsS)
	isS := sum ^ equal // the carry into each bit
	beforeIsS := less | equal&isS
	exists := uint64(1)<<(len(text)-1) - 1
	return isS &^ beforeIsS & exists, firstIsS
}

// compareNeighbours sets bit k of one word if the symbol k before the last is
// preceded by a lesser one, and of the other if by an equal one.
func compareNeighbours[T symbol](text []T) (less, equal uint64) {
	if bytes, ok := any(text).([]byte); ok && len(bytes) == 65 {
		return compareBytes((*[65]byte)(bytes))
	}
	before := text[0]
	for _, c := range text[1:] {
		less = 2*less + uint64(oneIf(before < c))
		equal = 2*equal + uint64(oneIf(before == c))
		before = c
	}
	return less, equal
}

// tops is the top bit of each byte of a word.
const tops = 0x8080808080808080

// packTops returns the top bits of a word's bytes, with the first byte's highest.
// The product adds shifted copies of the word, of which one brings bit 8i to bit 63-i.
func packTops(word uint64) uint64 { return (word & tops >> 7) * 0x8040201008040201 >> 56 }

// compareBytes is compareNeighbours for eight bytes at once. It works in the top
// bit of each byte of a word.
func compareBytes(text *[65]byte) (less, equal uint64) {
	for i := 0; i < 64; i += 8 {
		before, c := binary.LittleEndian.Uint64(text[i:]), binary.LittleEndian.Uint64(text[i+1:])
		differing := before ^ c
		// Adding 127 to the low seven bits carries into the top one unless all are zero.
		isEqual := ^((differing&^tops + ^uint64(tops)) | differing)
		// Subtracting low bits borrows the top one just where before's are less. That
		// decides, unless the top bits differ.
		lowIsLess := ^((before | tops) - c&^tops)
		isLess := differing&c | lowIsLess&^differing
		less = less<<8 | packTops(isLess)
		equal = equal<<8 | packTops(isEqual)
	}
	return less, equal
}

// firstLMS returns the first LMS position from p on, or the length of the text.
// That is where the text last falls before it rises.
func firstLMS[T symbol](text []T, p int) int32 {
	fall := 0
	for ; p < len(text); p++ {
		if text[p] < text[p-1] {
			fall = p
		} else if text[p] > text[p-1] && fall > 0 {
			return int32(fall)
		}
	}
	return int32(len(text))
}

func (l *level[T]) isS(p int) bool {
	for _, c := range l.text[p+1:] {
		if c != l.text[p] {
			return c > l.text[p]
		}
	}
	return false
}

// oneIf compiles to no branch.
func oneIf(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
