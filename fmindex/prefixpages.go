package fmindex

import (
	"math/bits"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/wavelet/blocked"
)

// The prefix table is stored in pages of groups. A group's strings differ only in
// their last letters, so their rows are close: each string has its two rows less
// the group's base, in the group's width. A page starts with a word for each
// group. Version 1 has one page, of plain 32-bit rows.
const (
	pageStrings  = 1024
	groupStrings = 16
)

// A prefixGroup holds, from the top: the base (41 bits), the width (6), and where
// the group's rows start in the page (17), in units of groupUnit bits.
type prefixGroup uint64

// groupUnit is what a group takes for each bit of its width.
const groupUnit = 2 * groupStrings

func newPrefixGroup(base, width, start int) prefixGroup {
	return prefixGroup(base)<<23 | prefixGroup(width<<17|start/groupUnit)
}

func (g prefixGroup) base() int  { return int(g >> 23) }
func (g prefixGroup) width() int { return int(g >> 17 % (1 << 6)) }

// entryAt returns the bit at which the rows of a string of the page start.
func (g prefixGroup) entryAt(inPage int) int {
	return int(g%(1<<17))*groupUnit + 2*(inPage&(groupStrings-1))*g.width()
}

func (s *summary) prefixPages() int {
	if s.Version == 1 {
		return 1
	}
	return max(1<<(int(s.PrefixBits)*int(s.PrefixLength))/pageStrings, 1)
}

func emitPrefixPages(table []blocked.Range, emit func(page []byte)) {
	for page := range slices.Chunk(table, pageStrings) {
		groups := slices.Collect(slices.Chunk(page, groupStrings))
		words, start := make([]uint64, len(groups)*(1+groupUnit)), 64*len(groups)
		for g, strings := range groups {
			base, end := 0, 0
			for _, rows := range strings {
				if rows.Lo < rows.Hi && (end == 0 || rows.Lo < base) {
					base = rows.Lo
				}
				end = max(end, rows.Hi)
			}
			width := bits.Len(uint(end - base))
			group := newPrefixGroup(base, width, start)
			words[g] = uint64(group)
			for i, rows := range strings {
				bitpack.Write(words, group.entryAt(i), width, uint64(max(rows.Lo-base, 0)))
				bitpack.Write(words, group.entryAt(i)+width, width, uint64(max(rows.Hi-base, 0)))
			}
			start += groupUnit * width
		}
		emit(mem.Bytes(words[:bitpack.Words(start, 1)]))
	}
}

func (t *prefixTable) pageOf(number int) (page []uint64, inPage int, err error) {
	if t.plain {
		page, err = t.pages.Words(0)
		return page, number, err
	}
	page, err = t.pages.Words(number / pageStrings)
	return page, number % pageStrings, err
}

func (t *prefixTable) entry(page []uint64, inPage int) (lo, hi int) {
	if t.plain {
		return int(uint32(page[inPage])), int(page[inPage] >> 32)
	}
	group := prefixGroup(page[uint(inPage)/groupStrings])
	at, width := group.entryAt(inPage), group.width()
	return group.base() + int(bitpack.Read(page, at, width)), group.base() + int(bitpack.Read(page, at+width, width))
}

func (t *prefixTable) prefetchEntry(page []uint64, inPage int) {
	word := inPage
	if !t.plain {
		word = prefixGroup(page[uint(inPage)/groupStrings]).entryAt(inPage) / 64
	}
	kernel.Prefetch(&page[min(word, len(page)-1)])
}

// validPage reports whether each of a page's entries lies in it, and holds rows.
func (t *prefixTable) validPage(_ int, page []uint64) bool {
	strings, words := t.strings(), t.strings()
	if !t.plain {
		strings = min(strings, pageStrings)
		words = (strings + groupStrings - 1) / groupStrings
	}
	if len(page) < words {
		return false
	}
	for g := 0; g < words && !t.plain; g++ {
		group := prefixGroup(page[g])
		if group.width() > bits.Len(uint(t.rows)) || group.entryAt(0)+groupUnit*group.width() > 64*len(page) {
			return false
		}
	}
	for i := range strings {
		lo, hi := t.entry(page, i)
		if max(lo, hi) > t.rows || lo < t.firstRow && hi > lo {
			return false
		}
	}
	return true
}

// verify compares the table with the rows that a search gave.
func (t *prefixTable) verify(want []blocked.Range) error {
	for number, rows := range want {
		page, inPage, err := t.pageOf(number)
		if err != nil {
			return err
		}
		lo, hi := t.entry(page, inPage)
		if lo == hi {
			lo, hi = 0, 0
		}
		if lo != rows.Lo || hi != rows.Hi {
			return chunk.Damaged("its prefix table disagrees with its blocks")
		}
	}
	return nil
}
