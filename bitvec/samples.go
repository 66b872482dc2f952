package bitvec

import (
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
)

// samples holds the position of every 2^rate-th one, or zero, and then the length.
// The rate follows the density, so that the space does not.
type samples struct {
	positions []uint32
	rate      uint8
	dropped   uint8 // low bits that each position loses, to fit 32
}

// newSamples samples the zeros and the ones of src, at least gap bits apart on average.
func newSamples(src source, ones, gap int) (both [2]samples) {
	for bit := range both {
		s, count := &both[bit], countOf(bit, src.length, ones)
		s.rate = uint8(bits.Len(uint(count / (src.length/gap + 1))))
		s.dropped = uint8(bits.Len(uint(src.length >> 32)))
		s.positions = make([]uint32, 0, count>>s.rate+2)
		flip, seen, next := flipFor(bit), 0, 0
		for i := 0; next < count; i++ {
			word := src.words[i] ^ flip
			after := min(seen+bits.OnesCount64(word), count)
			for ; next < after; next += 1 << s.rate {
				position := i*64 + kernel.SelectInWord(word, next-seen)
				s.positions = append(s.positions, uint32(position>>s.dropped))
			}
			seen = after
		}
		s.positions = append(s.positions, uint32(src.length>>s.dropped))
	}
	return both
}

// bracket returns bounds on the position of the k-th bit, and a guess between them.
// The guess is at most the length; the upper bound can pass it by the dropped bits.
func (s *samples) bracket(k int) (first, guess, last int) {
	rate, dropped := s.rate&63, s.dropped&63 // masked, to spare the shifts a check
	first = int(s.positions[k>>rate]) << dropped
	last = int(s.positions[k>>rate+1]) << dropped
	// The low rate bits of k, moved to the top of a word, are the fraction of the gap
	// that lies before the bit. Two shifts do it, since the rate may be 0.
	fraction := uint64(k) << 1 << (63 - rate)
	step, _ := bits.Mul64(uint64(last-first), fraction)
	return first, first + int(step), last + (1<<dropped - 1)
}

// flipFor returns what to XOR a word with so that its ones are the given bit: all
// ones for 0, and zero for 1.
func flipFor(bit int) uint64 { return uint64(bit) - 1 }

func (s *samples) sizeBytes() int { return 4 * cap(s.positions) }
