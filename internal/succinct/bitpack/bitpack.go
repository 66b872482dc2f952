// Package bitpack keeps integers of 0 to 64 bits side by side in a []uint64.
//
// Bit p of the sequence is bit p%64 of word p/64, and an integer's least
// significant bit comes first. No padding is needed: a function touches only
// the words that hold its bits, and panics if they are not there.
package bitpack

// Words returns the number of words that hold n integers of the given width.
func Words(n, width int) int {
	return (n*width + 63) >> 6
}

// Get returns the i-th integer of the given width.
func Get(words []uint64, i, width int) uint64 {
	return Read(words, i*width, width)
}

// Set replaces the i-th integer of the given width with the low bits of value.
func Set(words []uint64, i, width int, value uint64) {
	Write(words, i*width, width, value)
}

// Read returns the width bits that start at bit pos.
func Read(words []uint64, pos, width int) uint64 {
	if width == 0 {
		return 0
	}
	// Whether the bits straddle two words is unpredictable, so there is no
	// branch on it: if they do not, the mask removes the second term.
	return (words[pos>>6]>>(pos&63) | words[(pos+width-1)>>6]<<1<<(^pos&63)) & (^uint64(0) >> (-width & 63))
}

// Write replaces the width bits that start at bit pos with the low bits of value.
func Write(words []uint64, pos, width int, value uint64) {
	if width == 0 {
		return
	}
	mask := ^uint64(0) >> (-width & 63)
	value &= mask
	i, shift := pos>>6, pos&63
	words[i] = words[i]&^(mask<<shift) | value<<shift
	if shift+width > 64 {
		words[i+1] = words[i+1]&^(mask>>(64-shift)) | value>>(64-shift)
	}
}

// Copy replaces n bits of dst, from bit to on, with those of src from bit from on.
// The two ranges must not overlap.
func Copy(dst []uint64, to int, src []uint64, from, n int) {
	for done := 0; done < n; done += 64 {
		width := min(n-done, 64)
		Write(dst, to+done, width, Read(src, from+done, width))
	}
}
