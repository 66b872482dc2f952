package hybrid

import (
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// Select returns the position of the bit, 0 or 1, that has k like it before it.
// There must be one.
func (v Vector) Select(bit, k int) int {
	// Find the first anchor past the answer. Anchor -1 has nothing before it.
	lo, hi := -1, v.anchors()
	for hi-lo > 1 {
		if middle := (lo + hi) >> 1; v.before(middle, bit) <= k {
			lo = middle
		} else {
			hi = middle
		}
	}
	if lo >= 0 {
		if distance, found := v.selectInBlock(lo, 0, bit, k-v.before(lo, bit)); found {
			return lo<<anchorShift + blockBits + distance
		}
	}
	distance, _ := v.selectInBlock(hi, -1, bit, v.before(hi, bit)-1-k)
	return hi<<anchorShift + blockBits - 1 - distance
}

// before returns the number of bits equal to bit before anchor a.
func (v Vector) before(a, bit int) int {
	ones, _, _ := v.anchor(a)
	if bit == 0 {
		return a<<anchorShift + blockBits - ones
	}
	return ones
}

// selectInBlock returns the distance from anchor a to the k-th bit equal to bit,
// if that is in the block in the given direction.
func (v Vector) selectInBlock(a, direction, bit, k int) (distance int, found bool) {
	_, offset, modes := v.anchor(a)
	mode := modeOf(modes, direction)
	if mode>>1 == uniform {
		return k, mode == bit && k < blockBits
	}
	codes, book := mem.Bytes(v.words), codebooks[mode>>1]
	polarity := -((mode ^ bit ^ 1) & 1) // such that the wanted bits read as ones
	for at := offset + direction; distance < blockBits; at += direction | 1 {
		p := &book.phrases[codes[at]]
		wanted := (int(p.length) + (int(p.balance) ^ polarity) - polarity) >> 1
		if k < wanted {
			if wanted < int(p.length) {
				k = kernel.SelectInWord(book.bits[codes[at]]^uint64(polarity), k)
			}
			return distance + k, distance+k < blockBits
		}
		k -= wanted
		distance += int(p.length)
		polarity ^= int(p.flip)
	}
	return 0, false
}
