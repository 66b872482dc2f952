package eliasfano

import (
	"sync/atomic"

	"github.com/ossa/ossa/internal/kernel"
)

// BlockLen is the universe of each set of a Blocks.
const BlockLen = 1 << 16

// Blocks is a sparse set stored as a Set for each BlockLen positions, anywhere in
// Words. It tests batches of positions, of which few are members. Positions must
// lie in some block.
type Blocks struct {
	Words []uint64
	Refs  []atomic.Uint64 // each block's Ref, or 0 until its set has been validated
}

// A Ref says where a block's set is. From the top, it holds the set's offset in
// words (42 bits), its low bits (5) and its count (17).
type Ref uint64

const refCountBits, refOffsetShift = 17, 22

// Admit validates the counts of a block's set, which starts at an offset and must
// end before another. It reports whether the set is safe to query.
func (b *Blocks) Admit(block, offset, end, count int) (ref Ref, ok bool) {
	// The kernel may read a word past a set's end.
	s := View(b.Words[offset:max(min(end, len(b.Words)-1), offset)], BlockLen, count)
	if s.ValidateCounts() != nil {
		return 0, false
	}
	ref = Ref(offset<<refOffsetShift | s.lowBits<<refCountBits | count)
	b.Refs[block].Store(uint64(ref))
	return ref, true
}

// Offset returns the word at which the set starts.
func (r Ref) Offset() int { return int(r >> refOffsetShift) }

// Count returns the number of the set's members.
func (r Ref) Count() int { return int(r % (1 << refCountBits)) }

// Ref returns that of a position's block.
func (b *Blocks) Ref(position int) Ref { return Ref(b.Refs[uint(position)/BlockLen].Load()) }

// Set returns the set that a Ref names.
func (b *Blocks) Set(r Ref) Set {
	return Set{b.Words[r.Offset():], BlockLen, r.Count(), int(r >> refCountBits % 32)}
}

// Screen stores in candidates the indexes of the positions that may be members,
// rising, and returns how many there are. It misses no member. Others pass only if
// their block has no Ref yet, or they lie in a dense cluster.
func (b *Blocks) Screen(positions, candidates []int) (n int) {
	candidates = candidates[:len(positions)]
	if hasKernels() {
		return screen(b, positions, candidates)
	}
	for i, position := range positions {
		ref := b.Ref(position)
		passes := ref == 0
		if !passes {
			_, passes = b.Set(ref).Rank(int(uint16(position)))
		}
		if passes {
			candidates[n] = i
			n++
		}
	}
	return n
}

// Prefetch starts to load the group that a query at each position reads. In a large
// batch the waits for the directories overlap. For a few positions they would not, so
// it guesses that the members are spread evenly, which in repetitive text often fails.
func (b *Blocks) Prefetch(positions []int) {
	const few = 16
	guess := len(positions) <= few
	if hasKernels() {
		prefetch(b, positions, guess)
		return
	}
	for _, position := range positions {
		ref := b.Ref(position)
		if ref == 0 {
			continue
		}
		s := b.Set(ref)
		g := int(uint16(position)) >> s.groupBits()
		before := s.count * (g << s.groupBits()) / BlockLen
		if guess {
			kernel.Prefetch(&s.words[g*s.entryBits()/64])
		} else {
			before = s.before(g)
		}
		const groupWords = 6 // most groups are no longer
		word := s.groupStart(g, before) / 64
		kernel.Prefetch(&s.words[max(word-1, 0)])
		kernel.Prefetch(&s.words[min(word+groupWords, len(s.words)-1)])
	}
}
