package blocked

import (
	"encoding/binary"
	"math/bits"
)

// filter copies to out the symbols whose digit is the given one. It compares
// 64 digits at a time, and then steps from match to match.
func filter(out, symbols []uint16, digits []byte, digit byte) {
	const ones, lows = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f
	kept := 0
	for ; len(digits) >= 64; digits, symbols = digits[64:], symbols[64:] {
		var matches uint64
		for i := range 8 {
			differing := binary.LittleEndian.Uint64(digits[8*i:]) ^ uint64(digit)*ones
			equal := ^(differing&lows + lows | differing) >> 7 & ones
			matches = matches>>8 | equal*0x0102040810204080&(0xff<<56)
		}
		for group := (*[64]uint16)(symbols); matches != 0; matches &= matches - 1 {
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
