package eliasfano

import (
	"encoding/binary"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// Rank returns the number of members below i, and whether i is one.
// It requires 0 <= i <= Universe.
//
// The usual case has no branch that depends on the data, so that the ranks of a
// batch overlap: the bucket ends within its group's first 64 bits, and the low
// bits of its members fit in one word.
func (s Set) Rank(i int) (rank int, member bool) {
	words, lowBits, entryBits := s.words, s.lowBits&63, s.entryBits()
	if 2*entryBits > shortWindowBits {
		return s.searchRank(i)
	}
	g, b := i>>lowBits>>groupShift, i>>lowBits&(groupBuckets-1)
	entries, entryMask := shortWindow(words, g*entryBits), uint64(1)<<(entryBits&63)-1
	before := int(entries & entryMask)
	size := int(entries>>(entryBits&63)&entryMask) - before
	start := s.groupStart(g, before)

	zeros := ^window(words, start)
	if size >= crowded || bits.OnesCount64(zeros) <= b {
		return s.searchRank(i)
	}
	stop := kernel.SelectInWord(zeros, b) & 63
	begin := bits.Len64(zeros & (1<<stop - 1))
	first, bucketBits := begin-b, (stop-begin)*lowBits
	if bucketBits > shortWindowBits || lowBits == 0 {
		return s.searchRank(i)
	}

	// Compare all the bucket's low bits with i's at once, as in Hacker's Delight.
	units := fieldUnits[lowBits]
	tops := units << ((lowBits - 1) & 63)
	lows, wanted := shortWindow(words, start+groupBuckets+size+first*lowBits), uint64(i&(1<<lowBits-1))*units
	differs, inBucket := lows^wanted, tops&(1<<(bucketBits&63)-1)
	less := differs&wanted | ^(differs | ((lows | tops) - wanted&^tops))
	unequal := differs | ((differs | tops) - units)
	return before + first + bits.OnesCount64(less&inBucket), inBucket&^unequal != 0
}

const shortWindowBits = 57

// shortWindow is window for less work, and is right in its low shortWindowBits bits.
func shortWindow(words []uint64, pos int) uint64 {
	return binary.LittleEndian.Uint64(mem.Bytes(words)[pos>>3:pos>>3+8]) >> (pos & 7)
}

// fieldUnits has, for each width, a one at the bottom of each whole field of a word.
var fieldUnits = func() (units [64]uint64) {
	for width := 1; width < len(units); width++ {
		for pos := 0; pos+width <= 64; pos += width {
			units[width] |= 1 << pos
		}
	}
	return units
}()

// searchRank is Rank for every case.
func (s *Set) searchRank(i int) (rank int, member bool) {
	g, low := i>>s.groupBits(), i&(1<<s.lowBits-1)
	group := s.group(g)
	first, end := group.bucket(i >> s.lowBits & (groupBuckets - 1))
	k := lastTrue(first, end, func(k int) bool { return group.low(k-1, s.lowBits) < low })
	return s.before(g) + k, k < end && group.low(k, s.lowBits) == low
}
