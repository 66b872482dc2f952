package blocked

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// A block is stored as one record: a header, and then its parts. The header says
// where each part ends, and how often each symbol occurs in the earlier blocks.
// The header and each part have a checksum of their own, so a query checks little
// more than it reads. In version 1 a record is one part, with no header and no
// checksum. docs/format.md gives both layouts.

const (
	// A part is a half, a quarter or an eighth of its block, or all of it.
	minPart  = 1 << kernel.PartBits
	maxParts = BlockLen / minPart

	line = 64 // a header and a part are whole cache lines
)

// Offsets in a header.
const (
	headerSumAt = 0
	endsAt      = 8  // for each minPart positions, the lines of the record up to the end of their part
	ranksAt     = 24 // each symbol's rank at the start of the block, in as few bits as its count
)

// Offsets in a part.
const (
	rootAt            = 0  // the root's slot
	bitsAt            = 8  // Compressed: the offset of the bitvector
	bitLengthAt       = 12 // Compressed: its length
	partSumAt         = 16
	entriesAt         = 20
	version1EntriesAt = 16
)

// Each symbol has an entry in each part. One of at least pathMark holds the symbol's
// path: its digits, the root's lowest. Any other but longPath is for a symbol that
// the part lacks, and counts its occurrences in the block's earlier parts. In
// version 1 an entry has 32 bits, any path fits, and that count is a whole place.
const (
	pathMark         = 0xf000
	longPath         = pathMark - 1 // the path has over 12 bits, so look for the leaf among the slots
	version1PathMark = 1 << 31
)

var le = binary.LittleEndian

// An alphabet is what follows from how often each symbol occurs.
type alphabet struct {
	first  []int  // each symbol's first place, and then the length of the sequence
	rankAt []int  // the bit offset of each symbol's rank in a header, and then their end
	seed   uint32 // starts every checksum, so that another sequence's records fail theirs
}

func newAlphabet(counts []int) *alphabet {
	if len(counts) == 0 || len(counts) > MaxSymbols {
		panic(fmt.Sprintf("blocked: an alphabet has 1 to %d symbols, not %d", MaxSymbols, len(counts)))
	}
	a := &alphabet{first: make([]int, len(counts)+1), rankAt: make([]int, len(counts)+1)}
	a.rankAt[0] = 8 * ranksAt
	stored := make([]uint64, len(counts))
	for symbol, count := range counts {
		if count < 0 || count > MaxLen-a.first[symbol] {
			panic(fmt.Sprintf("blocked: the counts must add up to a length from 0 to %d", MaxLen))
		}
		a.first[symbol+1] = a.first[symbol] + count
		a.rankAt[symbol+1] = a.rankAt[symbol] + bits.Len(uint(count))
		stored[symbol] = uint64(count)
	}
	a.seed = chunk.Checksum(0, mem.Bytes(stored))
	return a
}

func (a *alphabet) size() int       { return len(a.first) - 1 }
func (a *alphabet) length() int     { return a.first[a.size()] }
func (a *alphabet) headerSize() int { return roundUp(a.rankAt[a.size()], 8*line) / 8 }

// format returns how the parts of a version are laid out.
func (a *alphabet) format(version int) kernel.Blocks {
	b := kernel.Blocks{
		Entries: entriesAt, EntrySize: 2, EntryMask: 1<<16 - 1, PathMark: pathMark,
		HighMask: 0xff << 32, HintShift: leafHintShift,
	}
	if version == 1 {
		// Its leaves keep a hint of 8 bits where later ones keep the high bits of a place.
		b = kernel.Blocks{
			Entries: version1EntriesAt, EntrySize: 4, EntryMask: 1<<32 - 1, PathMark: version1PathMark,
			HintShift: 64 - kernel.HintBits,
		}
	}
	b.Len, b.Symbols = a.length(), a.size()
	b.Slots = roundUp(b.Entries+b.EntrySize*a.size(), line)
	return b
}

// placeAtStart reads from a record's header a symbol's place at the start of its block.
func (a *alphabet) placeAtStart(record []byte, symbol int) int {
	at := a.rankAt[symbol]
	return a.first[symbol] + int(bitpack.Read(mem.Words(record), at, a.rankAt[symbol+1]-at))
}

// headerSum and partSum cover the position too, so that none can pass for another.

func (a *alphabet) headerSum(record []byte, start int) uint32 {
	return chunk.Checksum(a.seed-uint32(start/minPart), record[headerSumAt+4:a.headerSize()])
}

func (a *alphabet) partSum(part []byte, start int) uint32 {
	return chunk.Checksum(chunk.Checksum(a.seed+uint32(start/minPart), part[:partSumAt]), part[partSumAt+4:])
}

// An extent is where a part lies, in its block and in its record.
type extent struct {
	start, span int // positions: a power of two of them, from a multiple of that
	from, to    int // bytes
}

// extentOf reads from a record's header the extent of the part that holds a position
// in the block. It reports whether a part can have that extent.
func (a *alphabet) extentOf(record []byte, position int) (e extent, ok bool) {
	end := func(i int) int { return line * int(le.Uint16(record[endsAt+2*i:])) }
	first, last := position/minPart, position/minPart
	for first > 0 && end(first-1) == end(last) {
		first--
	}
	for last+1 < maxParts && end(last+1) == end(first) {
		last++
	}
	e = extent{start: first * minPart, span: (last - first + 1) * minPart, from: a.headerSize(), to: end(last)}
	if first > 0 {
		e.from = end(first - 1)
	}
	return e, bits.OnesCount(uint(e.span)) == 1 && e.start%e.span == 0 && e.from < e.to && e.to <= len(record)
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
