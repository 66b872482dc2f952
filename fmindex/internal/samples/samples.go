package samples

import (
	"sync/atomic"

	"github.com/ossa/ossa/fmindex/internal/paged"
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
	sets    paged.Range
	rows    eliasfano.Blocks // over the whole file
	width   int              // of a number
	numbers numberPages
	inverse paged.Array
}

// Open returns the samples that lie in three ranges of chunks.
func Open(shape Shape, sets, numbers, inverse paged.Range) *Samples {
	return &Samples{
		Shape: shape, sets: sets,
		rows:  eliasfano.Blocks{Words: mem.Words(sets.File.Bytes()), Refs: make([]atomic.Uint64, sets.Count)},
		width: shape.numberWidth(), numbers: openNumbers(numbers, shape.numbers()),
		inverse: paged.NewArray(inverse, shape.inverse()),
	}
}

// handle returns that of the sample with the given rank in its block.
func (s *Samples) handle(b eliasfano.Ref, rank int) int {
	if s.Version == 1 {
		return 64*(b.Offset()+eliasfano.Words(blocked.BlockLen, b.Count())) + rank*s.width
	}
	return int(s.rows.Words[b.Offset()-1]>>countBits) + rank
}

// check makes a block's set safe to query. That its rows rise is left to Decode:
// the checksum has vouched for it unless the file is forged.
func (s *Samples) check(block int) (eliasfano.Ref, error) {
	data, offset, err := s.sets.File.Chunk(s.sets.First + block)
	if err != nil {
		return 0, err
	}
	words := mem.Words(data)
	if len(words) == 0 {
		return 0, s.sets.Malformed(block)
	}
	before, count, end := int(words[0]>>countBits), int(words[0]%(1<<countBits)), offset/8+len(words)
	numbersFit := before+count <= s.numbers.count
	if s.Version == 1 {
		numbersFit, end = before == 0, end-bitpack.Words(count, s.width)
	}
	if !numbersFit {
		return 0, s.sets.Malformed(block)
	}
	b, ok := s.rows.Admit(block, offset/8+1, end, count)
	if !ok {
		return 0, s.sets.Malformed(block)
	}
	return b, nil
}

// setOf returns the set of a row's block, and checks it unless that has been done.
func (s *Samples) setOf(row int) (eliasfano.Ref, error) {
	if b := s.rows.Ref(row); b != 0 {
		return b, nil
	}
	return s.check(row / blocked.BlockLen)
}

// expect says that the set of a row's block is about to be used, so that the disk
// can read those of a batch together.
func (s *Samples) expect(row int) {
	if s.rows.Ref(row) == 0 {
		s.sets.Fetch(row / blocked.BlockLen)
	}
}

// Prefetch starts to load what a query of these rows reads.
func (s *Samples) Prefetch(rows []int) { s.rows.Prefetch(rows) }

// Find stores the indexes of the rows that are sampled, rising, and their handles.
// It returns how many there are. Both lists need room for all the rows.
func (s *Samples) Find(rows, indexes, handles []int) (n int, err error) {
	candidates := indexes[:s.rows.Screen(rows, indexes)]
	for _, i := range candidates {
		s.expect(rows[i])
	}
	for _, i := range candidates {
		b, err := s.setOf(rows[i])
		if err != nil {
			return 0, err
		}
		if rank, sampled := s.rows.Set(b).Rank(rows[i] % blocked.BlockLen); sampled {
			indexes[n], handles[n] = i, s.handle(b, rank)
			n++
		}
	}
	return n, nil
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
		handles[i] = int(bitpack.Read(s.rows.Words, handle, s.width))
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
	for rank, row := range s.rows.Set(b).From(0) {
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
		b, err := s.setOf(lo)
		if err != nil {
			return err
		}
		base := lo - lo%blocked.BlockLen
		rows, end := s.rows.Set(b), min(hi, base+blocked.BlockLen)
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
