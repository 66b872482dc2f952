package blocked

import (
	"slices"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
	cut "github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/internal/succinct/hybrid"
	"github.com/ossa/ossa/internal/succinct/packed"
	"github.com/ossa/ossa/skeleton"
)

// costs holds λ, the bits a symbol that one node visit less is worth.
var costs = cut.Costs{Visit: 1.1, Child: 8 * slotSize}

// An Encoder turns blocks into records, reusing its buffers.
type Encoder struct {
	style   Layout
	symbols int

	counts  [MaxSymbols]uint64
	leaves  []int // the symbol of each leaf, left to right
	nodes   []cut.Node
	paths   [MaxSymbols]uint32
	digits  []byte   // of all nodes, end to end
	starts  []int    // of each node in digits
	depths  []uint8  // of each node, in bits
	passing []uint16 // beside digits: the symbols that pass through each node
}

// NewEncoder returns an encoder for blocks of symbols below the given bound.
func NewEncoder(style Layout, symbols int) *Encoder {
	return &Encoder{style: style, symbols: symbols}
}

// Encode returns the record of a block. Its rows are not right until Link.
func (e *Encoder) Encode(block []uint16) ([]byte, error) {
	if err := e.shape(block); err != nil {
		return nil, err
	}
	e.trace()
	e.split(block)
	return e.store(), nil
}

// shape counts the symbols, and cuts their optimal skeleton tree into nodes.
func (e *Encoder) shape(block []uint16) error {
	// Neighbours are often equal, so four tables let their increments overlap.
	var tallies [4][512]uint32
	for i, symbol := range block {
		tallies[i%4][symbol%512]++
	}
	for symbol := range e.symbols {
		e.counts[symbol] = uint64(tallies[0][symbol] + tallies[1][symbol] + tallies[2][symbol] + tallies[3][symbol])
	}
	tree, err := skeleton.Optimal(e.counts[:e.symbols])
	if err != nil {
		return err
	}
	if e.leaves = tree.Symbols(); len(block) == 0 {
		e.leaves = []int{0}
	}
	leaves := make([]cut.Leaf, len(e.leaves))
	for i, symbol := range e.leaves {
		leaves[i] = cut.Leaf{Depth: tree.Length(symbol), Weight: e.counts[symbol]}
	}
	switch e.style {
	case Fused:
		e.nodes = cut.Fused(leaves, costs)
	case Pruned:
		e.nodes = cut.Pruned(leaves)
	default:
		e.nodes = cut.Binary(leaves)
	}
	return nil
}

// trace finds each symbol's path, and each node's depth and place in digits. A
// path fits its entry: no optimal code for 2^16 symbols is longer than 22 bits.
func (e *Encoder) trace() {
	prefixes := make([]uint32, len(e.nodes))
	e.depths = make([]uint8, len(e.nodes))
	e.starts = append(e.starts[:0], 0)
	for i, node := range e.nodes {
		e.starts = append(e.starts, e.starts[i]+int(node.Weight))
		for digit, child := range node.Children {
			path := prefixes[i] | uint32(digit)<<e.depths[i]
			switch child.Kind {
			case cut.ToLeaf:
				e.paths[e.leaves[child.Index]] = path
			case cut.ToNode:
				prefixes[child.Index], e.depths[child.Index] = path, e.depths[i]+uint8(node.Width)
			}
		}
	}
}

// split finds every node's digits, handing the symbols down from the root.
func (e *Encoder) split(block []uint16) {
	total := e.starts[len(e.nodes)]
	e.digits = slices.Grow(e.digits[:0], total+8)[:total]
	e.passing = slices.Grow(e.passing[:0], total)[:total]
	copy(e.passing, block)
	for i, node := range e.nodes {
		var digitOf [512]byte
		for _, symbol := range e.leaves {
			digitOf[symbol] = byte(e.paths[symbol] >> e.depths[i] & (1<<node.Width - 1))
		}
		symbols, digits := e.passing[e.starts[i]:e.starts[i+1]], e.nodeDigits(i)
		for j, symbol := range symbols {
			digits[j] = digitOf[symbol%512]
		}
		for digit, child := range node.Children {
			if child.Kind == cut.ToNode {
				filter(e.passing[e.starts[child.Index]:], symbols, digits, byte(digit))
			}
		}
	}
}

func (e *Encoder) nodeDigits(i int) []byte { return e.digits[e.starts[i]:e.starts[i+1]] }

// store lays out the record.
func (e *Encoder) store() record {
	links := make([]int, len(e.nodes))
	size := slotsAt(e.symbols)
	for i, node := range e.nodes {
		links[i] = size
		size += slotSize << node.Width
	}
	var r record
	var slots []slot
	if e.style == Compressed {
		r, slots = e.storeBits(size, links)
	} else {
		r, slots = e.storeNodes(size, links)
	}
	r.setSlot(rootAt, slots[0])
	for i, node := range e.nodes {
		for digit, child := range node.Children {
			switch at := links[i] + slotSize*digit; child.Kind {
			case cut.ToNode:
				r.setSlot(at, slots[child.Index])
			case cut.ToLeaf:
				symbol := e.leaves[child.Index]
				r.setSlot(at, newSlot(cells, 0, symbol, int(e.counts[symbol])))
				if e.counts[symbol] > 0 {
					r.setUint32(entriesAt+4*symbol, present|int(e.paths[symbol]))
				}
			}
		}
	}
	return r
}

// storeNodes returns a record with the nodes after its first size bytes. The
// widest cells come first, so that one padding aligns them all.
func (e *Encoder) storeNodes(size int, links []int) (record, []slot) {
	slots := make([]slot, len(e.nodes))
	isPacked := func(node cut.Node) bool { return e.style == Pruned && node.Width > 1 }
	for w := cell.MaxWidth; w > 0; w-- {
		for i, node := range e.nodes {
			if node.Width == int(w) && !isPacked(node) {
				size = roundUp(size, w.Bytes())
				slots[i] = newSlot(cells, node.Width, links[i], size)
				size += w.Size(int(node.Weight))
			}
		}
	}
	for i, node := range e.nodes {
		if isPacked(node) {
			slots[i] = newSlot(packedLeaf, node.Width, links[i], size/8|int(node.Weight-1)<<16)
			size += 8 * packedShape(int(node.Weight), node.Width).Words()
		}
	}
	r := record(mem.Bytes(make([]uint64, size/8)))
	for i, node := range slots {
		if node.kind() == packedLeaf {
			offset, shape := node.packedShape()
			packed.Encode(mem.Words(r[offset:])[:shape.Words()], shape, e.nodeDigits(i))
		} else {
			cell.Encode(r[node.value():], cell.Width(node.width()), e.nodeDigits(i))
		}
	}
	return r, slots
}

// storeBits is storeNodes for the Compressed style.
func (e *Encoder) storeBits(size int, links []int) (record, []slot) {
	length := len(e.digits)
	plain := make([]uint64, bitpack.Words(length, 1))
	padded := append(e.digits, 0, 0, 0, 0, 0, 0, 0)
	cell.Plane(mem.Bytes(plain)[:(length+7)/8], padded, 0)
	words := hybrid.Encode(make([]uint64, size/8), plain, length)
	bits := hybrid.View(words[size/8:], length)
	slots := make([]slot, len(e.nodes))
	for i, start := range e.starts[:len(slots)] {
		slots[i] = newSlot(bitRange, 1, links[i], start|bits.Rank(start)<<20)
	}
	r := record(mem.Bytes(slices.Clone(words)))
	r.setUint32(bitsAt, size)
	r.setUint32(bitLengthAt, length)
	return r, slots
}

// A Linker completes the records of a sequence's blocks, in order.
type Linker struct{ next []int }

// NewLinker returns the linker of a sequence that has each symbol so many times.
func NewLinker(counts []int) *Linker { return &Linker{next: runningSums(counts)[:len(counts)]} }

// Link completes the record of the next block, in place.
func (l *Linker) Link(data []byte) {
	r, next := record(data), l.next
	for symbol, row := range next {
		if r.entry(symbol) == 0 {
			r.setUint32(entriesAt+4*symbol, row)
		}
	}
	at := slotsAt(len(next))
	for end := at + slotSize<<r.slot(rootAt).width(); at < end; at += slotSize {
		if s := r.slot(at); !s.isLeaf() {
			end += slotSize << s.width()
		} else if count := s.value(); count > 0 {
			r.setSlot(at, newSlot(cells, 0, s.link(), next[s.link()]|hintOf(count)<<32))
			next[s.link()] += count
		}
	}
}
