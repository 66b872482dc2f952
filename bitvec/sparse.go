package bitvec

import (
	"errors"
	"io"

	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// Sparse takes about log2(length/ones) + 3 bits for each one, and nothing for a
// zero: it is the positions of the ones in Elias-Fano coding. Access and rank
// cost two cache misses, however the ones cluster. Select searches a directory
// first; Select0 is the slower of the two.
type Sparse struct {
	words []uint64
	set   eliasfano.Set
}

// NewSparse returns the first length bits of words as a Sparse.
// Bit i is words[i/64]>>(i%64)&1. The words are not kept.
func NewSparse(words []uint64, length int) *Sparse {
	src := newSource(words, length)
	ones := src.countOnes()
	encoded := allocate(eliasfano.Words(length, ones))
	eliasfano.EncodeSeq(encoded, length, ones, src.eachOne)
	return &Sparse{encoded, eliasfano.View(encoded, length, ones)}
}

// Len returns the number of bits.
func (s *Sparse) Len() int { return s.set.Universe() }

// Access reports whether bit i is one.
func (s *Sparse) Access(i int) bool {
	bit, _ := s.AccessRank(i)
	return bit
}

// AccessRank returns Access(i) and Rank1(i).
func (s *Sparse) AccessRank(i int) (bit bool, ones int) {
	checkAccess(i, s.Len())
	ones, bit = s.set.Rank(i)
	return bit, ones
}

// Rank1 returns the number of ones before position i.
func (s *Sparse) Rank1(i int) int {
	checkRank(i, s.Len())
	ones, _ := s.set.Rank(i)
	return ones
}

// Rank0 returns the number of zeros before position i.
func (s *Sparse) Rank0(i int) int { return i - s.Rank1(i) }

// Select1 returns the position of the one that has k ones before it.
func (s *Sparse) Select1(k int) (int, bool) {
	if uint(k) >= uint(s.set.Count()) {
		return 0, false
	}
	return s.set.Select(k), true
}

// Select0 returns the position of the zero that has k zeros before it.
func (s *Sparse) Select0(k int) (int, bool) {
	if uint(k) >= uint(s.Len()-s.set.Count()) {
		return 0, false
	}
	return s.set.SelectAbsent(k), true
}

// CopyBits is like [Plain.CopyBits].
func (s *Sparse) CopyBits(dst []uint64, from, n int) {
	prepareCopy(dst, from, n, s.Len())
	for _, i := range s.set.From(s.Rank1(from)) {
		i -= from
		if i >= n {
			break
		}
		dst[i/64] |= 1 << (i % 64)
	}
}

// SizeBytes returns the memory that the vector holds.
func (s *Sparse) SizeBytes() int { return sizeOf[Sparse]() + 8*len(s.words) }

// WriteTo saves the vector for [Read].
func (s *Sparse) WriteTo(w io.Writer) (int64, error) {
	return write(w, sparseKind, s.Len(), []uint64{uint64(s.set.Count())}, s.words)
}

func loadSparse(body []uint64, length int) (Vector, error) {
	if len(body) == 0 {
		return nil, errors.New("the number of ones is missing")
	}
	ones, words := int(body[0]), body[1:]
	set := eliasfano.View(words, length, ones)
	if err := set.Validate(); err != nil {
		return nil, err
	}
	return &Sparse{words, set}, checkUsedUp(words[eliasfano.Words(length, ones):])
}
