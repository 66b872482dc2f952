// Package cell stores the digits of a fused wavelet node so that a rank reads
// one cache line, or one adjacent pair.
//
// A run of up to MaxRun digits, each of 1 to 4 bits, is cut into cells. A cell
// holds one bit plane for each bit of a digit, lowest first, and then a 16-bit
// count of each digit value in the cells before it:
//
//	width  cell bytes  digits  counters             bits a digit
//	1      32          240     1 (it counts ones)   1.07
//	2      64          224     4                    2.29
//	3      64          128     8                    4.00
//	4      128         192     16                   5.33
//
// So a rank is a counter plus the population count of the planes, each flipped
// where the digit has a zero, and-ed together. No plane exceeds 256 bits, which
// lets the vector kernels treat every width alike. A run of n digits has
// n/digits + 1 cells, so that the rank at n needs no special case.
package cell

import "encoding/binary"

// Width is the number of bits in a digit, from 1 to MaxWidth.
type Width uint8

const (
	// MaxWidth is the widest digit.
	MaxWidth Width = 4
	// MaxRun is the most digits in a run. Ranks are valid at positions below it.
	MaxRun = 1 << 16
)

// Counts holds a number for each digit value.
type Counts [1 << MaxWidth]int

var shapes = [8]struct {
	digits, bytes int
	reciprocal    uint64 // ceil(2^32 / digits): exact for positions up to MaxRun
}{
	1: {240, 32, 1<<32/240 + 1},
	2: {224, 64, 1<<32/224 + 1},
	3: {128, 64, 1 << 32 / 128},
	4: {192, 128, 1<<32/192 + 1},
}

// Digits returns how many digits a cell holds.
func (w Width) Digits() int { return shapes[w&7].digits }

// Bytes returns the size of a cell. A run should start at a multiple of it.
func (w Width) Bytes() int { return shapes[w&7].bytes }

// Reciprocal returns the factor for which pos*factor>>32 is pos/w.Digits().
func (w Width) Reciprocal() uint64 { return shapes[w&7].reciprocal }

// Size returns the bytes that a run of n digits takes.
func (w Width) Size(n int) int { return (n/w.Digits() + 1) * w.Bytes() }

// Plane returns the offset in a cell of the plane that holds the given bit.
func (w Width) Plane(bit int) int { return bit * (w.Digits() / 8) }

// Counter returns the offset in a cell of the counter that serves digit.
func (w Width) Counter(digit int) int {
	if w == 1 {
		return w.Plane(1)
	}
	return w.Plane(int(w)) + 2*digit
}

// Offset returns where in a run the cell that holds pos starts.
func (w Width) Offset(pos int) int { return w.index(pos) * w.Bytes() }

func (w Width) index(pos int) int { return int(uint64(pos) * w.Reciprocal() >> 32) }

// Before returns how often digit occurs in the cells before the given one.
func Before(run []byte, w Width, digit, index int) int {
	count := int(binary.LittleEndian.Uint16(run[index*w.Bytes()+w.Counter(digit):]))
	if w == 1 && digit == 0 {
		return index*w.Digits() - count
	}
	return count
}
