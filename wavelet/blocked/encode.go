package blocked

import (
	"fmt"
	"slices"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/internal/succinct/hybrid"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// An Encoder turns blocks into records. It reuses its buffers, so it serves one
// goroutine; but blocks may be encoded in any order, by any number of Encoders.
type Encoder struct {
	*alphabet
	layout  Layout
	costs   fuse.Costs
	slotsAt int

	histograms [maxParts]histogram
	record     []byte

	// The part being stored.
	*shape
	paths   [MaxSymbols]uint32
	digits  []byte   // of all nodes, end to end
	starts  []int    // of each node in digits
	depths  []uint8  // of each node, in bits
	passing []uint16 // beside digits: the symbols that pass through each node
}

// NewEncoder returns an encoder for a sequence that has each symbol so many times.
func NewEncoder(layout Layout, counts []int) *Encoder {
	layout.mustBeValid()
	a := newAlphabet(counts)
	return &Encoder{alphabet: a, layout: layout, costs: costsFor(a.size()), slotsAt: a.format(2).Slots}
}

// Encode returns the record of a block, which a [Linker] must complete. Its size
// is a multiple of 128. The same symbols give the same bytes on every machine.
func (e *Encoder) Encode(block []uint16) ([]byte, error) {
	if len(block) > BlockLen {
		return nil, fmt.Errorf("blocked: a block of %d symbols is longer than %d", len(block), BlockLen)
	}
	if err := e.tally(block); err != nil {
		return nil, err
	}
	whole, err := e.shapeOf(0, BlockLen)
	parts := []*shape{whole}
	if err == nil && e.layout.isFused() && len(block) == BlockLen {
		parts, err = e.divide(nil, whole)
	}
	if err != nil {
		return nil, err
	}

	e.record = e.record[:0]
	e.extend(e.headerSize())
	var before histogram // in the block's earlier parts
	for i, s := range parts {
		e.shape = s
		e.findPaths()
		e.findDigits(block[s.start:min(s.start+s.span, len(block))])
		e.storePart(&before)
		if i == len(parts)-1 {
			e.extend(-len(e.record) & (mem.Alignment - 1))
		}
		for k := s.start / minPart; k < (s.start+s.span)/minPart; k++ {
			le.PutUint16(e.record[endsAt+2*k:], uint16(len(e.record)/line))
		}
		for _, symbol := range s.leaves {
			before[symbol] += s.counts[symbol]
		}
	}
	return slices.Clone(e.record), nil
}

// extend adds zeros to the record, n rounded up to whole lines, and returns them.
func (e *Encoder) extend(n int) []byte {
	start := len(e.record)
	e.record = append(e.record, make([]byte, roundUp(n, line))...)
	return e.record[start:]
}

// findPaths finds each symbol's path, and each node's depth and start in digits. A
// path fits 32 bits: see maxDepth.
func (e *Encoder) findPaths() {
	prefixes := make([]uint32, len(e.nodes))
	e.depths = make([]uint8, len(e.nodes))
	e.starts = append(e.starts[:0], 0)
	for i, node := range e.nodes {
		e.starts = append(e.starts, e.starts[i]+int(node.Weight))
		for digit, child := range node.Children {
			path := prefixes[i] | uint32(digit)<<e.depths[i]
			switch child.Kind {
			case fuse.ToLeaf:
				e.paths[e.leaves[child.Index]] = path
			case fuse.ToNode:
				prefixes[child.Index], e.depths[child.Index] = path, e.depths[i]+uint8(node.Width)
			}
		}
	}
}

// findDigits finds every node's digits, handing the symbols down from the root.
func (e *Encoder) findDigits(symbols []uint16) {
	total := e.starts[len(e.nodes)]
	e.digits = slices.Grow(e.digits[:0], total+8)[:total]
	e.passing = slices.Grow(e.passing[:0], total)[:total]
	var digitOf [512]byte
	for i, node := range e.nodes {
		for _, symbol := range e.leaves {
			digitOf[symbol] = byte(e.paths[symbol] >> e.depths[i] & (1<<node.Width - 1))
		}
		if i > 0 {
			symbols = e.passing[e.starts[i]:e.starts[i+1]]
		}
		digits := e.nodeDigits(i)[:len(symbols)]
		for j, symbol := range symbols {
			digits[j] = digitOf[symbol%512]
		}
		for digit, child := range node.Children {
			if child.Kind == fuse.ToNode {
				filter(e.passing[e.starts[child.Index]:], symbols, digits, byte(digit))
			}
		}
	}
}

func (e *Encoder) nodeDigits(i int) []byte { return e.digits[e.starts[i]:e.starts[i+1]] }

// hint returns the hint of a slot that so many of the part's positions pass through.
func (e *Encoder) hint(count uint64) int { return hintOf(int(count), int(e.nodes[0].Weight)) }

// storePart adds the part to the record. Each leaf holds its count in place of its
// place, until Link.
func (e *Encoder) storePart(before *histogram) {
	links := make([]int, len(e.nodes))
	size := e.slotsAt
	for i, node := range e.nodes {
		links[i] = size
		size += slotSize << node.Width
	}
	store := e.storeNodes
	if e.layout == Compressed {
		store = e.storeBits
	}
	b, slots := store(size, links)
	b.setSlot(rootAt, slots[0])
	for i, node := range e.nodes {
		for digit, child := range node.Children {
			at := links[i] + slotSize*digit
			switch child.Kind {
			case fuse.ToNode:
				b.setSlot(at, slots[child.Index])
			case fuse.ToLeaf:
				symbol := e.leaves[child.Index]
				if count := e.counts[symbol]; count > 0 {
					b.setSlot(at, leafSlot(symbol, int(count), e.hint(count)))
				}
			}
		}
	}
	for symbol := range e.size() {
		entry := pathMark + uint64(e.paths[symbol])
		if e.counts[symbol] == 0 {
			entry = before[symbol]
		} else if entry >= 1<<16 {
			entry = longPath
		}
		le.PutUint16(b[entriesAt+2*symbol:], uint16(entry))
	}
}

// storeNodes adds a part with the nodes after its first size bytes, and returns it
// and their slots. The widest cells come first, so that one padding aligns them all.
func (e *Encoder) storeNodes(size int, links []int) (partBytes, []slot) {
	slots := make([]slot, len(e.nodes))
	isPacked := func(node fuse.Node) bool { return e.layout == Pruned && node.Width > 1 }
	for w := cell.MaxWidth; w > 0; w-- {
		for i, node := range e.nodes {
			if node.Width == int(w) && !isPacked(node) {
				size = roundUp(size, min(w.Bytes(), line))
				slots[i] = nodeSlot(cells, node.Width, links[i], size|e.hint(node.Weight)<<32)
				size += w.Size(int(node.Weight))
			}
		}
	}
	for i, node := range e.nodes {
		if isPacked(node) {
			slots[i] = nodeSlot(packedLeaf, node.Width, links[i], size/8|int(node.Weight-1)<<16)
			size += 8 * packedShape(int(node.Weight), node.Width).Words()
		}
	}
	b := partBytes(e.extend(size))
	for i, node := range slots {
		if node.kind() == packedLeaf {
			offset, shape := node.packedShape()
			packed.Encode(mem.Words(b[offset:])[:shape.Words()], shape, e.nodeDigits(i))
		} else {
			cell.Encode(b[node.offset():], cell.Width(node.width()), e.nodeDigits(i))
		}
	}
	return b, slots
}

// storeBits is storeNodes for the Compressed layout.
func (e *Encoder) storeBits(size int, links []int) (partBytes, []slot) {
	length := len(e.digits)
	plain := make([]uint64, bitpack.Words(length, 1))
	padded := append(e.digits, 0, 0, 0, 0, 0, 0, 0)
	cell.Plane(mem.Bytes(plain)[:(length+7)/8], padded, 0)
	words := hybrid.Encode(nil, plain, length)
	bits := hybrid.View(words, length)
	slots := make([]slot, len(e.nodes))
	for i, start := range e.starts[:len(slots)] {
		slots[i] = nodeSlot(bitRange, 1, links[i], start|bits.Rank(start)<<kernel.BitRangeStartBits)
	}
	b := partBytes(e.extend(size + 8*len(words)))
	copy(b[size:], mem.Bytes(words))
	le.PutUint32(b[bitsAt:], uint32(size))
	le.PutUint32(b[bitLengthAt:], uint32(length))
	return b, slots
}
