package blocked

import (
	"slices"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// A Linker completes the records of a sequence, one after another. It writes what
// depends on the earlier blocks, and the checksums, in little time.
type Linker struct {
	*alphabet
	next  []int // each symbol's place after the blocks so far
	start int   // of the next block
}

// NewLinker returns the linker of a sequence that has each symbol so many times.
func NewLinker(counts []int) *Linker {
	a := newAlphabet(counts)
	return &Linker{alphabet: a, next: slices.Clone(a.first[:a.size()])}
}

// Link completes in place what Encode returned for the next block.
func (l *Linker) Link(record []byte) {
	for symbol, place := range l.next {
		at, width := l.rankAt[symbol], l.rankAt[symbol+1]-l.rankAt[symbol]
		bitpack.Write(mem.Words(record), at, width, uint64(place-l.first[symbol]))
	}
	le.PutUint32(record[headerSumAt:], l.headerSum(record, l.start))
	for start := 0; start < BlockLen; {
		e, _ := l.extentOf(record, start)
		b := partBytes(record[e.from:e.to])
		for at, s := range b.childSlots {
			if s.isLeaf() && s != 0 {
				symbol, count, hint := s.symbol(), s.value(), int(s>>leafHintShift)%(1<<kernel.HintBits)
				b.setSlot(at, leafSlot(symbol, l.next[symbol], hint))
				l.next[symbol] += count
			}
		}
		le.PutUint32(b[partSumAt:], l.partSum(b, l.start+start))
		start += e.span
	}
	l.start += BlockLen
}
