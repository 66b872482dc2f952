package bitvec

import (
	"fmt"
	"io"
	"math/bits"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// Plain takes at most 1.065 bits a bit, plus about 200 bytes. Access and rank
// cost one cache miss. Select reads a sample and then, where the bits are locally
// even, one or two cache lines; at worst it is a binary search.
type Plain struct {
	words   []uint64 // the lines, end to end
	spans   []int    // the ones before each span of spanLines lines
	samples [2]samples
	length  int
	ones    int
}

// A line is one cache line: 496 bits, and in the last 16 the number of ones from
// the start of its span to its bit 256. Counting from the middle halves the work
// of a rank.
type line [8]uint64

const (
	lineBits     = 496
	halfWords    = 4
	halfBits     = 64 * halfWords
	counterShift = lineBits % 64
	spanLines    = 128 // as many as a 16-bit counter can cover

	plainSampleGap = 2048 // the least mean distance between select samples, in bits
)

// NewPlain returns the first length bits of words as a Plain.
// Bit i is words[i/64]>>(i%64)&1. The words are copied.
func NewPlain(words []uint64, length int) *Plain {
	src := newSource(words, length)
	lines := length/lineBits + 1
	p := &Plain{words: allocate(lines * len(line{})), spans: make([]int, (lines-1)/spanLines+1), length: length}
	for n := range lines {
		if n%spanLines == 0 {
			p.spans[n/spanLines] = p.ones
		}
		l, counter := p.line(n), 0
		for j := range l {
			if j == halfWords {
				counter = p.ones - p.spans[n/spanLines]
			}
			l[j] = src.read(n*lineBits+j*64, min(64, lineBits-j*64))
			p.ones += bits.OnesCount64(l[j])
		}
		l[7] |= uint64(counter) << counterShift
	}
	p.samples = newSamples(src, p.ones, plainSampleGap)
	return p
}

func (p *Plain) line(n int) *line { return (*line)(p.words[8*n : 8*n+8]) }

// Len returns the number of bits.
func (p *Plain) Len() int { return p.length }

// Access reports whether bit i is one.
func (p *Plain) Access(i int) bool {
	checkAccess(i, p.length)
	n, offset := uint(i)/lineBits, uint(i)%lineBits
	return p.line(int(n))[offset/64]>>(offset%64)&1 != 0
}

// AccessRank returns Access(i) and Rank1(i).
func (p *Plain) AccessRank(i int) (bit bool, ones int) {
	return p.Access(i), p.Rank1(i)
}

// Rank1 returns the number of ones before position i.
func (p *Plain) Rank1(i int) int {
	checkRank(i, p.length)
	n, offset := uint(i)/lineBits, uint(i)%lineBits
	l := p.line(int(n))
	half, word := offset/halfBits, offset/64
	// The offset is as good as random, so this has no loop and no branch. Each product
	// adds a word's count to the 16-bit fields after its own, so that field j of sums
	// counts the first j words of the half.
	sums := uint64(bits.OnesCount64(l[half*halfWords]))*0x0001_0001_0001_0000 +
		uint64(bits.OnesCount64(l[half*halfWords+1]))*0x0001_0001_0000_0000 +
		uint64(bits.OnesCount64(l[half*halfWords+2]))*0x0001_0000_0000_0000
	inWords := int(uint16(sums >> (word % halfWords * 16)))
	inWord := bits.OnesCount64(l[word] & (1<<(offset%64) - 1))
	// In the first half, go back from the middle by that half's ones.
	allIfFirst := int(half) - 1
	backToStart := (int(sums>>(3*16)) + bits.OnesCount64(l[3])) & allIfFirst
	return p.spans[n/spanLines] + l.counter() - backToStart + inWords + inWord
}

// counter returns the number of ones from the start of the line's span to its middle.
func (l *line) counter() int { return int(l[7] >> counterShift) }

// Rank0 returns the number of zeros before position i.
func (p *Plain) Rank0(i int) int { return i - p.Rank1(i) }

// Select1 returns the position of the one that has k ones before it.
func (p *Plain) Select1(k int) (int, bool) { return p.selectBit(1, k) }

// Select0 returns the position of the zero that has k zeros before it.
func (p *Plain) Select0(k int) (int, bool) { return p.selectBit(0, k) }

// selectBit searches lines lo..hi, starting from the line of the samples' guess.
func (p *Plain) selectBit(bit, k int) (int, bool) {
	if uint(k) >= uint(countOf(bit, p.length, p.ones)) {
		return 0, false
	}
	first, guess, last := p.samples[bit].bracket(k)
	lo, n, hi := first/lineBits, guess/lineBits, min(last, p.length)/lineBits
	flip := flipFor(bit)
	for probes := 0; ; probes++ {
		l := p.line(n)
		// rest counts from the start of the half that the answer can be in.
		j, rest := halfWords, k-countOf(bit, n*lineBits+halfBits, p.spans[n/spanLines]+l.counter())
		if rest < 0 {
			j = 0
			for _, word := range l[:halfWords] {
				rest += bits.OnesCount64(word ^ flip)
			}
		}
		if rest < 0 {
			hi = n - 1
		} else if offset := l.selectFrom(j, rest, flip); offset < lineBits {
			return n*lineBits + offset, true
		} else {
			lo = n + 1
		}
		// A wrong guess is most often wrong by one line, so try neighbours before bisecting.
		const neighbours = 2
		n = min(max(n, lo), hi)
		if probes >= neighbours {
			n = (lo + hi) / 2
		}
	}
}

// selectFrom returns the offset of the k-th one of l XOR flip, counted from word j.
// If there is none, it returns at least lineBits.
func (l *line) selectFrom(j, k int, flip uint64) int {
	for ; j < len(l); j++ {
		ones := bits.OnesCount64(l[j] ^ flip)
		if k < ones {
			return j*64 + kernel.SelectInWord(l[j]^flip, k)
		}
		k -= ones
	}
	return lineBits
}

// Prefetch starts to load the cache line that an access or rank at position i reads.
// Prefetching for a batch of queries before running them overlaps their cache misses.
func (p *Plain) Prefetch(i int) {
	checkRank(i, p.length)
	kernel.Prefetch(p.line(i / lineBits))
}

// CopyBits overwrites the first (n+63)/64 words of dst with the n bits from position
// from on, laid out as for [NewPlain] and padded with zeros. It is much faster than
// n calls of Access. It panics if the bits are out of range or dst is too short.
func (p *Plain) CopyBits(dst []uint64, from, n int) {
	prepareCopy(dst, from, n, p.length)
	for done := 0; done < n; {
		offset := (from + done) % lineBits
		width := min(n-done, lineBits-offset)
		bitpack.Copy(dst, done, p.line((from + done) / lineBits)[:], offset, width)
		done += width
	}
}

// SizeBytes returns the memory that the vector holds.
func (p *Plain) SizeBytes() int {
	return sizeOf[Plain]() + 8*len(p.words) + 8*len(p.spans) +
		p.samples[0].sizeBytes() + p.samples[1].sizeBytes()
}

// WriteTo saves the vector for [Read].
func (p *Plain) WriteTo(w io.Writer) (int64, error) {
	words := make([]uint64, bitpack.Words(p.length, 1))
	p.CopyBits(words, 0, p.length)
	return write(w, plainKind, p.length, words)
}

func loadPlain(body []uint64, length int) (Vector, error) {
	if need := bitpack.Words(length, 1); len(body) != need {
		return nil, fmt.Errorf("%d bits need %d words, found %d", length, need, len(body))
	}
	return NewPlain(body, length), nil
}
