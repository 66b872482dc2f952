package fmindex

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/wavelet/blocked"
)

const (
	maxPrefixBits = 18 // of a string: the table then stays under 2 MiB, and mostly in the cache
	maxLetterBits = 7
	noLetter      = 0xff
)

// A prefixTable holds the rows of every string of some length over the most
// frequent bytes, its letters. One lookup replaces the first steps of a backward
// search, whose wide ranges cost the most. A string's number spells its letters,
// the first one highest.
type prefixTable struct {
	bits, length   int        // of a letter, and of a string
	letterOf       [256]uint8 // or noLetter
	letters        []byte
	firstRow, rows int // no string has a row before firstRow
	pages          paged.Pages
	plain          bool // as in version 1
}

// choosePrefixes picks the table that skips the most steps, on average, for a
// pattern drawn from the text.
func (s *summary) choosePrefixes() {
	textPerString := 256
	if s.Style == blocked.Compressed {
		textPerString = 1024
	}
	textBytes := s.textBytes()
	budget := min(bits.Len(uint(textBytes/textPerString))-1, maxPrefixBits)
	frequent, best := s.byFrequency(), 1.0
	for letterBits := 1; letterBits <= min(budget, maxLetterBits); letterBits++ {
		covered := 0
		for _, b := range frequent[:1<<letterBits] {
			covered += s.Counts[b]
		}
		usable := 1.0
		for length := 1; length*letterBits <= budget; length++ {
			usable *= float64(covered) / float64(textBytes)
			if skipped := usable * float64(length); skipped > best {
				best, s.PrefixBits, s.PrefixLength = skipped, uint8(letterBits), uint8(length)
			}
		}
	}
}

// byFrequency returns all bytes, the most frequent first and then by value.
func (s *summary) byFrequency() []byte {
	order := make([]byte, 256)
	for b := range order {
		order[b] = byte(b)
	}
	slices.SortStableFunc(order, func(a, b byte) int { return cmp.Compare(s.Counts[b], s.Counts[a]) })
	return order
}

func (t *prefixTable) init(s *summary, chunks paged.Range) {
	t.bits, t.length, t.rows = int(s.PrefixBits), int(s.PrefixLength), s.length()+1
	t.plain, t.pages = s.Version == 1, paged.NewPages(chunks, t.validPage)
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

func (t *prefixTable) strings() int { return 1 << (t.bits * t.length) }

// searchPrefixes returns the rows of every string of the table, from the trees;
// 0..0 for one that does not occur. It calls pause after every few thousand steps.
func (x *Index) searchPrefixes(ctx context.Context, pause func()) ([]blocked.Range, error) {
	t, symbols := &x.prefixes, make([]uint16, batchSize)
	table := []blocked.Range{{Hi: t.rows}}
	for range t.length {
		shorter := table
		table = make([]blocked.Range, len(t.letters)*len(shorter))
		for from := 0; from < len(shorter) && ctx.Err() == nil; from += batchSize {
			var numbers []int
			var occurring []blocked.Range
			for i, rows := range shorter[from:min(from+batchSize, len(shorter))] {
				if rows.Lo < rows.Hi {
					numbers, occurring = append(numbers, from+i), append(occurring, rows)
				}
			}
			for letter, b := range t.letters {
				if x.alphabet.symbolOf[b] == 0 {
					break // and the text lacks all the later letters too
				}
				for i := range numbers {
					symbols[i] = x.alphabet.symbolOf[b]
				}
				longer := slices.Clone(occurring)
				if err := x.bwt.PlaceRanges(longer, symbols[:len(longer)]); err != nil {
					return nil, err
				}
				for i, rows := range longer {
					if rows.Lo < rows.Hi {
						table[letter*len(shorter)+numbers[i]] = rows
					}
				}
			}
			pause()
		}
	}
	return table, ctx.Err()
}

// start returns how much of a pattern is left after the table's part, and the
// rows of that part. If the table's page is damaged, the search does without it.
func (t *prefixTable) start(pattern []byte) (rest, lo, hi int) {
	page, inPage := t.find(pattern)
	if page == nil {
		return len(pattern), 0, t.rows
	}
	lo, hi = t.entry(page, inPage)
	return len(pattern) - t.length, lo, hi
}

// prefetch starts to load the entries that start will read.
func (t *prefixTable) prefetch(patterns [][]byte) {
	for _, pattern := range patterns {
		page, inPage := t.find(pattern)
		if page != nil {
			t.prefetchEntry(page, inPage)
		}
	}
}

// find returns where the table has the rows of the pattern's last bytes, or nil.
func (t *prefixTable) find(pattern []byte) (page []uint64, inPage int) {
	if len(pattern) < t.length {
		return nil, 0
	}
	// A letter has at most 7 bits, so the letters OR to noLetter only if one is that.
	number, seen := 0, uint8(0)
	for _, b := range pattern[len(pattern)-t.length:] {
		number = number<<(t.bits&7) | int(t.letterOf[b])
		seen |= t.letterOf[b]
	}
	if seen == noLetter {
		return nil, 0
	}
	page, inPage, _ = t.pageOf(number)
	return page, inPage
}
