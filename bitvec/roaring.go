package bitvec

import (
	"fmt"
	"io"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// Roaring takes, for each chunk of 65,536 bits, the least of 16 bits a one,
// 32 bits a run and one bit a bit, and about 200 bytes more. Each chunk is a
// [roaring.Bitmap] with a running count beside it, so a query works on a single
// container, whatever the length: rank and Select1 scan up to 8 KiB of it, and
// Select0 is a binary search over ranks.
type Roaring struct {
	chunks []*roaring.Bitmap // nil where there are no ones
	before []int             // the ones before each chunk, and the total
	length int
}

const chunkBits = 1 << 16

// NewRoaring returns the first length bits of words as a Roaring.
// Bit i is words[i/64]>>(i%64)&1. The words are not kept.
func NewRoaring(words []uint64, length int) *Roaring {
	src := newSource(words, length)
	chunks := make([]*roaring.Bitmap, length/chunkBits+1)
	dense := make([]uint64, chunkBits/64)
	for c := range chunks {
		for j := range dense {
			dense[j] = src.read(c*chunkBits+j*64, 64)
		}
		if chunk := roaring.FromDense(dense, true); !chunk.IsEmpty() {
			chunk.RunOptimize()
			chunks[c] = chunk.Clone() // sheds spare capacity
		}
	}
	return roaringOf(chunks, length)
}

func roaringOf(chunks []*roaring.Bitmap, length int) *Roaring {
	before := make([]int, len(chunks)+1)
	for c, chunk := range chunks {
		before[c+1] = before[c]
		if chunk != nil {
			before[c+1] += int(chunk.GetCardinality())
		}
	}
	return &Roaring{chunks, before, length}
}

// Len returns the number of bits.
func (r *Roaring) Len() int { return r.length }

// Access reports whether bit i is one.
func (r *Roaring) Access(i int) bool {
	checkAccess(i, r.length)
	chunk := r.chunks[i/chunkBits]
	return chunk != nil && chunk.Contains(uint32(i%chunkBits))
}

// AccessRank returns Access(i) and Rank1(i).
func (r *Roaring) AccessRank(i int) (bit bool, ones int) { return r.Access(i), r.Rank1(i) }

// Rank1 returns the number of ones before position i.
func (r *Roaring) Rank1(i int) int {
	checkRank(i, r.length)
	c, offset := i/chunkBits, i%chunkBits
	if offset == 0 || r.chunks[c] == nil {
		return r.before[c]
	}
	return r.before[c] + int(r.chunks[c].Rank(uint32(offset-1))) // its Rank is inclusive
}

// Rank0 returns the number of zeros before position i.
func (r *Roaring) Rank0(i int) int { return i - r.Rank1(i) }

// Select1 returns the position of the one that has k ones before it.
func (r *Roaring) Select1(k int) (int, bool) {
	if uint(k) >= uint(r.before[len(r.chunks)]) {
		return 0, false
	}
	c := lastAtMost(0, len(r.chunks)-1, k, func(c int) int { return r.before[c] })
	offset, err := r.chunks[c].Select(uint32(k - r.before[c]))
	return c*chunkBits + int(offset), err == nil
}

// Select0 returns the position of the zero that has k zeros before it.
func (r *Roaring) Select0(k int) (int, bool) {
	if uint(k) >= uint(r.length-r.before[len(r.chunks)]) {
		return 0, false
	}
	c := lastAtMost(0, len(r.chunks)-1, k, func(c int) int { return c*chunkBits - r.before[c] })
	return lastAtMost(k+r.before[c], min(k+r.before[c+1], (c+1)*chunkBits-1), k, r.Rank0), true
}

// CopyBits is like [Plain.CopyBits].
func (r *Roaring) CopyBits(dst []uint64, from, n int) {
	prepareCopy(dst, from, n, r.length)
	for c := from / chunkBits; c*chunkBits < from+n; c++ {
		if r.chunks[c] == nil {
			continue
		}
		shift, ones := c*chunkBits-from, r.chunks[c].Iterator()
		for ones.AdvanceIfNeeded(uint32(max(-shift, 0))); ones.HasNext(); {
			i := shift + int(ones.Next())
			if i >= n {
				return
			}
			dst[i/64] |= 1 << (i % 64)
		}
	}
}

// SizeBytes returns the memory that the vector holds.
func (r *Roaring) SizeBytes() int {
	// A bitmap's own figure leaves out its struct and its container's.
	perBitmap := sizeOf[roaring.Bitmap]() + 64
	size := sizeOf[Roaring]() + 8*len(r.chunks) + 8*len(r.before)
	for _, chunk := range r.chunks {
		if chunk != nil {
			size += perBitmap + int(chunk.GetSizeInBytes())
		}
	}
	return size
}

// WriteTo saves the vector for [Read].
func (r *Roaring) WriteTo(w io.Writer) (int64, error) {
	var body []uint64
	for _, chunk := range r.chunks {
		var portable []byte
		if chunk != nil {
			var err error
			portable, err = chunk.ToBytes()
			if err != nil {
				return 0, fmt.Errorf("bitvec: %w", err)
			}
		}
		start := len(body) + 1
		body = append(append(body, uint64(len(portable))), make([]uint64, bitpack.Words(len(portable), 8))...)
		copy(mem.Bytes(body[start:]), portable)
	}
	return write(w, roaringKind, r.length, body)
}

func loadRoaring(body []uint64, length int) (Vector, error) {
	var chunks []*roaring.Bitmap
	for start := 0; start <= length; start += chunkBits {
		if len(body) == 0 || body[0] > uint64(8*len(body[1:])) {
			return nil, fmt.Errorf("the chunk from bit %d is missing", start)
		}
		portable := mem.Bytes(body[1:])[:body[0]]
		chunk, err := loadChunk(portable, min(length-start, chunkBits))
		if err != nil {
			return nil, fmt.Errorf("the chunk from bit %d: %w", start, err)
		}
		chunks = append(chunks, chunk)
		body = body[1+bitpack.Words(len(portable), 8):]
	}
	return roaringOf(chunks, length), checkUsedUp(body)
}

func loadChunk(portable []byte, bits int) (*roaring.Bitmap, error) {
	if len(portable) == 0 {
		return nil, nil
	}
	chunk := roaring.New()
	if err := chunk.UnmarshalBinary(portable); err != nil {
		return nil, err
	}
	// The library's loader checks the framing and no more.
	if err := chunk.Validate(); err != nil {
		return nil, err
	}
	if chunk.IsEmpty() || int(chunk.Maximum()) >= bits {
		return nil, fmt.Errorf("it is empty, or has ones past its %d bits", bits)
	}
	return chunk, nil
}
