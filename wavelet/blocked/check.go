package blocked

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/hybrid"
)

// A part is checked when a query first needs it. Its checksum shows damage. But
// anyone can make a checksum fit, so its slots are checked too: then every descent
// ends at a leaf, and reads within kernel.Reach of the part. Wrong counters can
// still give a wrong place, and only Verify recounts them.

// A site is where a part lies.
type site struct {
	extent
	block  int
	record int // its offset in the storage
}

func (s site) position() int { return s.block*BlockLen + s.start }

// ensure checks the part of a position, unless that has been done.
func (t *Tree) ensure(position int) error {
	if t.rootAt(position) != 0 {
		return nil
	}
	return t.admitAll([]int{position})
}

// admitAll checks the parts of some positions. It announces all their headers and
// then all the parts, so that a disk reads them at once and not one after another.
func (t *Tree) admitAll(positions []int) error {
	if len(positions) > 1 && t.version > 1 {
		for _, position := range positions {
			if record, _, err := t.storage.Record(position / BlockLen); err == nil {
				t.storage.Fetch(record[:min(t.headerSize(), len(record))])
			}
		}
	}
	sites := make([]site, 0, 4)
	for _, position := range positions {
		s, err := t.find(position)
		if err != nil {
			return err
		}
		t.storage.Fetch(t.bytesOf(s))
		sites = append(sites, s)
	}
	for i, s := range sites {
		// Ask for the position's own root: another goroutine may have published only
		// the first of the part's.
		if t.rootAt(positions[i]) != 0 {
			continue
		}
		if err := t.admit(s); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) bytesOf(s site) partBytes { return t.kernel.Data[s.record+s.from : s.record+s.to] }

// find checks the header of a position's block, and returns the site of its part.
func (t *Tree) find(position int) (site, error) {
	block := position / BlockLen
	record, offset, err := t.storage.Record(block)
	if err != nil || t.version == 1 {
		return site{extent{span: BlockLen, to: len(record)}, block, offset}, err
	}
	if len(record) < t.headerSize() || le.Uint32(record[headerSumAt:]) != t.headerSum(record, block*BlockLen) {
		return site{}, chunk.Damaged("the header of block %d, at byte %d, fails its checksum", block, offset)
	}
	e, ok := t.extentOf(record, position%BlockLen)
	if !ok {
		return site{}, chunk.Damaged("the header of block %d is malformed", block)
	}
	return site{e, block, offset}, nil
}

// admit checks a part, and makes it known to queries.
func (t *Tree) admit(s site) error {
	p, err := t.inspect(s)
	if err == nil && s.record+s.to+kernel.Reach > len(t.kernel.Data) {
		// Here a wrong counter could lead out of the storage.
		err = t.recount(&p, s, func(slot, int) {})
	}
	if err != nil {
		return err
	}
	node, head := 0, uint64(p.root)
	if p.root.kind() == cells {
		node = p.root.offset()
	} else if t.layout == Compressed {
		head = le.Uint64(p.partBytes[bitsAt:]) // and bitLengthAt
	}
	root, ok := kernel.NewRoot(s.record+s.from, bits.TrailingZeros(uint(s.span)), node, p.root.width())
	if !ok {
		return chunk.Damaged("block %d lies too far away", s.block)
	}
	t.records[s.block].Store(uint64(s.record))
	for i := s.position() / minPart; i < (s.position()+s.span)/minPart; i++ {
		if t.kernel.Heads != nil {
			t.kernel.Heads[i].Store(head)
		}
		t.kernel.Roots[i].Store(uint64(root)) // last, since it publishes the rest
	}
	return nil
}

// inspect checks a part's checksum and slots.
func (t *Tree) inspect(s site) (part, error) {
	p := part{partBytes: t.bytesOf(s), mask: s.span - 1}
	if len(p.partBytes) <= t.kernel.Slots {
		return p, chunk.Damaged("block %d is too short", s.block)
	}
	if t.version > 1 && le.Uint32(p.partBytes[partSumAt:]) != t.partSum(p.partBytes, s.position()) {
		return p, chunk.Damaged("block %d, at byte %d, fails its checksum", s.block, s.record+s.from)
	}
	if err := t.checkSlots(&p); err != nil {
		return p, chunk.Damaged("block %d: %v", s.block, err)
	}
	return p, nil
}

// checkSlots checks that the slots form one tree within the part, and sets its root.
func (t *Tree) checkSlots(p *part) error {
	p.root = p.slot(rootAt)
	if t.layout == Compressed {
		at, length := int(le.Uint32(p.partBytes[bitsAt:])), int(le.Uint32(p.partBytes[bitLengthAt:]))
		p.bits = hybrid.View(mem.Words(p.partBytes[min(at, len(p.partBytes))&^7:]), length)
		if at < t.kernel.Slots || at%8 != 0 || !p.bits.HasDirectory() || p.root != t.compressedRoot() {
			return errors.New("its bitvector is malformed")
		}
	}
	// Each node's child slots must follow those of the node before.
	nodes, end := 0, t.kernel.Slots
	admit := func(node slot) bool {
		follows := node.link() == end
		nodes++
		end += slotSize << node.width()
		return follows && nodes <= MaxSymbols && end <= len(p.partBytes) && t.holdsNode(p, node)
	}
	if !admit(p.root) {
		return errors.New("its root is malformed")
	}
	for at, s := range p.childSlots {
		if s.isLeaf() && s.symbol() >= t.size() || !s.isLeaf() && !admit(s) {
			return fmt.Errorf("the slot at byte %d is malformed", at)
		}
	}
	return nil
}

// holdsNode reports whether a node is of the tree's layout, and starts in the part.
func (t *Tree) holdsNode(p *part, node slot) bool {
	switch node.kind() {
	case cells:
		return t.layout != Compressed && 1 <= node.width() && node.width() <= int(cell.MaxWidth) &&
			node.offset() <= len(p.partBytes) && node.offset()%32 == 0
	case packedLeaf:
		offset, shape := node.packedShape()
		return t.layout == Pruned && node.width() <= 8 && shape.Valid() && offset+8*shape.Words() <= len(p.partBytes)
	case bitRange:
		return t.layout == Compressed && node.width() == 1
	}
	return false
}
