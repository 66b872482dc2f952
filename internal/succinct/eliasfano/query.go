package eliasfano

import (
	"iter"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
)

// Select returns the member of rank k. It requires 0 <= k < Count.
func (s Set) Select(k int) int {
	g := s.groupOf(k)
	group := s.group(g)
	k -= s.before(g)
	return (g*groupBuckets+group.bucketOf(k))<<s.lowBits | group.low(k, s.lowBits)
}

// SelectAbsent returns the k-th integer, from 0, that is not a member.
// It requires 0 <= k < Universe - Count.
func (s Set) SelectAbsent(k int) int {
	// The answer is k plus the members below it, so it lies in [k, k+Count].
	shift := s.groupBits()
	g := lastTrue(k>>shift, (k+s.count)>>shift, func(g int) bool { return g<<shift-s.before(g) <= k })
	group, before := s.group(g), s.before(g)
	rest := k - (g<<shift - before)
	return k + before + lastTrue(0, group.size, func(n int) bool {
		offset := group.bucketOf(n-1)<<s.lowBits | group.low(n-1, s.lowBits)
		return offset-(n-1) <= rest
	})
}

// From yields each rank from k on, with its member. It requires k >= 0.
func (s Set) From(k int) iter.Seq2[int, int] {
	return func(yield func(rank, member int) bool) {
		if k >= s.count {
			return
		}
		for g, rank := s.groupOf(k), k; rank < s.count; g++ {
			group := s.group(g)
			for j, b := rank-s.before(g), 0; j < group.size; j++ {
				if rank == k {
					b = group.bucketOf(j)
				} else if group.size < crowded {
					b += bits.TrailingZeros64(window(s.words, group.start+j+b))
				} else {
					for group.firstOf(b+1) <= j {
						b++
					}
				}
				if !yield(rank, (g*groupBuckets+b)<<s.lowBits|group.low(j, s.lowBits)) {
					return
				}
				rank++
			}
		}
	}
}

// groupOf returns the group that holds the member of rank k. It guesses as if
// the members were evenly spread, and gallops from there.
func (s *Set) groupOf(k int) int {
	last := s.groups() - 1
	lo := min(int(float64(k)/float64(s.count)*float64(last+1)), last)
	hi := lo
	for step := 1; s.before(lo) > k; step *= 4 {
		lo, hi = max(lo-step, 0), lo-1
	}
	for step := 1; s.before(hi+1) <= k; step *= 4 {
		lo, hi = hi+1, min(hi+step, last)
	}
	return lastTrue(lo, hi, func(g int) bool { return s.before(g) <= k })
}

// lastTrue returns the last of lo..hi for which holds is true, taking it as true of lo.
func lastTrue(lo, hi int, holds func(int) bool) int {
	for lo < hi {
		if middle := (lo + hi + 1) >> 1; holds(middle) {
			lo = middle
		} else {
			hi = middle - 1
		}
	}
	return lo
}

// A group is 32 buckets. Its methods number buckets and members from its own start.
type group struct {
	words []uint64
	start int // bit offset
	size  int // members
}

func (s *Set) group(g int) group {
	before := s.before(g)
	return group{s.words, s.groupStart(g, before), s.before(g+1) - before}
}

// lows returns the bit offset of the members' low bits.
func (g *group) lows() int { return g.start + groupBuckets + g.size }

func (g *group) low(k, lowBits int) int { return field(g.words, g.lows()+k*lowBits, lowBits) }

// bucket returns the range of members in bucket b.
func (g *group) bucket(b int) (first, end int) {
	if g.size >= crowded {
		return g.firstOf(b), g.firstOf(b + 1)
	}
	if b > 0 {
		first = g.selectBit(b-1, ^uint64(0)) - (b - 1)
	}
	return first, g.selectBit(b, ^uint64(0)) - b
}

// bucketOf returns the bucket that holds member k.
func (g *group) bucketOf(k int) int {
	if g.size >= crowded {
		return lastTrue(0, groupBuckets-1, func(b int) bool { return g.firstOf(b) <= k })
	}
	return g.selectBit(k, 0) - k
}

// firstOf returns the number of members before bucket b of a crowded group.
func (g *group) firstOf(b int) int {
	if b == groupBuckets {
		return g.size
	}
	width := bits.Len(uint(g.size))
	return field(g.words, g.start+b*width, width)
}

// selectBit returns the offset of the k-th one in the unary bucket sizes XOR flip.
func (g *group) selectBit(k int, flip uint64) int {
	for offset := 0; ; offset += 64 {
		word := window(g.words, g.start+offset) ^ flip
		ones := bits.OnesCount64(word)
		if k < ones {
			return offset + kernel.SelectInWord(word, k)
		}
		k -= ones
	}
}
