package skeleton

import (
	"math/bits"
	"strings"
)

// MaxLength is the longest codeword a Tree can hold. No optimal code reaches
// it: weights whose sum fits in 64 bits give codewords of at most 91 bits.
const MaxLength = 128

// A Code is a path from the root of a tree: 0 turns left and 1 turns right.
// The zero value is the empty path. Codes can be compared with ==.
type Code struct {
	hi, lo uint64 // the first bit is the top bit of hi; unused bits are zero
	length int
}

// Len returns the number of bits in c.
func (c Code) Len() int { return c.length }

// Bit returns bit i of c, counting from the root.
func (c Code) Bit(i int) uint { return uint(c.Bits(i, 1)) }

// Bits returns the n bits of c that start at bit i, as a number whose most
// significant bit is the one nearest the root. It panics if n exceeds 64 or
// the bits do not lie within c.
func (c Code) Bits(i, n int) uint64 {
	if i < 0 || n < 0 || n > 64 || i > c.length-n {
		panic("skeleton: bits out of range")
	}
	if i >= 64 {
		return c.lo << (i - 64) >> (64 - n)
	}
	return (c.hi<<i | c.lo>>(64-i)) >> (64 - n)
}

// String returns c as a string of the digits 0 and 1.
func (c Code) String() string {
	var s strings.Builder
	s.Grow(c.length)
	for i := range c.length {
		s.WriteByte('0' + byte(c.Bit(i)))
	}
	return s.String()
}

// plus returns the path of the given length that lies steps places to the
// right of c, after c is padded with zeros or shortened to that length.
func (c Code) plus(length int, steps uint64) Code {
	var hi, lo uint64
	if length <= 64 {
		hi = steps << (64 - length)
	} else {
		hi, lo = steps>>(length-64), steps<<(MaxLength-length)
	}
	lo, carry := bits.Add64(c.lo, lo, 0)
	return Code{hi: c.hi + hi + carry, lo: lo, length: length}
}
