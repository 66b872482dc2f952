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

import "github.com/ossa/ossa/internal/kernel"

// MaxLen is the greatest length of a vector.
const MaxLen = 1 << 31

const (
	blockShift  = kernel.BlockShift
	anchorShift = kernel.AnchorShift
	spanShift   = kernel.SpanShift
	blockBits   = 1 << blockShift
	spanAnchors = 1 << (spanShift - anchorShift)

	modeBits   = kernel.ModeBits
	offsetBits = kernel.OffsetBits
)

// Vector is a read-only view of an encoded bitvector.
type Vector struct {
	words  []uint64
	length int
}

// View returns the vector of the given length that Encode wrote at the start of words.
// It reads nothing. Words that may be damaged must pass Validate, or for ranks HasDirectory, first.
func View(words []uint64, length int) Vector { return Vector{words, length} }

// Len returns the number of bits.
func (v Vector) Len() int { return v.length }

func (v Vector) spans() int   { return v.length>>spanShift + 1 }
func (v Vector) anchors() int { return v.length>>anchorShift + 1 }

// directoryWords returns the number of words before the codes of a vector of the given length.
func directoryWords(length int) int {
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
