package fmindex

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/internal/sais"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// blocksPerTask blocks of rows fill one huge page, which is given back as soon
// as they are encoded. So the index grows as the suffix array shrinks.
const blocksPerTask = 8

// encodeRows turns the sorted rows into the chunks of blocks and samples.
func encodeRows[T uint8 | uint16](ctx context.Context, c *construction, text []T, region *mem.Region) error {
	rows := mem.As[sais.Row](region.Bytes())
	blocks := blocked.Blocks(len(rows))
	c.blocks = make([][]byte, blocks)
	if c.summary.SampleRate > 0 {
		c.samples, c.inverse = make([][]byte, blocks), make([]uint32, c.summary.inverseShape().length)
	}
	bound := func(block int) int { return min(block*blocked.BlockLen, len(rows)) }
	var claimed atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range min(c.opts.threads(), blocks/blocksPerTask+1) {
		group.Go(func() error {
			e := rowEncoder[T]{construction: c, text: text, trees: blocked.NewEncoder(c.summary.Style, c.alphabet.size())}
			for ctx.Err() == nil {
				first := int(claimed.Add(blocksPerTask)) - blocksPerTask
				if first >= blocks {
					return nil
				}
				end := min(first+blocksPerTask, blocks)
				for block := first; block < end; block++ {
					if err := e.encode(block, rows[bound(block):bound(block+1)]); err != nil {
						return err
					}
				}
				region.Discard(4*bound(first), 4*bound(end))
				c.reportEncoded(end - first)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	linker := blocked.NewLinker(c.alphabet.counts())
	for _, record := range c.blocks {
		linker.Link(record)
	}
	return nil
}

func (c *construction) reportEncoded(blocks int) {
	if c.opts.Progress != nil {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.encoded += blocks
		c.opts.Progress(sortingShare + (1-sortingShare)*float64(c.encoded)/float64(len(c.blocks)+1))
	}
}

// A rowEncoder is one thread's share of encodeRows, with its buffers.
type rowEncoder[T uint8 | uint16] struct {
	*construction
	text            []T
	trees           *blocked.Encoder
	symbols         []uint16
	positions       []int32
	marked, numbers []int
}

func (e *rowEncoder[T]) encode(block int, rows []sais.Row) (err error) {
	if len(e.symbols) < len(rows) {
		e.symbols, e.positions, e.marked = make([]uint16, len(rows)), make([]int32, len(rows)), make([]int, len(rows))
	}
	symbols, first := e.symbols[:len(rows)], 0
	if block == 0 {
		symbols[0], first = e.before(len(e.text)), 1
	}
	// Sampled rows are rare and unpredictable, so note every row and keep those.
	count, skipped, allMarked := 0, e.skipped, e.marked
	for i := first; i < len(rows); i++ {
		symbols[i], allMarked[count] = rows[i].Before()+skipped, i
		if _, kept := rows[i].Position(); kept {
			count++
		}
	}
	marked, positions := allMarked[:count], e.positions[:count]
	for i, row := range marked {
		position, _ := rows[row].Position()
		positions[i] = int32(position)
	}
	kernel.GatherAround(e.text, positions[:min(count, blocked.BlockLen/16)], -1, -1)
	for i, row := range marked {
		symbols[row] = e.before(int(positions[i]))
	}
	if e.summary.SampleRate > 0 {
		e.sample(block, marked, positions)
	}
	e.blocks[block], err = e.trees.Encode(symbols)
	return err
}

// before returns the symbol before a position. The text wraps around to its end.
func (e *rowEncoder[T]) before(position int) uint16 {
	if position == 0 {
		return 0
	}
	return uint16(e.text[position-1]) + e.skipped
}

func (e *rowEncoder[T]) sample(block int, marked []int, positions []int32) {
	shift := e.summary.inverseShift()
	e.numbers = e.numbers[:0]
	for i, position := range positions {
		number := uint32(position) / e.summary.SampleRate
		e.numbers = append(e.numbers, int(number))
		if number%2 == 0 {
			e.inverse[number/2] = uint32((block*blocked.BlockLen + marked[i]) >> shift)
		}
	}
	e.samples[block] = encodeSamples(marked, e.numbers, e.summary.sampleWidth())
}
