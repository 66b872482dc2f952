package hybrid

import (
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// Rank returns the number of ones before position i. It requires 0 <= i <= Len.
func (v Vector) Rank(i int) int {
	_, rank := v.AccessRank(i)
	return rank
}

// AccessRank returns bit i, 0 or 1, and Rank(i). It requires 0 <= i <= Len.
func (v Vector) AccessRank(i int) (bit, rank int) {
	base, offset, modes := v.anchor(i >> anchorShift)
	dir, target := direction(i), distance(i)
	mode := modeOf(modes, dir)
	ones, bit := target&-mode, mode
	if mode>>1 != uniform {
		codes, book := mem.Bytes(v.words), codebooks[mode>>1]
		s, at := book.seek(newScan(target, mode), codes, offset+dir, dir|1)
		ones, bit = s.count(book.bits[codes[at]], target)
	}
	return bit, rankFrom(base, dir, ones, bit)
}

// RankPair returns Rank(i) and Rank(j). It requires 0 <= i <= j <= Len.
// Positions in one block share a scan; others overlap their cache misses.
func (v Vector) RankPair(i, j int) (rankI, rankJ int) {
	if i>>blockShift != j>>blockShift {
		v.PrefetchCodes(j)
		return v.Rank(i), v.Rank(j)
	}
	base, offset, modes := v.anchor(i >> anchorShift)
	dir := direction(i)
	mode := modeOf(modes, dir)
	if mode>>1 == uniform {
		rankI = base + (i&(2*blockBits-1)-blockBits)&-mode
		return rankI, rankI + (j-i)&-mode
	}
	codes, book := mem.Bytes(v.words), codebooks[mode>>1]
	gap := j - i
	near := distance(i + gap&dir) // going backwards, j comes first
	s, at := book.seek(newScan(near, mode), codes, offset+dir, dir|1)
	ones, bit := s.count(book.bits[codes[at]], near)
	rankI = rankFrom(base, dir, ones, bit)
	s, at = book.seek(s+scan(gap)<<restShift, codes, at, dir|1)
	ones, bit = s.count(book.bits[codes[at]], near+gap)
	rankJ = rankFrom(base, dir, ones, bit)
	swap := (rankI ^ rankJ) & dir
	return rankI ^ swap, rankJ ^ swap
}

// rankFrom turns the ones between an anchor and a bit into that bit's rank.
func rankFrom(base, direction, ones, bit int) int {
	return base + (ones + bit&direction ^ direction) - direction
}

// PrefetchAnchor starts to load the part of the directory that a query at i reads.
func (v Vector) PrefetchAnchor(i int) {
	kernel.Prefetch(&v.words[i>>spanShift])
	kernel.Prefetch(&v.words[v.spans()+i>>(anchorShift+1)])
}

// PrefetchCodes reads the directory, and starts to load the codes that a query at i reads.
func (v Vector) PrefetchCodes(i int) {
	_, offset, _ := v.anchor(i >> anchorShift)
	v.prefetchBytes(offset+direction(i), offset+(distance(i)>>3^direction(i))) // a phrase is seldom under 8 bits
}

func (v Vector) prefetchBytes(first, last int) {
	end := uint(len(v.words) - 1)
	kernel.Prefetch(&v.words[min(uint(first)/8, end)])
	kernel.Prefetch(&v.words[min(uint(last)/8, end)])
}

// Estimate does what PrefetchCodes does, and returns Rank(i) to within 512, and usually
// 50, from the directory alone. A caller can thus run ahead of a chain of dependent ranks,
// and have their cache misses overlap. It accepts any i, and takes the nearest position.
func (v Vector) Estimate(i int) int {
	i = min(max(i, 0), v.length)
	a, dir := i>>anchorShift, direction(i)
	ones, offset, _ := v.anchor(a)
	nextOnes, nextOffset, _ := v.anchor(min(max(a+(dir|1), 0), v.anchors()-1))
	v.prefetchBytes(offset+dir, offset+dir+(nextOffset-offset)*distance(i)>>anchorShift)
	return ones + (nextOnes-ones)*distance(i)>>anchorShift
}

// A scan is the state of a walk over a block's codes, packed so that one addition
// and one XOR pass a code. From the lowest bit:
//
//	12 bits  the balance: bits so far that differ from the polarity, less those that equal it, plus 2048
//	 4 bits  the polarity
//	16 bits  the rest: bits from the start of the current phrase to the target, with a sign
type scan int32

const (
	polarityShift = 12
	restShift     = 16
	balanceMask   = 1<<polarityShift - 1
	balanceZero   = 1 << (polarityShift - 1)
)

func newScan(target, mode int) scan {
	return scan(target<<restShift | mode&1<<polarityShift | balanceZero)
}

// steps returns what to add to a scan, and then to XOR with it, to pass p.
func (p phrase) steps() (add, xor scan) {
	// A new polarity negates the balance, and -x is ^(x-1).
	return scan(-int(p.length)<<restShift + int(p.balance) + int(p.flip)), scan(p.flip) & (1<<polarityShift | balanceMask)
}

// seek moves from the code at an offset to the one whose phrase holds the target.
// No load depends on another code's, so the processor works on several at once.
func (c *codebook) seek(s scan, codes []byte, at, step int) (scan, int) {
	for ; uint(at) < uint(len(codes)); at += step {
		code := codes[at]
		past := s + c.add[code]
		if past < 0 {
			return s, at
		}
		s = past ^ c.xor[code]
	}
	return s, 0 // only a vector that fails Validate gets here
}

// count returns the ones before the target, and its bit, given the phrase that holds it.
func (s scan) count(phrase uint64, target int) (ones, bit int) {
	// A phrase of 64 bits or more is all zeros, so the wrapped shifts do no harm.
	rest, polarity := int(s>>restShift), -int(s>>polarityShift&1)
	balance := int(s&balanceMask) - balanceZero - rest + 2*bits.OnesCount64(phrase<<1<<(^rest&63))
	return (target + (balance ^ polarity) - polarity) >> 1, (int(phrase>>(rest&63)) ^ polarity) & 1
}
