package blocked

import (
	"fmt"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/hybrid"
)

const (
	// BlockLen is the length of every block but the last, which is shorter.
	BlockLen = cell.MaxRun
	// MaxSymbols is the size of the largest alphabet.
	MaxSymbols = 258
	// MaxLen is the length of the longest sequence: a stored place has 40 bits.
	MaxLen = 1<<40 - 1
)

// ErrDamaged means that a record is not as it was written.
var ErrDamaged = chunk.ErrDamaged

// Blocks returns the number of blocks in a sequence. The position after its end
// lies in one too, so the last may be empty.
func Blocks(length int) int { return length/BlockLen + 1 }

// A Layout is a way to group a code tree into nodes, and to store them.
type Layout uint8

// The layouts. Only Fused and Fitted divide blocks into parts.
const (
	Fused      Layout = iota // nodes of 1 to 4 bits, beside their counters: the fastest
	Binary                   // nodes of 1 bit, likewise
	Pruned                   // Binary on the skeleton, and a packed array for each of its leaves
	Compressed               // nodes of 1 bit, end to end in one compressed bitvector: the smallest
	Fitted                   // Fused, on a tree that is shaped for its nodes and not by the optimal skeleton
	layouts
)

// A Storage holds the records of a tree's blocks.
type Storage interface {
	// Bytes returns the memory that holds all the records. It must be aligned to 8
	// bytes, and is fastest aligned to 64.
	Bytes() []byte
	// Record returns a block's record, and its offset in Bytes: a multiple of 64.
	Record(block int) (record []byte, offset int, err error)
	// Fetch is told of bytes that will soon be read. It need do nothing.
	Fetch(data []byte)
	// Version returns the format of the records. An Encoder writes version 2. Those
	// of version 1 hold no checksums, so Record must check them.
	Version() int
}

// A Tree answers queries on a sequence of symbols. It is safe for concurrent use.
type Tree struct {
	kernel  kernel.Blocks
	storage Storage
	layout  Layout
	version int
	*alphabet

	records []atomic.Uint64 // the offset of each block's record, once a part of it is checked
}

// New returns the tree of a sequence, whose symbols must be below MaxSymbols.
func New[S ~uint8 | ~uint16](sequence []S, layout Layout) (*Tree, error) {
	counts := []int{0}
	for i, symbol := range sequence {
		if int(symbol) >= MaxSymbols {
			return nil, fmt.Errorf("blocked: symbol %d, at %d, is not below %d", symbol, i, MaxSymbols)
		}
		for int(symbol) >= len(counts) {
			counts = append(counts, 0)
		}
		counts[symbol]++
	}
	encoder, linker := NewEncoder(layout, counts), NewLinker(counts)
	stored := &inMemory{offsets: []int{0}}
	var symbols []uint16
	for block := range Blocks(len(sequence)) {
		symbols = symbols[:0]
		for _, symbol := range sequence[block*BlockLen : min((block+1)*BlockLen, len(sequence))] {
			symbols = append(symbols, uint16(symbol))
		}
		record, err := encoder.Encode(symbols)
		if err != nil {
			return nil, err
		}
		linker.Link(record)
		stored.data = append(stored.data, record...)
		stored.offsets = append(stored.offsets, len(stored.data))
	}
	stored.data = append(mem.Aligned(len(stored.data))[:0], stored.data...)
	return Open(stored, layout, counts), nil
}

// inMemory is records that lie end to end.
type inMemory struct {
	data    []byte
	offsets []int // of each record, and of the end
}

func (m *inMemory) Bytes() []byte { return m.data }
func (m *inMemory) Fetch([]byte)  {}
func (m *inMemory) Version() int  { return 2 }

func (m *inMemory) Record(block int) ([]byte, int, error) {
	return m.data[m.offsets[block]:m.offsets[block+1]], m.offsets[block], nil
}

// Open returns the tree of a stored sequence, given how often each symbol occurs
// in it. It reads no record.
func Open(storage Storage, layout Layout, counts []int) *Tree {
	layout.mustBeValid()
	t := &Tree{storage: storage, layout: layout, version: storage.Version(), alphabet: newAlphabet(counts)}
	t.kernel = t.format(t.version)
	t.kernel.Data = storage.Bytes()
	blocks := Blocks(t.Len())
	table := mem.Table(blocks + blocks*maxParts)
	t.records, t.kernel.Roots = table[:blocks], table[blocks:]
	if !layout.hasOnlyCells() {
		t.kernel.Heads = make([]atomic.Uint64, len(t.kernel.Roots))
	}
	if layout == Compressed {
		t.kernel.Codebooks = hybrid.KernelCodebooks()
	}
	return t
}

func (l Layout) mustBeValid() {
	if l >= layouts {
		panic(fmt.Sprintf("blocked: there is no layout %d", l))
	}
}

func (l Layout) hasOnlyCells() bool { return l != Pruned && l != Compressed }
func (l Layout) isFused() bool      { return l == Fused || l == Fitted }

// Len returns the length of the sequence.
func (t *Tree) Len() int { return t.length() }

// SizeBytes returns the size of the tree's storage.
func (t *Tree) SizeBytes() int { return len(t.kernel.Data) }

// Access returns the symbol at position i.
func (t *Tree) Access(i int) (uint16, error) {
	t.mustHold(i, t.Len()-1)
	positions, symbols := [1]int{i}, [1]uint16{}
	err := t.AccessAll(positions[:], symbols[:])
	return symbols[0], err
}

// Rank returns how often symbol occurs before position i, which is at most Len.
func (t *Tree) Rank(symbol uint16, i int) (int, error) {
	t.mustHold(i, t.Len())
	if int(symbol) >= t.size() {
		return 0, nil
	}
	if err := t.ensure(i); err != nil {
		return 0, err
	}
	return t.place(int(symbol), i) - t.first[symbol], nil
}

func (t *Tree) mustHold(position, last int) {
	if position < 0 || position > last {
		t.refusePosition(position)
	}
}

func (t *Tree) refusePosition(position int) {
	panic(fmt.Sprintf("blocked: position %d out of range with length %d", position, t.Len()))
}

func (t *Tree) mustKnow(symbol uint16) {
	if int(symbol) >= t.kernel.Symbols {
		t.refuseSymbol(symbol)
	}
}

func (t *Tree) refuseSymbol(symbol uint16) {
	panic(fmt.Sprintf("blocked: symbol %d out of range with %d symbols", symbol, t.size()))
}

// rootAt returns the root of a position's part, or zero if that is unchecked.
func (t *Tree) rootAt(position int) kernel.Root {
	return kernel.Root(t.kernel.Roots[position>>kernel.PartBits].Load())
}

// load sets p to the part of a position, which must have been checked.
func (t *Tree) load(p *part, position int) {
	root := t.rootAt(position)
	p.partBytes, p.mask = t.kernel.Data[root.Part():], root.Mask()
	switch t.layout {
	case Compressed:
		head := t.kernel.Heads[position>>kernel.PartBits].Load()
		p.root = t.compressedRoot()
		p.bits = hybrid.View(mem.Words(p.partBytes[uint32(head):]), int(head>>32))
	case Pruned:
		p.root = slot(t.kernel.Heads[position>>kernel.PartBits].Load())
	default:
		p.root = nodeSlot(cells, root.Width(), t.kernel.Slots, root.Node())
	}
}

func (t *Tree) compressedRoot() slot { return nodeSlot(bitRange, 1, t.kernel.Slots, 0) }

func (t *Tree) hasSearchKernel() bool {
	return t.layout.hasOnlyCells() && kernel.Current() >= kernel.AVX2
}

func (t *Tree) hasBatchKernel() bool {
	return t.hasSearchKernel() || t.layout == Compressed && kernel.Current() >= kernel.AVX512
}
