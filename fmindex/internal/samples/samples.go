package samples

import (
	"sync/atomic"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
	"github.com/ossa/ossa/wavelet/blocked"
)

// Samples reads the samples in place. It is safe for concurrent use. Its batches
// take rows up to Length + 1.
//
// A sample's handle tells where its number is: its index in the array of numbers
// or, in version 1, its bit offset in the file.
type Samples struct {
	Shape
	words   []uint64 // the whole file
	sets    paged.Range
	checked []atomic.Uint64 // a set for each block, or 0
	width   int             // of a number
	numbers numberPages
	inverse paged.Array
}

// A set is where a block's checked set of rows lies in the file's words, above
// countBits for how many they are.
type set uint64

func (s set) offset() int { return int(s >> countBits) }
func (s set) count() int  { return int(s % (1 << countBits)) }

// Open returns the samples that lie in three ranges of chunks.
func Open(shape Shape, sets, numbers, inverse paged.Range) *Samples {
	return &Samples{
		Shape: shape, words: mem.Words(sets.File.Bytes()), sets: sets, checked: make([]atomic.Uint64, sets.Count),
		width: shape.numberWidth(), numbers: openNumbers(numbers, shape.numbers()), inverse: paged.NewArray(inverse, shape.inverse()),
	}
}

func (s *Samples) setOf(row int) set { return set(s.checked[uint(row)/blocked.BlockLen].Load()) }

func (s *Samples) rowsOf(b set) eliasfano.Set {
	return eliasfano.View(s.words[b.offset():], blocked.BlockLen, b.count())
}

// handle returns that of the sample with the given rank in its block.
func (s *Samples) handle(b set, rank int) int {
	if s.Version == 1 {
		return 64*(b.offset()+eliasfano.Words(blocked.BlockLen, b.count())) + rank*s.width
	}
	return int(s.words[b.offset()-1]>>countBits) + rank
}

// check makes a block's set safe to query. That its rows rise is left to Decode:
// the checksum has vouched for it unless the file is forged.
func (s *Samples) check(block int) (set, error) {
	data, offset, err := s.sets.File.Chunk(s.sets.First + block)
	if err != nil {
		return 0, err
	}
	words := mem.Words(data)
	if len(words) == 0 {
		return 0, s.sets.Malformed(block)
	}
	before, count := int(words[0]>>countBits), set(words[0]).count()
	if eliasfano.View(words[1:], blocked.BlockLen, count).ValidateCounts() != nil {
		return 0, s.sets.Malformed(block)
	}
	fits := before+count <= s.numbers.count
	if s.Version == 1 {
		fits = before == 0 && len(words) >= 1+eliasfano.Words(blocked.BlockLen, count)+bitpack.Words(count, s.width)
	}
	if !fits {
		return 0, s.sets.Malformed(block)
	}
	b := set(offset/8+1)<<countBits | set(count)
	s.checked[block].Store(uint64(b))
	return b, nil
}

// admit checks the sets of some rows' blocks, unless that has been done.
func (s *Samples) admit(rows []int) error {
	unchecked := false
	for _, row := range rows {
		if s.setOf(row) == 0 {
			s.sets.Fetch(row / blocked.BlockLen)
			unchecked = true
		}
	}
	for i := 0; unchecked && i < len(rows); i++ {
		if s.setOf(rows[i]) == 0 {
			if _, err := s.check(rows[i] / blocked.BlockLen); err != nil {
				return err
			}
		}
	}
	return nil
}

// Prefetch starts to load what Find reads for these rows. Sampled rows are spread
// about evenly, which at the default rate tells where in its set a row falls.
func (s *Samples) Prefetch(rows []int) {
	const group, directoryWords, bitsPerSample = 32, 12, 7
	var directories, buckets [group]int32
	for from := 0; from < len(rows); from += group { // slices.Chunk would move the rows to the heap
		rows := rows[from:min(from+group, len(rows))]
		for i, row := range rows {
			b, inBlock := s.setOf(row), int(uint16(row))
			directories[i] = int32(b.offset() + directoryWords*inBlock>>16)
			buckets[i] = int32(b.offset() + directoryWords + b.count()*bitsPerSample*inBlock>>(16+6))
		}
		kernel.GatherAround(s.words, directories[:len(rows)], 0, 1)
		kernel.GatherAround(s.words, buckets[:len(rows)], -5, 3) // a group starts before its members
	}
}

// None is the handle of a row that is not sampled.
const None = -1

// Find stores the handle of each row.
func (s *Samples) Find(rows, handles []int) error {
	if err := s.admit(rows); err != nil {
		return err
	}
	for i, row := range rows {
		b := s.setOf(row)
		rank, sampled := s.rowsOf(b).Rank(int(uint16(row)))
		handles[i] = None
		if sampled {
			handles[i] = s.handle(b, rank)
		}
	}
	return nil
}

// Numbers replaces each handle by its sample's number. Their cache misses overlap.
func (s *Samples) Numbers(handles []int) error {
	if s.Version > 1 {
		err := s.numbers.prefetch(handles)
		for i := 0; i < len(handles) && err == nil; i++ {
			handles[i], err = s.numbers.get(handles[i])
		}
		return err
	}
	for i, handle := range handles {
		handles[i] = int(bitpack.Read(s.words, handle, s.width))
	}
	return nil
}

// Decode appends a block's sampled rows, counted from its start, and their numbers.
// It checks that the rows rise, and that rows and numbers are in range.
func (s *Samples) Decode(block int, rows, numbers []int) (allRows, allNumbers []int, err error) {
	b, err := s.check(block)
	if err != nil {
		return nil, nil, err
	}
	start, previous, end := len(numbers), -1, min(s.Length+1-block*blocked.BlockLen, blocked.BlockLen)
	for rank, row := range s.rowsOf(b).From(0) {
		if row <= previous || row >= end {
			return nil, nil, s.sets.Malformed(block)
		}
		rows, numbers, previous = append(rows, row), append(numbers, s.handle(b, rank)), row
	}
	if err := s.Numbers(numbers[start:]); err != nil {
		return nil, nil, err
	}
	count := s.Count()
	for _, number := range numbers[start:] {
		if number >= count {
			return nil, nil, ErrDisagree
		}
	}
	return rows, numbers, nil
}

// Within passes on each sampled row in lo..hi, with its handle.
func (s *Samples) Within(lo, hi int, visit func(row, handle int)) error {
	for lo < hi {
		if err := s.admit([]int{lo}); err != nil {
			return err
		}
		b, base := s.setOf(lo), lo-lo%blocked.BlockLen
		rows, end := s.rowsOf(b), min(hi, base+blocked.BlockLen)
		rank, sampled := rows.Rank(lo - base)
		if sampled {
			visit(lo, s.handle(b, rank))
			rank++
		}
		if end-lo > 1 {
			for endRank, _ := rows.Rank(end - base); rank < endRank; rank++ {
				row := base + rows.Select(rank)
				if row < lo || row >= end {
					return s.sets.Malformed(base / blocked.BlockLen)
				}
				visit(row, s.handle(b, rank))
			}
		}
		lo = end
	}
	return nil
}
