package blocked

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/hybrid"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A checksum shows damage, but anyone can make one fit. The kernels check no
// bounds, so a record is also checked for all that they rely on.

// A visitor hears of each node and each used leaf of a record, and of how many
// rows pass through it.
type visitor func(s slot, rows int)

// inspect checks block i. If it passes, every descent ends, stays within the
// record, and yields a row of its symbol.
func (s *Tree) inspect(i int, visit visitor) (b block, offset int, err error) {
	b.record, offset, err = s.storage.Record(i)
	if err != nil {
		return b, 0, err
	}
	if err := s.checkRecord(&b, min(s.Len()-i*BlockLen, BlockLen), visit); err != nil {
		return b, 0, chunk.Damaged("block %d: %v", i, err)
	}
	return b, offset, nil
}

func (s *Tree) checkRecord(b *block, rows int, visit visitor) error {
	if len(b.record) < s.kernel.Slots {
		return errors.New("it is too short")
	}
	if s.style == Compressed {
		at, length := b.uint32(bitsAt), b.uint32(bitLengthAt)
		if at > len(b.record) || at%8 != 0 {
			return errors.New("its bitvector lies outside it")
		}
		b.bits = hybrid.View(mem.Words(b.record[at:]), length)
		if err := b.bits.Validate(); err != nil {
			return err
		}
	}
	if b.root = b.slot(rootAt); s.style == Compressed && b.root != s.compressedRoot() {
		return errors.New("its root does not start its bitvector")
	}
	if err := s.checkTree(b, rows, visit); err != nil {
		return err
	}
	for symbol := range s.symbols() {
		if !s.checkEntry(b, symbol) {
			return fmt.Errorf("the entry of symbol %d leads outside its rows", symbol)
		}
	}
	return nil
}

// checkEntry reports whether an entry is a row of its symbol, or the path to its leaf.
func (s *Tree) checkEntry(b *block, symbol int) bool {
	entry := b.entry(symbol)
	if entry < present {
		return s.holds(symbol, entry, 0)
	}
	node := b.root
	for !node.isLeaf() {
		node, entry = b.child(node, entry&(1<<node.width()-1)), entry>>node.width()
	}
	return node.link() == symbol && entry != 0 // or the walk has taken the mark for a digit
}

// checkTree walks the nodes breadth first, the order in which their slots lie.
func (s *Tree) checkTree(b *block, rows int, visit visitor) error {
	type pending struct {
		node slot
		rows int
	}
	var counts [256]int
	queue := append(make([]pending, 0, MaxSymbols), pending{b.root, rows})
	for i, at := 0, s.kernel.Slots; i < len(queue); i++ {
		node, rows := queue[i].node, queue[i].rows
		if i == MaxSymbols || node.link() != at || at+slotSize<<node.width() > len(b.record) ||
			!s.checkNode(b, node, rows, &counts) {
			return fmt.Errorf("node %d is malformed", i)
		}
		visit(node, rows)
		at += slotSize << node.width()
		for digit, count := range counts[:1<<node.width()] {
			switch child := b.child(node, digit); {
			case !child.isLeaf():
				queue = append(queue, pending{child, count})
			case !s.holds(child.link(), child.value(), count) || child.hint() > hintOf(count):
				return fmt.Errorf("a leaf of node %d leads outside its symbol's rows", i)
			case count > 0:
				visit(child, count)
			}
		}
	}
	return nil
}

// checkNode checks a node of the given length, and counts its digits.
func (s *Tree) checkNode(b *block, node slot, rows int, counts *[256]int) bool {
	switch {
	case node.kind() == cells && s.style != Compressed:
		if node.value() > len(b.record) || node.value()%32 != 0 {
			return false
		}
		found, ok := cell.Check(b.record[node.value():], cell.Width(node.width()), rows)
		copy(counts[:], found[:])
		return ok
	case node.kind() == packedLeaf && s.style == Pruned:
		offset, shape := node.packedShape()
		return offset <= len(b.record) && shape.Len == rows && packed.Check(mem.Words(b.record[offset:]), shape, counts[:])
	case node.kind() == bitRange && s.style == Compressed:
		start, before := node.bitRange()
		if node.width() != 1 || start+rows > b.bits.Len() || b.bits.Rank(start) != before {
			return false
		}
		counts[1] = b.bits.Rank(start+rows) - before
		counts[0] = rows - counts[1]
		return true
	}
	return false
}

// holds reports whether the count rows from row on belong to symbol.
func (s *Tree) holds(symbol, row, count int) bool {
	return symbol < s.symbols() && s.first[symbol] <= row && row+count <= s.first[symbol+1]
}

// Stats sums up the blocks' trees.
type Stats struct {
	Nodes  int
	Visits int // of nodes, to rank every row's own symbol
	Bits   int // of digits, without counters or compression
}

// Verify checks every block, and that each symbol's rows run on from one block
// to the next without a gap.
func (s *Tree) Verify(ctx context.Context) (Stats, error) {
	var stats Stats
	next := slices.Clone(s.first[:s.symbols()])
	for i := range s.kernel.Roots {
		if err := ctx.Err(); err != nil {
			return stats, err
		}
		before, linked := slices.Clone(next), true
		b, _, err := s.inspect(i, func(at slot, rows int) {
			if at.isLeaf() {
				linked = linked && at.value() == next[at.link()]
				next[at.link()] += rows
			} else {
				stats.Nodes++
				stats.Visits += rows
				stats.Bits += rows * at.width()
			}
		})
		if err != nil {
			return stats, err
		}
		for symbol, row := range before {
			linked = linked && b.rowOf(symbol, 0) == row && (b.entry(symbol) >= present) == (next[symbol] > row)
		}
		if !linked {
			return stats, chunk.Damaged("block %d does not continue the blocks before it", i)
		}
	}
	return stats, nil
}
