package eliasfano

import (
	"errors"
	"fmt"
	"iter"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// Encode overwrites the first Words(universe, len(members)) words of dst with a set.
// It panics unless the members ascend strictly within [0, universe).
func Encode(dst []uint64, universe int, members []int) {
	EncodeSeq(dst, universe, len(members), slices.Values(members))
}

// EncodeSeq is Encode for a sequence of exactly count members, which it reads once.
func EncodeSeq(dst []uint64, universe, count int, members iter.Seq[int]) {
	s := View(dst[:Words(universe, count)], universe, count)
	clear(s.words)
	g, before, previous := 0, 0, -1
	pending := make([]int, 0, 2*groupBuckets)
	flushUpTo := func(end int) {
		for ; g < end; g++ {
			s.writeGroup(g, before, pending)
			before += len(pending)
			pending = pending[:0]
			bitpack.Set(s.words, g+1, s.entryBits(), uint64(before))
		}
	}
	for member := range members {
		if member <= previous || member >= universe {
			panic(fmt.Sprintf("eliasfano: member %d is not between %d and %d", member, previous, universe))
		}
		flushUpTo(member >> s.groupBits())
		pending = append(pending, member)
		previous = member
	}
	flushUpTo(s.groups())
	if before != count {
		panic(fmt.Sprintf("eliasfano: %d members given, %d promised", before, count))
	}
}

func (s *Set) writeGroup(g, before int, members []int) {
	start, n := s.groupStart(g, before), len(members)
	for k, member := range members {
		bitpack.Write(s.words, start+groupBuckets+n+k*s.lowBits, s.lowBits, uint64(member))
		if n < crowded {
			bitpack.Write(s.words, start+k+member>>s.lowBits%groupBuckets, 1, 1)
		}
	}
	if n >= crowded {
		width := bits.Len(uint(n))
		for b := range groupBuckets {
			first, _ := slices.BinarySearch(members, (g*groupBuckets+b)<<s.lowBits)
			bitpack.Write(s.words, start+b*width, width, uint64(first))
		}
	}
}

// Validate checks, in one pass, that the words hold Count ascending members
// below Universe. If they do, no query with a valid argument can panic or hang.
func (s Set) Validate() error {
	if err := s.ValidateCounts(); err != nil {
		return err
	}
	previous := -1
	for _, member := range s.From(0) {
		if member <= previous || member >= s.universe {
			return fmt.Errorf("set's member %d is not between %d and %d", member, previous, s.universe)
		}
		previous = member
	}
	return nil
}

// ValidateCounts is the part of Validate that reads no member, and a tenth of its
// work. After it, Rank, Select and From cannot panic or hang, and ranks are in
// range; but members may be out of order, or beyond the universe.
func (s Set) ValidateCounts() error {
	if s.count < 0 || s.count > s.universe || s.universe > MaxUniverse {
		return fmt.Errorf("no set has %d members below %d", s.count, s.universe)
	}
	if need := Words(s.universe, s.count); len(s.words) < need {
		return fmt.Errorf("set has %d words, needs %d", len(s.words), need)
	}
	if s.before(0) != 0 || s.before(s.groups()) != s.count {
		return errors.New("set's directory does not add up to its count")
	}
	for g := range s.groups() {
		if group := s.group(g); group.size < 0 || s.before(g+1) > s.count || !group.validBuckets() {
			return fmt.Errorf("set's group %d has inconsistent counts", g)
		}
	}
	return nil
}

func (g *group) validBuckets() bool {
	if g.size >= crowded {
		for b := range groupBuckets {
			if g.firstOf(b) > g.firstOf(b+1) {
				return false
			}
		}
		return g.firstOf(0) == 0
	}
	ones, end := 0, g.lows()
	for pos := g.start; pos < end; pos += 64 {
		ones += bits.OnesCount64(bitpack.Read(g.words, pos, min(64, end-pos)))
	}
	return ones == g.size && field(g.words, end-1, 1) == 0
}
