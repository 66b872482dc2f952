package merge

import (
	"sort"

	"github.com/ossa/ossa/wavelet/blocked"
)

// A source is an input as a Reader takes it: a block at a time, decoded and marked.
type source struct {
	text    *Text
	joined  *[1 << symbolBits]uint16
	samples Samples // or nil
	mark    uint16
	dropped *RowSet // or nil

	block            int
	symbols          []uint16
	offsets, numbers []int

	queue []int // the numbers of the marked rows that it has given
}

// appendRows appends the symbols of some rows to dst, and queues their samples.
func (s *source) appendRows(dst []uint16, from, to int) ([]uint16, error) {
	for from < to {
		if err := s.load(from / blocked.BlockLen); err != nil {
			return nil, err
		}
		start := from % blocked.BlockLen
		end := min(start+to-from, blocked.BlockLen)
		dst = append(dst, s.symbols[start:end]...)
		for i := sort.SearchInts(s.offsets, start); i < len(s.offsets) && s.offsets[i] < end; i++ {
			if s.symbols[s.offsets[i]] != dropped {
				s.queue = append(s.queue, s.numbers[i])
			}
		}
		from += end - start
	}
	return dst, nil
}

func (s *source) load(block int) (err error) {
	if block == s.block {
		return nil
	}
	s.block = -1
	s.symbols, err = s.text.Tree.Decode(s.symbols[:0], block)
	if err != nil {
		return s.text.Named(err)
	}
	symbols, joined := s.symbols, s.joined
	if last := len(s.text.Counts) - 1; int(joined[last]) != last { // else the alphabets are the same
		for i, symbol := range symbols {
			symbols[i] = joined[symbol&symbolMask]
		}
	}
	if s.samples != nil {
		s.offsets, s.numbers, err = s.samples(block, s.offsets[:0], s.numbers[:0])
		if err != nil {
			return err
		}
		for i, offset := range s.offsets {
			if offset >= len(symbols) || i > 0 && offset <= s.offsets[i-1] {
				return ErrInconsistent
			}
			symbols[offset] |= s.mark
		}
	}
	if s.dropped != nil {
		first := block * blocked.BlockLen
		for row := range s.dropped.Between(first, first+len(symbols)) {
			symbols[row-first] = dropped
		}
	}
	s.block = block
	return nil
}
