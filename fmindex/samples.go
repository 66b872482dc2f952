package fmindex

import (
	"math/bits"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
	"github.com/ossa/ossa/wavelet/blocked"
)

// samples knows the rows of the suffixes that start at multiples of the sample
// rate, and which multiple each is. Every block of rows has a chunk: the number
// of its samples, the set of their rows, and their numbers in row order.
type samples struct {
	file       *chunk.File
	firstChunk int
	rows       int
	width      int             // of a sample's number
	checked    []atomic.Uint64 // for each block, its offset in words and its count; or 0
}

const sampleCountBits = 20

func (s *summary) sampleWidth() int { return bits.Len(uint(s.length() / int(s.SampleRate))) }

func newSamples(file *chunk.File, firstChunk int, s *summary) samples {
	rows := s.length() + 1
	return samples{file, firstChunk, rows, s.sampleWidth(), make([]atomic.Uint64, blocked.Blocks(rows))}
}

// encodeSamples returns the chunk of a block that has numbers at the marked rows.
func encodeSamples(marked, numbers []int, width int) []byte {
	markWords := eliasfano.Words(blocked.BlockLen, len(marked))
	words := make([]uint64, 1+markWords+bitpack.Words(len(marked), width))
	words[0] = uint64(len(marked))
	eliasfano.Encode(words[1:], blocked.BlockLen, marked)
	for i, number := range numbers {
		bitpack.Set(words[1+markWords:], i, width, uint64(number))
	}
	return mem.Bytes(words)
}

// A sampleBlock is the checked chunk of one block, less its first word.
type sampleBlock struct {
	words []uint64
	count int
}

func (s *samples) block(i int) (sampleBlock, error) {
	offset, count := s.known(i)
	if offset == 0 {
		return s.check(i)
	}
	return sampleBlock{mem.Words(s.file.Bytes())[offset:], int(count)}, nil
}

// known returns a block's offset in words and its count: zeros until it is checked.
func (s *samples) known(block int) (offset, count uint64) {
	packed := s.checked[block].Load()
	return packed >> sampleCountBits, packed % (1 << sampleCountBits)
}

func (s *samples) check(i int) (sampleBlock, error) {
	data, offset, err := s.file.Chunk(s.firstChunk + i)
	if err != nil {
		return sampleBlock{}, err
	}
	words := mem.Words(data)
	if len(words) > 0 && words[0] <= blocked.BlockLen {
		b := sampleBlock{words[1:], int(words[0])}
		if len(b.words) >= b.markWords()+bitpack.Words(b.count, s.width) && b.marks().Validate() == nil &&
			(b.count == 0 || i*blocked.BlockLen+b.marks().Select(b.count-1) < s.rows) {
			s.checked[i].Store(uint64(offset/8+1)<<sampleCountBits | uint64(b.count))
			return b, nil
		}
	}
	return sampleBlock{}, chunk.Damaged("the samples of block %d are malformed", i)
}

func (b sampleBlock) marks() eliasfano.Set {
	return eliasfano.View(b.words, blocked.BlockLen, b.count)
}
func (b sampleBlock) markWords() int { return eliasfano.Words(blocked.BlockLen, b.count) }

// prefetch starts to load what place reads for these rows. Marks are spread
// about evenly, which at the default rate tells where a row's lie.
func (s *samples) prefetch(rows []int) {
	const group, directoryWords, bitsPerMark = 32, 12, 7
	var directories, marks [group]int32
	words := mem.Words(s.file.Bytes())
	for from := 0; from < len(rows); from += group { // slices.Chunk would move the rows to the heap
		rows := rows[from:min(from+group, len(rows))]
		for i, row := range rows {
			offset, count := s.known(row / blocked.BlockLen)
			pos := uint64(row % blocked.BlockLen)
			directories[i] = int32(offset + directoryWords*pos/blocked.BlockLen)
			marks[i] = int32(offset + directoryWords + count*bitsPerMark*pos/blocked.BlockLen/64)
		}
		kernel.GatherAround(words, directories[:len(rows)], 0, 1)
		kernel.GatherAround(words, marks[:len(rows)], -5, 3) // a group starts before its marks
	}
}

// place returns where a row's number lies in the file, as a bit offset, and
// starts to load it. It returns 0 if the row is not sampled.
func (s *samples) place(row int) (int, error) {
	offset, count := s.known(row / blocked.BlockLen)
	if offset == 0 {
		if _, err := s.check(row / blocked.BlockLen); err != nil {
			return 0, err
		}
		return s.place(row)
	}
	words := mem.Words(s.file.Bytes())
	rank, marked := eliasfano.View(words[offset:], blocked.BlockLen, int(count)).Rank(row % blocked.BlockLen)
	if !marked {
		return 0, nil
	}
	place := 64*(int(offset)+eliasfano.Words(blocked.BlockLen, int(count))) + rank*s.width
	kernel.Prefetch(&words[min(place/64, len(words)-1)])
	return place, nil
}

// number returns which multiple of the sample rate the sample at a place is.
func (s *samples) number(place int) int {
	return int(bitpack.Read(mem.Words(s.file.Bytes()), place, s.width))
}

// find returns the row of the sample with the given number, which lies in the
// given row's block, from that row on.
func (s *samples) find(number, from int) (int, error) {
	if from < s.rows {
		b, err := s.block(from / blocked.BlockLen)
		if err != nil {
			return 0, err
		}
		numbers := b.words[b.markWords():]
		for rank, _ := b.marks().Rank(from % blocked.BlockLen); rank < b.count; rank++ {
			if bitpack.Get(numbers, rank, s.width) == uint64(number) {
				return from - from%blocked.BlockLen + b.marks().Select(rank), nil
			}
		}
	}
	return 0, chunk.Damaged("sample %d is missing", number)
}

// Inverse samples lead from every second sampled position back to its row. They
// hold only its high bits: that leaves about 128 samples for find to look through,
// and saves two fifths of their space.

func (s *summary) inverseShift() int { return min(bits.Len32(s.SampleRate)+6, 16) }

func (s *summary) inverseShape() arrayShape {
	spacing := 2 * int(s.SampleRate)
	return arrayShape{(s.length() + spacing - 1) / spacing, bits.Len(uint(s.length() >> s.inverseShift()))}
}
