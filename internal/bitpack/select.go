package bitpack

import "math/bits"

// SelectInWord returns the position of the one in w that has k ones below it.
func SelectInWord(w uint64, k int) int {
	for range k {
		w &= w - 1
	}
	return bits.TrailingZeros64(w)
}
