package cell

import (
	"encoding/binary"
	"math/bits"
)

// Rank returns how often digit occurs in the run before pos. It has no loop and
// branches on the width alone, so nothing waits for a mispredicted position.
func Rank(run []byte, w Width, digit, pos int) int {
	switch w {
	case 1:
		ones := rank1((*[32]byte)(run[uint(pos)/240*32:]), uint(pos)%240)
		return RankOfBit(digit, pos, ones)
	case 2:
		return rank2((*[64]byte)(run[uint(pos)/224*64:]), digit, uint(pos)%224)
	case 3:
		return rank3((*[64]byte)(run[uint(pos)/128*64:]), digit, uint(pos)%128)
	default:
		return rank4((*[128]byte)(run[uint(pos)/192*128:]), digit, uint(pos)%192)
	}
}

// RankOfBit returns the rank of a bit at pos, given the ones before pos. It does
// not branch: bit-1 is all ones for a zero, which turns ones into pos-ones.
func RankOfBit(bit, pos, ones int) int { return ones + (pos-2*ones)&(bit-1) }

// AccessRank returns the digit at pos and how often it occurs before pos.
func AccessRank(run []byte, w Width, pos int) (digit, rank int) {
	switch w {
	case 1:
		c, at := (*[32]byte)(run[uint(pos)/240*32:]), uint(pos)%240
		digit = bit(c[:], at)
		ones := rank1(c, at)
		return digit, RankOfBit(digit, pos, ones)
	case 2:
		c, at := (*[64]byte)(run[uint(pos)/224*64:]), uint(pos)%224
		digit = bit(c[:], at) | bit(c[28:], at)<<1
		return digit, rank2(c, digit, at)
	case 3:
		c, at := (*[64]byte)(run[uint(pos)/128*64:]), uint(pos)%128
		digit = bit(c[:], at) | bit(c[16:], at)<<1 | bit(c[32:], at)<<2
		return digit, rank3(c, digit, at)
	default:
		c, at := (*[128]byte)(run[uint(pos)/192*128:]), uint(pos)%192
		digit = bit(c[:], at) | bit(c[24:], at)<<1 | bit(c[48:], at)<<2 | bit(c[72:], at)<<3
		return digit, rank4(c, digit, at)
	}
}

func rank1(c *[32]byte, at uint) int {
	keep := &prefixes[uint8(at)]
	return counter(c[30:]) + bits.OnesCount64(word(c[0:])&keep[0]) + bits.OnesCount64(word(c[8:])&keep[1]) +
		bits.OnesCount64(word(c[16:])&keep[2]) + bits.OnesCount64(word(c[24:])&keep[3])
}

func rank2(c *[64]byte, digit int, at uint) int {
	keep, f0, f1 := &prefixes[uint8(at)], flip(digit, 0), flip(digit, 1)
	return counter(c[56+2*(digit&3):]) +
		bits.OnesCount64((word(c[0:])^f0)&(word(c[28:])^f1)&keep[0]) +
		bits.OnesCount64((word(c[8:])^f0)&(word(c[36:])^f1)&keep[1]) +
		bits.OnesCount64((word(c[16:])^f0)&(word(c[44:])^f1)&keep[2]) +
		bits.OnesCount64((word(c[24:])^f0)&(word(c[52:])^f1)&keep[3])
}

func rank3(c *[64]byte, digit int, at uint) int {
	keep, f0, f1, f2 := &prefixes[uint8(at)], flip(digit, 0), flip(digit, 1), flip(digit, 2)
	return counter(c[48+2*(digit&7):]) +
		bits.OnesCount64((word(c[0:])^f0)&(word(c[16:])^f1)&(word(c[32:])^f2)&keep[0]) +
		bits.OnesCount64((word(c[8:])^f0)&(word(c[24:])^f1)&(word(c[40:])^f2)&keep[1])
}

func rank4(c *[128]byte, digit int, at uint) int {
	keep, f0, f1, f2, f3 := &prefixes[uint8(at)], flip(digit, 0), flip(digit, 1), flip(digit, 2), flip(digit, 3)
	return counter(c[96+2*(digit&15):]) +
		bits.OnesCount64((word(c[0:])^f0)&(word(c[24:])^f1)&(word(c[48:])^f2)&(word(c[72:])^f3)&keep[0]) +
		bits.OnesCount64((word(c[8:])^f0)&(word(c[32:])^f1)&(word(c[56:])^f2)&(word(c[80:])^f3)&keep[1]) +
		bits.OnesCount64((word(c[16:])^f0)&(word(c[40:])^f1)&(word(c[64:])^f2)&(word(c[88:])^f3)&keep[2])
}

// Matches returns a bit for each digit of the given cell: set where it equals
// digit. A run's last cell is padded with zero digits.
func Matches(run []byte, w Width, digit, index int) [4]uint64 {
	c := run[index*w.Bytes():][:w.Bytes()]
	matches := prefixes[uint8(w.Digits())]
	for p := range int(w) {
		plane, f := c[w.Plane(p):], flip(digit, p)
		for i := 0; 64*i < w.Digits(); i++ {
			matches[i&3] &= word(plane[8*i:]) ^ f
		}
	}
	return matches
}

// prefixes[n] has its first n bits set.
var prefixes = func() (masks [256][4]uint64) {
	for n := 1; n < len(masks); n++ {
		masks[n] = masks[n-1]
		masks[n][(n-1)/64] |= 1 << ((n - 1) % 64)
	}
	return masks
}()

// flip returns all ones if the digit has a zero in the given plane, else zero.
func flip(digit, plane int) uint64 { return uint64(digit>>plane&1) - 1 }

func bit(plane []byte, at uint) int { return int(plane[at/8] >> (at % 8) & 1) }
func word(b []byte) uint64          { return binary.LittleEndian.Uint64(b) }
func counter(b []byte) int          { return int(binary.LittleEndian.Uint16(b)) }
