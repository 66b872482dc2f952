package blocked

import (
	"cmp"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/hybrid"
)

// A Storage holds the records of a tree's blocks.
type Storage interface {
	// Bytes returns the memory in which all the records lie.
	Bytes() []byte
	// Record returns a block's record, and its offset in Bytes: a multiple of 128.
	Record(block int) (record []byte, offset int, err error)
}

// A Tree queries records in place, and checks each the first time that it is
// needed. It is safe for concurrent use.
type Tree struct {
	kernel  kernel.Blocks
	storage Storage
	style   Layout
	first   []int
	// heads spares the Go twins a cache miss: it holds each checked block's root
	// slot or, for Compressed, the offset and length of its bitvector.
	heads []atomic.Uint64
}

// Open returns the tree of a sequence that has each symbol so many times.
func Open(storage Storage, layout Layout, counts []int) *Tree {
	s := &Tree{storage: storage, style: layout, first: runningSums(counts)}
	blocks := Blocks(s.Len())
	s.heads = make([]atomic.Uint64, blocks)
	s.kernel = kernel.Blocks{
		Data: storage.Bytes(), Roots: make([]atomic.Uint64, blocks),
		Entries: entriesAt, Slots: slotsAt(s.symbols()),
	}
	return s
}

func runningSums(counts []int) []int {
	sums := make([]int, len(counts)+1)
	for symbol, count := range counts {
		sums[symbol+1] = sums[symbol] + count
	}
	return sums
}

// Len returns the length of the sequence.
func (s *Tree) Len() int { return s.first[len(s.first)-1] }

func (s *Tree) symbols() int { return len(s.first) - 1 }

func (s *Tree) useKernels() bool { return s.style <= Binary && kernel.Current() >= kernel.AVX2 }

// ensure checks the block of a row, unless that has been done.
func (s *Tree) ensure(row int) error {
	if s.kernel.Roots[uint(row)/BlockLen].Load() != 0 {
		return nil
	}
	return s.admit(row / BlockLen)
}

func (s *Tree) admit(i int) error {
	b, offset, err := s.inspect(i, func(slot, int) {})
	if err != nil {
		return err
	}
	head, node := uint64(b.root), 0
	if s.style == Compressed {
		head = uint64(b.slot(bitsAt))
	} else if b.root.kind() == cells {
		node = b.root.value()
	}
	root := kernel.NewRoot(offset, node, uint8(b.root.width()))
	if root.Record() != offset || root.Node() != node {
		return chunk.Damaged("block %d: it lies too far away", i)
	}
	s.heads[i].Store(head)
	s.kernel.Roots[i].Store(uint64(root))
	return nil
}

// load sets b to the block of a row, which ensure has passed.
func (s *Tree) load(b *block, row int) {
	i := uint(row) / BlockLen
	b.record = s.kernel.Data[kernel.Root(s.kernel.Roots[i].Load()).Record():]
	head := s.heads[i].Load()
	b.root = slot(head)
	if s.style == Compressed {
		b.root = s.compressedRoot()
		b.bits = hybrid.View(mem.Words(b.record[uint32(head):]), int(head>>32))
	}
}

func (s *Tree) compressedRoot() slot { return newSlot(bitRange, 1, s.kernel.Slots, 0) }

// stepsPerCall keeps the garbage collector from waiting on assembly, which it
// cannot interrupt.
const stepsPerCall = 1024

// A Range is the positions from Lo up to, but not including, Hi.
type Range struct{ Lo, Hi int }

// Follow is PlaceRanges for one range and each byte of a path in turn, last to
// first. symbolOf gives each byte's symbol, or 0 for one that empties the range.
func (s *Tree) Follow(r Range, path []byte, symbolOf *[256]uint16) (Range, error) {
	lo, hi := r.Lo, r.Hi
	blocks := s.kernel
	blocks.Symbols = symbolOf
	for rest := len(path); ; rest-- {
		if s.useKernels() {
			later := max(rest-stepsPerCall, 0)
			rest, lo, hi = blocks.Search(path[later:rest], lo, hi)
			rest += later
		}
		if rest == 0 || lo >= hi {
			return Range{lo, max(lo, hi)}, nil
		}
		// The kernel stops at an unchecked block, and this step checks it.
		symbol := int(symbolOf[path[rest-1]])
		if symbol == 0 {
			return Range{lo, lo}, nil
		}
		if err := cmp.Or(s.ensure(lo), s.ensure(hi)); err != nil {
			return Range{}, err
		}
		if s.style == Compressed && (len(path)-rest)%lookAheadSteps == 0 {
			s.lookAhead(path[:rest], symbolOf, lo, hi)
		}
		lo, hi = s.narrow(symbol, lo, hi)
	}
}

// PlaceAll replaces each position by its place for the symbol beside it: the
// number of smaller symbols in the sequence, plus the symbol's rank there.
func (s *Tree) PlaceAll(positions []int, symbols []uint16) error {
	return s.batches(positions, symbols, false)
}

// AccessAll stores the symbol at each position, and replaces the position by its
// place for that symbol: where a stable sort of the sequence would put it.
func (s *Tree) AccessAll(positions []int, symbols []uint16) error {
	return s.batches(positions, symbols, true)
}

// PlaceRanges is PlaceAll for both ends of each range. A range that lacks its
// symbol becomes some empty range.
func (s *Tree) PlaceRanges(ranges []Range, symbols []uint16) error {
	var ends []int
	var twice []uint16
	for i, r := range ranges {
		ends, twice = append(ends, r.Lo, r.Hi), append(twice, symbols[i], symbols[i])
	}
	err := s.PlaceAll(ends, twice)
	for i := range ranges {
		ranges[i] = Range{ends[2*i], max(ends[2*i], ends[2*i+1])}
	}
	return err
}

// Decode appends the symbols of a block to dst.
func (s *Tree) Decode(dst []uint16, block int) ([]uint16, error) {
	var positions []int
	for i := block * BlockLen; i < min((block+1)*BlockLen, s.Len()); i++ {
		positions = append(positions, i)
	}
	all := append(dst, make([]uint16, len(positions))...)
	return all, s.AccessAll(positions, all[len(dst):])
}

func (s *Tree) batches(positions []int, symbols []uint16, read bool) error {
	var buffer [kernel.MaxBatch]uint32
	for len(positions) > 0 {
		rows := buffer[:min(len(positions), len(buffer))]
		for i := range rows {
			rows[i] = uint32(positions[i])
		}
		done := s.useKernels() && (read && s.kernel.StepAll(rows, symbols) || !read && s.kernel.RankAll(rows, symbols))
		if !done {
			if err := s.walkAll(rows, symbols, read); err != nil {
				return err
			}
		}
		for i, row := range rows {
			positions[i] = int(row)
		}
		positions, symbols = positions[len(rows):], symbols[len(rows):]
	}
	return nil
}

// Prefetch starts to load what a query at each position reads first.
func (s *Tree) Prefetch(positions []int) {
	var b block
	for _, row := range positions {
		if s.kernel.Roots[row/BlockLen].Load() != 0 {
			s.load(&b, row)
			b.prefetch(b.root, int(uint16(row)))
		}
	}
}
