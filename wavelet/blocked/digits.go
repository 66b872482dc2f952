package blocked

import "math/bits"

// A node hands each of its symbols to the child that its digit names. filter does
// so for one child, and scatter takes them back. Both compare 64 digits at a time
// and then step from match to match, so that they branch on no single digit.

// filter copies to out the symbols whose digit is the given one.
func filter(out, symbols []uint16, digits []byte, digit byte) {
	kept := 0
	for ; len(digits) >= 64; digits, symbols = digits[64:], symbols[64:] {
		group := (*[64]uint16)(symbols)
		for matches := matchesOf((*[64]byte)(digits), digit); matches != 0; matches &= matches - 1 {
			out[kept] = group[bits.TrailingZeros64(matches)%64]
			kept++
		}
	}
	for i, d := range digits {
		if d == digit {
			out[kept] = symbols[i]
			kept++
		}
	}
}

// scatter copies the symbols of in, in order, to where the digit is the given one.
func scatter(symbols, in []uint16, digits []byte, digit byte) {
	used := 0
	for ; len(digits) >= 64; digits, symbols = digits[64:], symbols[64:] {
		group := (*[64]uint16)(symbols)
		for matches := matchesOf((*[64]byte)(digits), digit); matches != 0; matches &= matches - 1 {
			group[bits.TrailingZeros64(matches)%64] = in[used]
			used++
		}
	}
	for i, d := range digits {
		if d == digit {
			symbols[i] = in[used]
			used++
		}
	}
}

// matchesOf returns a bit for each digit: set where it is the given one. It treats
// a word as eight bytes.
func matchesOf(digits *[64]byte, digit byte) (matches uint64) {
	const (
		ones = 0x0101010101010101 // the lowest bit of each byte
		lows = 0x7f7f7f7f7f7f7f7f // all but the highest
		// Multiplying by gather moves the lowest bit of byte i to bit 56+i. No two
		// partial products share a bit, so nothing carries.
		gather = 0x0102040810204080
	)
	for i := range 8 {
		differing := le.Uint64(digits[8*i:]) ^ uint64(digit)*ones
		// Adding lows carries into a byte's highest bit if any lower one is set.
		nonzero := (differing&lows + lows) | differing
		equal := ^nonzero >> 7 & ones
		matches = matches>>8 | equal*gather&(0xff<<56)
	}
	return matches
}
