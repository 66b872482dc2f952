package fmindex

import (
	"cmp"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// maxPrefixBits keeps the table, which the first search checks whole, to 2 MiB.
const maxPrefixBits = 18

// A prefixTable holds the rows of every string of some length over the most
// frequent bytes, its letters. One lookup replaces the first steps of a search,
// whose wide ranges cost the most.
type prefixTable struct {
	bits, length   int        // of a letter, and of a string
	letterOf       [256]uint8 // or noLetter
	letters        []byte
	firstRow, rows int                      // no string has a row before firstRow
	checked        atomic.Pointer[[]uint32] // lo and hi for each string
}

const noLetter = 0xff

// choosePrefixes picks the table that skips the most steps, on average, for a
// pattern drawn from the text.
func (s *summary) choosePrefixes() {
	textPerString := 256
	if s.Style == blocked.Compressed {
		textPerString = 1024
	}
	budget := min(bits.Len(uint(s.textBytes()/textPerString))-1, maxPrefixBits)
	frequent, best := s.byFrequency(), 1.0
	for letterBits := 1; letterBits <= min(budget, maxLetterBits); letterBits++ {
		covered := 0
		for _, b := range frequent[:1<<letterBits] {
			covered += int(s.Counts[b])
		}
		usable := 1.0
		for length := 1; length*letterBits <= budget; length++ {
			usable *= float64(covered) / float64(s.textBytes())
			if skipped := usable * float64(length); skipped > best {
				best, s.PrefixBits, s.PrefixLength = skipped, uint8(letterBits), uint8(length)
			}
		}
	}
}

const maxLetterBits = 7

// byFrequency returns all bytes, the most frequent first and then by value.
func (s *summary) byFrequency() []byte {
	order := make([]byte, 256)
	for b := range order {
		order[b] = byte(b)
	}
	slices.SortStableFunc(order, func(a, b byte) int { return cmp.Compare(s.Counts[b], s.Counts[a]) })
	return order
}

func (s *summary) prefixBytes() int { return 8 << (s.PrefixBits * s.PrefixLength) }

func (t *prefixTable) init(s *summary) {
	t.bits, t.length, t.rows = int(s.PrefixBits), int(s.PrefixLength), s.length()+1
	if t.length > 0 {
		t.firstRow = 1 + s.separators()
	}
	t.letters = s.byFrequency()[:1<<t.bits]
	for b := range t.letterOf {
		t.letterOf[b] = noLetter
	}
	for letter, b := range t.letters {
		t.letterOf[b] = uint8(letter)
	}
}

// compute searches for every string, the shorter ones first. A string's number
// spells its letters, the first one highest.
func (t *prefixTable) compute(sequence *blocked.Tree, a *alphabet) ([]uint32, error) {
	table := []int{0, t.rows}
	for range t.length {
		shorter := table
		table = slices.Repeat(shorter, len(t.letters))
		for letter, b := range t.letters {
			// A byte that the text lacks gets the separator's steps, and then no rows.
			symbols := slices.Repeat([]uint16{max(a.symbolOf[b], separatorSymbol)}, batchSize)
			part := table[letter*len(shorter):][:len(shorter)]
			for rows := range slices.Chunk(part, batchSize) {
				if err := sequence.PlaceAll(rows, symbols); err != nil {
					return nil, err
				}
			}
			if a.symbolOf[b] == 0 {
				clear(part)
			}
		}
	}
	rows := make([]uint32, len(table))
	for i, row := range table {
		rows[i] = uint32(row)
	}
	return rows, nil
}

func (t *prefixTable) ensure(file *chunk.File) error {
	if t.checked.Load() != nil {
		return nil
	}
	return t.check(file)
}

func (t *prefixTable) check(file *chunk.File) error {
	data, _, err := file.Chunk(prefixesChunk)
	if err != nil {
		return err
	}
	table, size := mem.As[uint32](data), 2<<(t.bits*t.length)
	if len(table) < size || !t.withinRows(table[:size]) {
		return chunk.Damaged("its prefix table is malformed")
	}
	table = table[:size]
	t.checked.Store(&table)
	return nil
}

func (t *prefixTable) withinRows(table []uint32) bool {
	for ; len(table) > 1; table = table[2:] {
		lo, hi := int(table[0]), int(table[1])
		if max(lo, hi) > t.rows || lo < t.firstRow && hi > lo {
			return false
		}
	}
	return true
}

// start returns how much of a pattern is left after the table's part, and the
// rows of that part. The table must have been checked.
func (t *prefixTable) start(pattern []byte) (rest, lo, hi int) {
	at, ok := t.find(pattern)
	if !ok {
		return len(pattern), 0, t.rows
	}
	table := *t.checked.Load()
	return len(pattern) - t.length, int(table[at]), int(table[at+1])
}

// prefetch starts to load the entries that start will read.
func (t *prefixTable) prefetch(patterns [][]byte) {
	table := *t.checked.Load()
	for _, pattern := range patterns {
		if at, ok := t.find(pattern); ok {
			kernel.Prefetch(&table[at])
		}
	}
}

// find returns where the table has the rows of the pattern's last bytes.
func (t *prefixTable) find(pattern []byte) (at int, ok bool) {
	if len(pattern) < t.length {
		return 0, false
	}
	var seen uint8
	for _, b := range pattern[len(pattern)-t.length:] {
		at = at<<(t.bits&7) | int(t.letterOf[b])
		seen |= t.letterOf[b]
	}
	return 2 * at, seen != noLetter
}
