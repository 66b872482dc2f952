package bitvec

import (
	"fmt"
	"math/bits"
	"reflect"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// Vector is an immutable sequence of bits, safe for concurrent readers.
// A position out of range panics, as for a slice.
type Vector interface {
	// Len returns the number of bits.
	Len() int
	// Access reports whether bit i is one, for 0 <= i < Len().
	Access(i int) bool
	// AccessRank returns Access(i) and Rank1(i) for the price of one query.
	AccessRank(i int) (bit bool, ones int)
	// Rank1 returns the number of ones before position i, for 0 <= i <= Len().
	Rank1(i int) int
	// Rank0 returns the number of zeros before position i, for 0 <= i <= Len().
	Rank0(i int) int
	// Select1 returns the position of the one that has k ones before it.
	// If there is none, as for a negative k, it returns 0 and false.
	Select1(k int) (int, bool)
	// Select0 is Select1 for zeros.
	Select0(k int) (int, bool)
	// SizeBytes returns the memory that the vector holds, directories included.
	SizeBytes() int
}

// rangeError is the panic of a position out of range. Building the message only
// when it is printed keeps the checks small enough to inline.
type rangeError struct{ position, length int }

func (e rangeError) Error() string {
	return fmt.Sprintf("bitvec: position %d out of range with length %d", e.position, e.length)
}

func checkAccess(i, length int) {
	if uint(i) >= uint(length) {
		panic(rangeError{i, length})
	}
}

func checkRank(i, length int) {
	if uint(i) > uint(length) {
		panic(rangeError{i, length})
	}
}

// prepareCopy checks the arguments of a CopyBits, and clears the words that it will fill.
func prepareCopy(dst []uint64, from, n, length int) {
	checkRank(from, length)
	if uint(n) > uint(length-from) || n > 64*len(dst) {
		panic(fmt.Sprintf("bitvec: cannot copy %d bits from position %d of %d into %d words", n, from, length, len(dst)))
	}
	clear(dst[:bitpack.Words(n, 1)])
}

// allocate returns n zero words, on huge pages if they fill one. A whole number of
// cache lines starts on a line, as Go's size classes keep that alignment.
func allocate(n int) []uint64 {
	const hugePageWords = 2 << 20 / 8
	if n < hugePageWords {
		return make([]uint64, n)
	}
	return mem.Words(mem.Aligned(8 * n))
}

func sizeOf[T any]() int { return int(reflect.TypeFor[T]().Size()) }

// source is the input of a constructor: the first length bits of words.
type source struct {
	words  []uint64
	length int
}

func newSource(words []uint64, length int) source {
	if length < 0 || length > 64*len(words) {
		panic(fmt.Sprintf("bitvec: length %d out of range with %d words", length, len(words)))
	}
	return source{words, length}
}

// read returns width bits from pos on. Bits past the length are zeros.
func (s source) read(pos, width int) uint64 {
	return bitpack.Read(s.words, pos, max(min(width, s.length-pos), 0))
}

func (s source) countOnes() (ones int) {
	for pos := 0; pos < s.length; pos += 64 {
		ones += bits.OnesCount64(s.read(pos, 64))
	}
	return ones
}

// eachOne yields the positions of the ones in order.
func (s source) eachOne(yield func(int) bool) {
	for pos := 0; pos < s.length; pos += 64 {
		for word := s.read(pos, 64); word != 0; word &= word - 1 {
			if !yield(pos + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

// countOf returns how many of length bits equal bit, given how many are ones.
func countOf(bit, length, ones int) int {
	if bit == 0 {
		return length - ones
	}
	return ones
}

// lastAtMost returns the last i in lo..hi with count(i) <= k, given count(lo) <= k.
func lastAtMost(lo, hi, k int, count func(i int) int) int {
	for lo < hi {
		if middle := (lo + hi + 1) / 2; count(middle) <= k {
			lo = middle
		} else {
			hi = middle - 1
		}
	}
	return lo
}
