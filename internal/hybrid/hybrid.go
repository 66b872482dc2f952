// Package hybrid is a compressed bitvector with rank, queried in place over a []uint64.
//
// Each block of 512 bits is stored in whichever way is least: as nothing if its
// bits are all alike, or else as one-byte codes from a codebook for runs, for
// sparse bits or for raw bytes. A code stands for a phrase whose length and
// number of ones are in a table, so a rank adds up table entries and decodes
// nothing. Unlike enumerative coding, that needs no class for every word.
//
// Two blocks share an anchor that lies between them. The right block is coded
// forwards from it and the left one backwards, which halves the directory for
// the same length of scan. The words hold, in order:
//
//	spans    64 bits for every 8 anchors: the byte offset of their codes in the
//	         vector (low 32 bits), and the ones before them (high 32)
//	anchors  32 bits each, from the lowest: the modes of the left and the right
//	         block (4 + 4), then the byte offset (10) and the ones (14) from the
//	         start of the span to the anchor; padded to a whole word
//	codes    for each anchor, the left block's codes in reverse, then the right's;
//	         padded to a whole word
//
// A mode is twice the number of a codebook, plus the block's first polarity.
// There are length/1024 + 1 anchors, and bits past the length are zeros.
// The directory takes 0.039 bits a bit, and the codes at most 1.
package hybrid

import (
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// MaxLen is the greatest length of a vector.
const MaxLen = 1 << 31

const (
	blockShift  = 9
	anchorShift = blockShift + 1
	spanShift   = anchorShift + 3
	blockBits   = 1 << blockShift
	spanAnchors = 1 << (spanShift - anchorShift)

	modeBits   = 4
	offsetBits = 10
)

// Vector is a read-only view of an encoded bitvector.
type Vector struct {
	words  []uint64
	length int
}

// View returns the vector of the given length that Encode wrote at the start of words.
// It reads nothing. Words that may be damaged must pass Validate before any query.
func View(words []uint64, length int) Vector { return Vector{words, length} }

// Len returns the number of bits.
func (v Vector) Len() int { return v.length }

func (v Vector) spans() int   { return v.length>>spanShift + 1 }
func (v Vector) anchors() int { return v.length>>anchorShift + 1 }

// DirectoryWords returns the number of words before the codes of a vector of the given length.
func DirectoryWords(length int) int {
	v := View(nil, length)
	return v.spans() + (v.anchors()+1)/2
}

// anchor returns the ones before anchor a, its byte offset, and its blocks' modes in the low byte.
func (v Vector) anchor(a int) (ones, offset, modes int) {
	span := v.words[a>>(spanShift-anchorShift)]
	modes = int(uint32(v.words[v.spans()+a>>1] >> (a & 1 * 32)))
	return int(span>>32) + modes>>(2*modeBits+offsetBits), int(uint32(span)) + modes>>(2*modeBits)&(1<<offsetBits-1), modes
}

// direction is 0 if position i is in a right block, and -1 if in a left one.
// Thus (x^direction)-direction is x going forwards and -x going backwards.
func direction(i int) int { return i>>blockShift&1 - 1 }

// distance returns the number of bits between position i and its anchor.
func distance(i int) int { return (i ^ direction(i)) & (blockBits - 1) }

// modeOf picks the mode of the block in a direction from an anchor's two.
func modeOf(modes, direction int) int { return modes >> (modeBits &^ direction) & (1<<modeBits - 1) }

// Rank returns the number of ones before position i. It requires 0 <= i <= Len.
func (v Vector) Rank(i int) int {
	_, rank := v.AccessRank(i)
	return rank
}

// AccessRank returns bit i, 0 or 1, and Rank(i). It requires 0 <= i <= Len.
func (v Vector) AccessRank(i int) (bit, rank int) {
	base, offset, modes := v.anchor(i >> anchorShift)
	dir, rest := direction(i), distance(i)
	mode := modeOf(modes, dir)
	ones, bit := rest&-mode, mode
	if mode>>1 != uniform {
		book := &codebooks[mode>>1]
		s := scan{at: offset + dir, polarity: -(mode & 1), rest: rest}.seek(mem.Bytes(v.words), book, dir|1)
		ones, bit = s.count(mem.Bytes(v.words), book, rest)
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
	codes, book := mem.Bytes(v.words), &codebooks[mode>>1]
	swap := (i ^ j) & dir // going backwards, j comes first
	near := distance(i ^ swap)
	s := scan{at: offset + dir, polarity: -(mode & 1), rest: near}.seek(codes, book, dir|1)
	ones, bit := s.count(codes, book, near)
	rankI = rankFrom(base, dir, ones, bit)
	s.rest += j - i
	ones, bit = s.seek(codes, book, dir|1).count(codes, book, near+j-i)
	rankJ = rankFrom(base, dir, ones, bit)
	swap = (rankI ^ rankJ) & dir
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
	dir, codes := direction(i), mem.Bytes(v.words)
	first, last := offset+dir, offset+(distance(i)>>3^dir) // a phrase is seldom under 8 bits
	kernel.Prefetch(&codes[min(uint(first), uint(len(codes)-1))])
	kernel.Prefetch(&codes[min(uint(last), uint(len(codes)-1))])
}

// A scan is a position in a block's codes.
type scan struct {
	at       int // byte offset of the current code
	polarity int // -1 if the current phrase is inverted, else 0
	balance  int // ones less zeros before the current phrase
	rest     int // bits from the start of the current phrase to the target
}

// seek moves to the phrase that holds the target. No load depends on an earlier one,
// and each sum takes one cycle, so the processor works on several codes at once.
func (s scan) seek(codes []byte, book *codebook, step int) scan {
	for {
		p := &book.phrases[codes[s.at]]
		if s.rest < int(p.length) {
			return s
		}
		s.rest -= int(p.length)
		s.balance += (int(p.balance) ^ s.polarity) - s.polarity
		s.polarity ^= int(p.flip)
		s.at += step
	}
}

// count returns the ones before the target, which is at the given distance, and its bit.
func (s scan) count(codes []byte, book *codebook, distance int) (ones, bit int) {
	// A phrase of 64 bits or more is all zeros, so the wrapped shifts do no harm.
	word := book.bits[codes[s.at]]
	inPhrase := bits.OnesCount64(word & (1<<(s.rest&63) - 1))
	return (distance + s.balance + ((2*inPhrase - s.rest) ^ s.polarity) - s.polarity) >> 1, (int(word>>(s.rest&63)) ^ s.polarity) & 1
}
