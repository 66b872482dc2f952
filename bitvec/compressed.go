package bitvec

import (
	"fmt"
	"io"

	"github.com/ossa/ossa/internal/succinct/hybrid"
)

// Compressed takes from 0.04 to 1.04 bits a bit: little more than the entropy, whether
// the bits are skewed, come in runs, or change from one to the other. Each block of 512
// bits is stored in whichever way is least: uniform, as runs, as sparse bits, or raw.
// Access and rank read a small directory, and then scan about 20 bytes for one more
// cache miss. Select searches the directory first.
type Compressed struct {
	segments []segment
	length   int
	ones     int
}

// A segment is segmentBits bits, few enough for 32-bit counts. The last is shorter, perhaps empty.
type segment struct {
	words  []uint64
	vector hybrid.Vector
	before int // the ones in earlier segments
}

const segmentBits = hybrid.MaxLen

// NewCompressed returns the first length bits of words as a Compressed.
// Bit i is words[i/64]>>(i%64)&1. The words are not kept.
func NewCompressed(words []uint64, length int) *Compressed {
	src := newSource(words, length)
	c := &Compressed{length: length}
	var scratch []uint64
	for start := 0; start <= length; start += segmentBits {
		bits := min(length-start, segmentBits)
		scratch = hybrid.Encode(scratch[:0], src.words[start/64:], bits)
		c.appendSegment(append(allocate(len(scratch))[:0], scratch...), bits)
	}
	return c
}

func (c *Compressed) appendSegment(words []uint64, bits int) {
	vector := hybrid.View(words, bits)
	c.segments = append(c.segments, segment{words, vector, c.ones})
	c.ones += vector.Rank(bits)
}

// Len returns the number of bits.
func (c *Compressed) Len() int { return c.length }

// Access reports whether bit i is one.
func (c *Compressed) Access(i int) bool {
	bit, _ := c.AccessRank(i)
	return bit
}

// AccessRank returns Access(i) and Rank1(i).
func (c *Compressed) AccessRank(i int) (bit bool, ones int) {
	checkAccess(i, c.length)
	p := &c.segments[i/segmentBits]
	value, rank := p.vector.AccessRank(i % segmentBits)
	return value == 1, p.before + rank
}

// Rank1 returns the number of ones before position i.
func (c *Compressed) Rank1(i int) int {
	checkRank(i, c.length)
	p := &c.segments[i/segmentBits]
	return p.before + p.vector.Rank(i%segmentBits)
}

// Rank0 returns the number of zeros before position i.
func (c *Compressed) Rank0(i int) int { return i - c.Rank1(i) }

// Select1 returns the position of the one that has k ones before it.
func (c *Compressed) Select1(k int) (int, bool) { return c.selectBit(1, k) }

// Select0 returns the position of the zero that has k zeros before it.
func (c *Compressed) Select0(k int) (int, bool) { return c.selectBit(0, k) }

func (c *Compressed) selectBit(bit, k int) (int, bool) {
	if uint(k) >= uint(countOf(bit, c.length, c.ones)) {
		return 0, false
	}
	before := func(n int) int { return countOf(bit, n*segmentBits, c.segments[n].before) }
	n := lastAtMost(0, len(c.segments)-1, k, before)
	return n*segmentBits + c.segments[n].vector.Select(bit, k-before(n)), true
}

// CopyBits is like [Plain.CopyBits].
func (c *Compressed) CopyBits(dst []uint64, from, n int) {
	prepareCopy(dst, from, n, c.length)
	for done := 0; done < n; {
		offset := (from + done) % segmentBits
		width := min(n-done, segmentBits-offset)
		c.segments[(from+done)/segmentBits].vector.CopyBits(dst, done, offset, width)
		done += width
	}
}

// SizeBytes returns the memory that the vector holds.
func (c *Compressed) SizeBytes() int {
	size := sizeOf[Compressed]()
	for _, p := range c.segments {
		size += sizeOf[segment]() + 8*len(p.words)
	}
	return size
}

// WriteTo saves the vector for [Read].
func (c *Compressed) WriteTo(w io.Writer) (int64, error) {
	var body [][]uint64
	for _, p := range c.segments {
		body = append(body, []uint64{uint64(len(p.words))}, p.words)
	}
	return write(w, compressedKind, c.length, body...)
}

func loadCompressed(body []uint64, length int) (Vector, error) {
	c := &Compressed{length: length}
	for start := 0; start <= length; start += segmentBits {
		if len(body) == 0 || body[0] >= uint64(len(body)) {
			return nil, fmt.Errorf("the codes from bit %d are missing", start)
		}
		words, bits := body[1:][:body[0]], min(length-start, segmentBits)
		if err := hybrid.View(words, bits).Validate(); err != nil {
			return nil, err
		}
		c.appendSegment(words, bits)
		body = body[1+len(words):]
	}
	return c, checkUsedUp(body)
}
