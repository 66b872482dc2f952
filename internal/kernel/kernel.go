// Package kernel holds the project's assembly: prefetching, select within a
// word, batches of ranks, and whole walks over a blocked wavelet tree.
//
// Every kernel has a twin in Go. The twins run where the processor lacks a
// feature, and everywhere under the build tag purego. The amd64 code is written
// by the program in gen, which takes every offset from the types here.
package kernel

import (
	"maps"
	"math/bits"
	"slices"
	"unsafe"
)

//go:generate go run -C gen -tags purego . -out ../kernel_amd64.s

// Level names a set of processor features. Each includes those before it.
type Level uint8

// The levels.
const (
	Portable Level = iota // Go alone
	BMI2                  // bit deposit
	AVX2                  // 256-bit vectors
	AVX512                // 512-bit vectors, with population counts and lookups of bytes
)

func (l Level) String() string { return [...]string{"portable", "bmi2", "avx2", "avx512"}[l] }

var level = detect()

// Current returns the level in use.
func Current() Level { return level }

// EachLevel calls f with each level that this processor has in force, in turn.
// It is for tests, and no kernel may run elsewhere meanwhile.
func EachLevel(f func(Level)) {
	best := level
	defer func() { level = best }()
	for l := Portable; l <= best; l++ {
		level = l
		f(l)
	}
}

// ran is nil but during Ran.
var ran map[string]bool

// Ran calls f, and returns the names of the vector kernels that it ran, sorted.
// A kernel and its twin give the same answers, so only this shows a test which
// it has tested. No kernel may run on another goroutine meanwhile.
func Ran(f func()) []string {
	ran = map[string]bool{}
	defer func() { ran = nil }()
	f()
	return slices.Sorted(maps.Keys(ran))
}

// Prefetch starts to load the cache line that holds *p.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// Gather prefetches s[i] for each index, with one call for them all. An index
// that is negative or out of range is harmless. On amd64 a long list goes to the
// second-level cache: the first has room for few misses, and drops the rest.
func Gather[T any](s []T, indexes []int32) {
	var element T
	gather(unsafe.Pointer(unsafe.SliceData(s)), unsafe.Sizeof(element), indexes, 0, 0)
}

// GatherAround is Gather for the two elements s[i+first] and s[i+last].
func GatherAround[T any](s []T, indexes []int32, first, last int) {
	var element T
	size := unsafe.Sizeof(element)
	gather(unsafe.Pointer(unsafe.SliceData(s)), size, indexes, first*int(size), last*int(size))
}

// SelectInWord returns the position of the one in w that has k ones below it.
// There must be such a one.
func SelectInWord(w uint64, k int) int { return selectInWord(w, k) }

// selectPortable finds the byte from running totals held in one word, and then
// the bit within it (Vigna, "Broadword implementation of rank/select queries", 2008).
func selectPortable(w uint64, k int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	// Count the ones of each 2 bits, each 4 and each 8. The multiplication then
	// adds every byte to those above it.
	sums := w - w>>1&0x5555555555555555
	sums = sums&0x3333333333333333 + sums>>2&0x3333333333333333
	sums = (sums + sums>>4) & 0x0f0f0f0f0f0f0f0f * ones
	// Subtracting a total above k borrows the high bit of its byte.
	aboveK := ^((uint64(k)*ones | highs) - sums) & highs
	skipped := uint(bits.TrailingZeros64(aboveK)) &^ 7 & 63 // the bits of the bytes before the first such
	k -= int(byte(sums << 8 >> skipped))
	return int(skipped) + int(selectInByte[byte(w>>skipped)][k&7])
}

var selectInByte = func() (table [256][8]uint8) {
	for b := range table {
		for k, rest := 0, uint8(b); rest != 0; k, rest = k+1, rest&(rest-1) {
			table[b][k] = uint8(bits.TrailingZeros8(rest))
		}
	}
	return table
}()
