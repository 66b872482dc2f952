package blocked

import (
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/hybrid"
)

// MaxBatch is the most rows that RankAll and StepAll take.
const MaxBatch = kernel.MaxBatch

// A Sequence queries the records of a file in place, and checks each the first
// time that it is needed. It is safe for concurrent use.
type Sequence struct {
	kernel     kernel.Blocks
	file       *chunk.File
	firstChunk int
	style      Style
	first      []int
	// heads spares the Go twins a cache miss: it holds each checked block's root
	// slot or, for Compressed, the offset and length of its bitvector.
	heads []atomic.Uint64
}

// Open returns the sequence whose blocks are the chunks from firstChunk on.
// first holds each symbol's first row, and then the number of rows. symbols
// maps bytes to symbols, with 0 for a byte that no search can match.
func Open(file *chunk.File, firstChunk int, style Style, first []int, symbols *[256]uint16) *Sequence {
	s := &Sequence{file: file, firstChunk: firstChunk, style: style, first: first}
	blocks := Blocks(s.Rows())
	s.heads = make([]atomic.Uint64, blocks)
	s.kernel = kernel.Blocks{
		Data: file.Bytes(), Roots: make([]atomic.Uint64, blocks),
		Entries: entriesAt, Slots: slotsAt(s.symbols()), Symbols: symbols,
	}
	return s
}

// Rows returns the length of the sequence.
func (s *Sequence) Rows() int { return s.first[len(s.first)-1] }

func (s *Sequence) symbols() int { return len(s.first) - 1 }

func (s *Sequence) useKernels() bool { return s.style <= Binary && kernel.Current() >= kernel.AVX2 }

// ensure checks the block of a row, unless that has been done.
func (s *Sequence) ensure(row int) error {
	if s.kernel.Roots[uint(row)/BlockRows].Load() != 0 {
		return nil
	}
	return s.admit(row / BlockRows)
}

func (s *Sequence) admit(i int) error {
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
func (s *Sequence) load(b *block, row int) {
	i := uint(row) / BlockRows
	b.record = s.kernel.Data[kernel.Root(s.kernel.Roots[i].Load()).Record():]
	head := s.heads[i].Load()
	b.root = slot(head)
	if s.style == Compressed {
		b.root = s.compressedRoot()
		b.bits = hybrid.View(mem.Words(b.record[uint32(head):]), int(head>>32))
	}
}

func (s *Sequence) compressedRoot() slot { return newSlot(bitRange, 1, s.kernel.Slots, 0) }

// stepsPerCall keeps the garbage collector from waiting on assembly, which it
// cannot interrupt.
const stepsPerCall = 1024

// Search narrows rows lo..hi by the pattern's bytes, last to first. If no row
// is left, the two rows that it returns are equal.
func (s *Sequence) Search(pattern []byte, lo, hi int) (newLo, newHi int, err error) {
	for rest := len(pattern); ; rest-- {
		if s.useKernels() {
			later := max(rest-stepsPerCall, 0)
			rest, lo, hi = s.kernel.Search(pattern[later:rest], lo, hi)
			rest += later
		}
		if rest == 0 || lo >= hi {
			return lo, max(lo, hi), nil
		}
		// The kernel stops at an unchecked block, and this step checks it.
		symbol := int(s.kernel.Symbols[pattern[rest-1]])
		if symbol == 0 {
			return lo, lo, nil
		}
		if err := s.ensure(lo); err != nil {
			return 0, 0, err
		}
		if err := s.ensure(hi); err != nil {
			return 0, 0, err
		}
		if s.style == Compressed && (len(pattern)-rest)%lookAheadSteps == 0 {
			s.lookAhead(pattern[:rest], lo, hi)
		}
		lo, hi = s.narrow(symbol, lo, hi)
	}
}

// RankAll replaces each row by the first row of its symbol plus the symbol's
// rank there. The rows' cache misses overlap.
func (s *Sequence) RankAll(rows []uint32, symbols []uint16) error {
	if s.useKernels() && s.kernel.RankAll(rows, symbols) {
		return nil
	}
	return s.walkAll(rows, symbols, false)
}

// Prefetch starts to load what a step from each row reads first.
func (s *Sequence) Prefetch(rows []uint32) {
	var b block
	for _, row := range rows {
		if s.kernel.Roots[row/BlockRows].Load() != 0 {
			s.load(&b, int(row))
			b.prefetch(b.root, int(uint16(row)))
		}
	}
}

// StepAll is RankAll for each row's own symbol, which it stores in symbols: it
// steps from each suffix to the one that is a symbol longer.
func (s *Sequence) StepAll(rows []uint32, symbols []uint16) error {
	if s.useKernels() && s.kernel.StepAll(rows, symbols) {
		return nil
	}
	return s.walkAll(rows, symbols, true)
}
