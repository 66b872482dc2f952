package fmindex

import (
	"github.com/ossa/ossa/fmindex/internal/sais"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// sortedRows is one thread's rowSource over a sorted text, with its buffers. The
// sort leaves in each row the symbol before it or, if it is sampled, its position.
type sortedRows[T uint8 | uint16] struct {
	text    []T
	skipped uint16 // as in construction
	rate    int
	region  *mem.Region // the rows

	positions []int32
}

func (s *sortedRows[T]) fill(block int, b *rowBlock) error {
	start, symbols := block*blocked.BlockLen, b.symbols
	rows := mem.As[sais.Row](s.region.Bytes())[start:][:len(symbols)]
	if cap(b.sampled) < len(rows) {
		b.sampled = make([]int, len(rows))
	}
	first := 0
	if block == 0 {
		symbols[0], first = s.before(len(s.text)), 1
	}
	// Sampled rows are rare and unpredictable, so note every row and keep those.
	count, skipped, sampled := 0, s.skipped, b.sampled[:len(rows)]
	for i := first; i < len(rows); i++ {
		symbols[i], sampled[count] = rows[i].Before()+skipped, i
		if _, kept := rows[i].Position(); kept {
			count++
		}
	}
	b.sampled, s.positions = sampled[:count], s.positions[:0]
	for _, row := range b.sampled {
		position, _ := rows[row].Position()
		s.positions = append(s.positions, int32(position))
	}
	kernel.GatherAround(s.text, s.positions[:min(count, blocked.BlockLen/16)], -1, -1)
	for i, position := range s.positions {
		symbols[b.sampled[i]] = s.before(int(position))
		b.numbers = append(b.numbers, int(uint32(position)/uint32(s.rate)))
	}
	// Give each task's rows back at once, so that the index grows as they shrink.
	if (block+1)%blocksPerTask == 0 {
		const rowBytes = 4
		s.region.Discard(rowBytes*(block+1-blocksPerTask)*blocked.BlockLen, rowBytes*(start+len(rows)))
	}
	return nil
}

// before returns the symbol before a position. The text wraps around to its end.
func (s *sortedRows[T]) before(position int) uint16 {
	if position == 0 {
		return endSymbol
	}
	return uint16(s.text[position-1]) + s.skipped
}
