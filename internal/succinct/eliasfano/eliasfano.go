// Package eliasfano is a set of integers in Elias-Fano coding, queried in place
// over a []uint64.
//
// A member is split into low bits, stored as they are, and a bucket number,
// stored in unary. The textbook layout keeps the two in separate arrays. Here
// they lie together, 32 buckets to a group, so that a rank reads a directory
// entry and then one place:
//
//	directory  for each group and for the end, the members before it,
//	           in bits.Len(count) bits each
//	groups     for a group of n members, 32+n bits of bucket sizes,
//	           then the low bits of each member
//	padding    65 to 128 bits, so that any offset can be read as two words
//
// A bucket's size is that many ones and then a zero. A crowded group, of 256
// members or more, spends the same 32+n bits on the number of members before
// each bucket, in bits.Len(n) bits each, so that clusters cost no long scan.
//
// A set takes at most log2(universe/count) + 2.2 bits a member, and its
// directory: 7.4 bits in all for 2,048 members among 65,536.
package eliasfano

import "math/bits"

// MaxUniverse is the largest universe. It keeps bit offsets far from overflow.
const MaxUniverse = 1 << 56

const (
	groupShift   = 5
	groupBuckets = 1 << groupShift
	crowded      = 256
)

// Set is a read-only view of an encoded set of integers in [0, universe).
// Its unexported methods take a pointer, or inlining each one would copy it.
type Set struct {
	words    []uint64
	universe int
	count    int
	lowBits  int
}

// View returns the set that Encode wrote at the start of words. It reads nothing.
// Words that may be damaged must pass Validate before any query.
func View(words []uint64, universe, count int) Set {
	// The fewest low bits that leave at most 1.5 buckets a member.
	buckets := count + count>>1
	lowBits := max(bits.Len(uint(universe))-bits.Len(uint(buckets)), 0)
	if universe>>(lowBits&63) > buckets {
		lowBits++
	}
	return Set{words, universe, count, lowBits}
}

// Words returns the size of every set of count members below universe.
// It requires 0 <= count <= universe <= MaxUniverse.
func Words(universe, count int) int {
	s := View(nil, universe, count)
	return s.groupStart(s.groups(), count)>>6 + 2
}

// Universe returns the bound that all members lie below.
func (s Set) Universe() int { return s.universe }

// Count returns the number of members.
func (s Set) Count() int { return s.count }

// groups includes one for the universe itself, which is a valid argument of Rank.
func (s *Set) groups() int { return s.universe>>(s.groupBits()&63) + 1 }

// groupBits is the base-2 logarithm of the number of integers that a group covers.
func (s *Set) groupBits() int { return s.lowBits + groupShift }

func (s *Set) entryBits() int { return bits.Len(uint(s.count)) }

// before returns the number of members in the groups before g.
func (s *Set) before(g int) int {
	width := s.entryBits()
	return field(s.words, g*width, width)
}

// groupStart returns the bit offset of group g, given the members before it.
func (s *Set) groupStart(g, before int) int {
	return (s.groups()+1)*s.entryBits() + g*groupBuckets + before*(s.lowBits+1)
}

// window returns the 64 bits from pos on. The padding keeps it in bounds.
func window(words []uint64, pos int) uint64 {
	return words[pos>>6+1]<<1<<(^pos&63) | words[pos>>6]>>(pos&63)
}

// field returns the width bits from pos on, for a width below 64.
func field(words []uint64, pos, width int) int {
	return int(window(words, pos) & (1<<(width&63) - 1))
}
