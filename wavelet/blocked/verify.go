package blocked

import (
	"context"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// Stats sums up the trees of all the parts.
type Stats struct {
	Parts  int
	Nodes  int
	Visits int // of nodes, to access every position
	Bits   int // of digits, without counters or compression
}

// Verify reads every record. It checks the checksums, that every counter agrees
// with the digits, and that each symbol's places run on from part to part.
func (t *Tree) Verify(ctx context.Context) (Stats, error) {
	v := verifier{Tree: t, next: slices.Clone(t.first[:t.size()])}
	for block := range Blocks(t.Len()) {
		if err := ctx.Err(); err != nil {
			return v.Stats, err
		}
		if err := v.verifyBlock(block); err != nil {
			return v.Stats, err
		}
	}
	if !slices.Equal(v.next, t.first[1:]) {
		return v.Stats, chunk.Damaged("its blocks disagree with its counts of symbols")
	}
	return v.Stats, nil
}

type verifier struct {
	*Tree
	Stats
	next []int // each symbol's place after the parts so far
}

func (v *verifier) verifyBlock(block int) error {
	record, _, err := v.storage.Record(block)
	if err != nil {
		return err
	}
	origins := make([]int, v.size()) // what the entries of absent symbols count from
	for start, end := 0, 0; start < BlockLen; {
		s, err := v.find(block*BlockLen + start)
		if err != nil {
			return err
		}
		if start == 0 && v.version > 1 {
			for symbol := range origins {
				origins[symbol] = v.placeAtStart(record, symbol)
			}
			if !slices.Equal(origins, v.next) {
				return discontinuous(block)
			}
		}
		start, end = start+s.span, s.to
		if start == BlockLen && end != len(record) {
			return chunk.Damaged("block %d has bytes after its last part", block)
		}
		if err := v.verifyPart(s, origins); err != nil {
			return err
		}
	}
	return nil
}

func discontinuous(block int) error {
	return chunk.Damaged("block %d does not continue the blocks before it", block)
}

func (v *verifier) verifyPart(s site, origins []int) error {
	p, err := v.inspect(s)
	if err != nil {
		return err
	}
	v.Parts++
	var leaves [MaxSymbols]slot
	var counts [MaxSymbols]int
	continues := true
	err = v.recount(&p, s, func(at slot, length int) {
		if !at.isLeaf() {
			v.Nodes++
			v.Visits += length
			v.Bits += length * at.width()
			return
		}
		symbol := at.symbol()
		continues = continues && counts[symbol] == 0 && v.leafPlace(at) == v.next[symbol]
		leaves[symbol], counts[symbol] = at, length
	})
	if err != nil {
		return err
	}
	for symbol, count := range counts[:v.size()] {
		if count == 0 {
			continues = continues && !v.occurs(&p, symbol) && origins[symbol]+v.entry(&p, symbol) == v.next[symbol]
		} else {
			continues = continues && v.occurs(&p, symbol) && v.leafOf(&p, symbol) == leaves[symbol]
		}
		v.next[symbol] += count
	}
	if !continues {
		return discontinuous(s.block)
	}
	return nil
}

// leafOf returns the slot that a query for a symbol of the part ends at.
func (t *Tree) leafOf(p *part, symbol int) slot {
	path, ok := t.pathOf(p, symbol)
	if !ok {
		path, _ = p.findPath(p.root, symbol)
	}
	node := p.root
	for !node.isLeaf() {
		var digit int
		digit, path = takeDigit(path, node)
		node = p.child(node, digit)
	}
	return node
}

// recount checks that the counters of an inspected part agree with its digits, so
// that no rank leads past the end of a node. It tells visit of each node and each
// used leaf, and of how many positions pass through it.
func (t *Tree) recount(p *part, s site, visit func(at slot, length int)) error {
	if t.layout == Compressed {
		if err := p.bits.Validate(); err != nil {
			return chunk.Damaged("block %d: %v", s.block, err)
		}
	}
	type pending struct {
		node   slot
		length int
	}
	var counts [256]int
	queue := append(make([]pending, 0, MaxSymbols), pending{p.root, t.lengthOf(s)})
	for i := 0; i < len(queue); i++ {
		node, length := queue[i].node, queue[i].length
		if !p.recountNode(node, length, &counts) {
			return chunk.Damaged("block %d: the counters of node %d disagree with its digits", s.block, i)
		}
		visit(node, length)
		for digit, count := range counts[:1<<node.width()] {
			if child := p.child(node, digit); !child.isLeaf() {
				queue = append(queue, pending{child, count})
			} else if count > 0 {
				visit(child, count)
			}
		}
	}
	return nil
}

// lengthOf returns how many symbols a part holds.
func (t *Tree) lengthOf(s site) int { return max(min(t.Len()-s.position(), s.span), 0) }

// recountNode checks a node of the given length, and counts its digits.
func (p *part) recountNode(node slot, length int, counts *[256]int) bool {
	switch node.kind() {
	case cells:
		found, ok := cell.Check(p.partBytes[node.offset():], cell.Width(node.width()), length)
		copy(counts[:], found[:])
		return ok
	case packedLeaf:
		offset, shape := node.packedShape()
		return shape.Len == length && packed.Check(mem.Words(p.partBytes[offset:]), shape, counts[:])
	default:
		start, before := node.bitRange()
		if start+length > p.bits.Len() || p.bits.Rank(start) != before {
			return false
		}
		counts[1] = p.bits.Rank(start+length) - before
		counts[0] = length - counts[1]
		return true
	}
}
