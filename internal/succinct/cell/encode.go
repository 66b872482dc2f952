package cell

import (
	"encoding/binary"
	"math/bits"
)

const lowBitOfEachByte = 0x0101010101010101

// Encode writes digits as a run into w.Size(len(digits)) bytes, and returns
// how often each digit value occurs.
func Encode(run []byte, w Width, digits []byte) Counts {
	var counts Counts
	for start := 0; start <= len(digits); start += w.Digits() {
		c := run[w.Offset(start):][:w.Bytes()]
		held := digits[start:min(start+w.Digits(), len(digits))]
		if len(held) == w.Digits() {
			slice(c, w, held)
		} else {
			var padded [256]byte
			copy(padded[:], held)
			slice(c, w, padded[:w.Digits()])
		}
		for digit := w.firstCounted(); digit < 1<<w; digit++ {
			binary.LittleEndian.PutUint16(c[w.Counter(digit):], uint16(counts[digit]))
		}
		tally(&counts, c, w, len(held))
	}
	return counts
}

// Check reports whether run is large enough for n digits and its counters agree
// with its planes. If so it returns how often each digit value occurs, and no
// rank exceeds that.
func Check(run []byte, w Width, n int) (Counts, bool) {
	var counts Counts
	if w < 1 || w > MaxWidth || n < 0 || n > MaxRun || len(run) < w.Size(n) {
		return counts, false
	}
	for start := 0; start <= n; start += w.Digits() {
		c := run[w.Offset(start):][:w.Bytes()]
		for digit := w.firstCounted(); digit < 1<<w; digit++ {
			if uint16(counter(c[w.Counter(digit):])) != uint16(counts[digit]) {
				return counts, false
			}
		}
		tally(&counts, c, w, min(w.Digits(), n-start))
	}
	return counts, true
}

// Decode fills digits from position from of the run, eight at a time.
func Decode(digits, run []byte, w Width, from int) {
	for len(digits) > 0 {
		c, at := run[w.Offset(from):][:w.Bytes()], from-w.index(from)*w.Digits()
		n := min(len(digits), w.Digits()-at)
		var decoded [256]byte
		for group := at / 8; 8*group < at+n; group++ {
			var eight uint64
			for p := range int(w) {
				eight |= spread[c[w.Plane(p)+group]] << p
			}
			binary.LittleEndian.PutUint64(decoded[8*group:], eight)
		}
		copy(digits, decoded[at:at+n])
		digits, from = digits[n:], from+n
	}
}

// spread[b] has bit i of b in the lowest bit of its byte i.
var spread = func() (table [256]uint64) {
	for b := range table {
		for i := range 8 {
			table[b] |= uint64(b>>i&1) << (8 * i)
		}
	}
	return table
}()

// firstCounted skips the zeros of one-bit digits, which have no counter.
func (w Width) firstCounted() int {
	if w == 1 {
		return 1
	}
	return 0
}

// slice writes a cell's worth of digits as planes.
func slice(c []byte, w Width, digits []byte) {
	for bit := range int(w) {
		Plane(c[w.Plane(bit):][:len(digits)/8], digits, bit)
	}
}

// Plane fills plane with the given bit of each digit. The multiplication gathers
// the lowest bits of eight bytes into the highest byte.
func Plane(plane, digits []byte, bit int) {
	for i := range plane {
		plane[i] = byte(word(digits[8*i:]) >> (bit & 3) & lowBitOfEachByte * 0x0102040810204080 >> 56)
	}
}

// tally adds the first n digits of a cell to counts. Each plane splits the sets
// of matching positions in two, so all digit values share the work.
func tally(counts *Counts, c []byte, w Width, n int) {
	var matches [len(counts)]uint64
	for i := 0; 64*i < n; i++ {
		matches[0] = prefixes[uint8(n)][i&3]
		for p, values := 0, 1; p < int(w); p, values = p+1, 2*values {
			plane := word(c[w.Plane(p)+8*i:])
			for digit, m := range matches[:values] {
				matches[(digit+values)%len(matches)], matches[digit] = m&plane, m&^plane
			}
		}
		for digit, m := range matches[:1<<w] {
			counts[digit] += bits.OnesCount64(m)
		}
	}
}
