package sais

import "math/bits"

// A bitmap takes and gives bits as the numbers 0 and 1, so that loops can count
// with them where a branch would be mispredicted.
type bitmap []uint64

// newBitmap returns a bitmap whose last bit is the given one.
func newBitmap(last int) bitmap { return make(bitmap, last/64+1) }

func (b bitmap) get(i int32) int32 { return int32(b[uint32(i)/64] >> (uint32(i) % 64) & 1) }

func (b bitmap) or(i, bit int32) { b[uint32(i)/64] |= uint64(bit) << (uint32(i) % 64) }

// onesBefore returns the number of ones before each word, for rank.
func (b bitmap) onesBefore() []int32 {
	table := make([]int32, len(b))
	for i, word := range b[:len(b)-1] {
		table[i+1] = table[i] + int32(bits.OnesCount64(word))
	}
	return table
}

// rank returns the number of ones before bit i.
func (b bitmap) rank(onesBefore []int32, i int32) int32 {
	word, below := uint32(i)/64, uint64(1)<<(uint32(i)%64)-1
	return onesBefore[word] + int32(bits.OnesCount64(b[word]&below))
}

func withoutLowest(word uint64) uint64 { return word & (word - 1) }
