package fmindex

import (
	"fmt"
	"iter"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// Removed is a set of an index's documents, with the rows of the suffixes that
// start in them. A count then subtracts the removed rows in its range, and never
// has to locate. With a hundredth of the text removed, it takes about 9 bits for
// each removed byte.
//
// A Removed never changes, and is safe for concurrent use. Nil is the empty set.
type Removed struct {
	words     []uint64
	documents eliasfano.Set
	before    []uint64 // the removed rows before each page, and in all
	pages     []removedPage
}

// The stored form is 64-bit words: this header; the documents, as an Elias-Fano
// set; before; and an Elias-Fano set of the rows of each page.
const (
	removedMagicAt     = iota
	removedChecksumAt  // of all later words
	removedIndexAt     // the index's Checksum
	removedDocumentsAt // how many are removed
	removedHeaderWords

	removedMagic = 0x02_6d_72_61_73_73_6f_89 // "\x89ossarm", and the version
)

// A page is so many rows. Its set is validated when a query first needs it, which
// takes many times as long as the checksum that loading tests.
const removedPageRows = 1 << 22

type removedPage struct {
	stored  eliasfano.Set
	checked atomic.Pointer[eliasfano.Set]
}

// removedPages includes one for the row past the end, which is a bound of ranges.
func (x *Index) removedPages() int { return (x.length+1)/removedPageRows + 1 }

func (x *Index) removedPageLen(page int) int {
	return min(removedPageRows, x.length+1-page*removedPageRows)
}

// encodeRemoved returns the stored form of some documents, given the number of
// removed rows before each page and then in all, and each page's own.
func (x *Index) encodeRemoved(documents, before []int, rowsOf func(page int) iter.Seq[int]) []byte {
	directoryAt := removedHeaderWords + eliasfano.Words(x.NumDocuments(), len(documents))
	size := directoryAt + len(before)
	for page := range x.removedPages() {
		size += eliasfano.Words(x.removedPageLen(page), before[page+1]-before[page])
	}
	words := mem.Words(mem.Aligned(8 * size))
	eliasfano.Encode(words[removedHeaderWords:], x.NumDocuments(), documents)
	for page, rows := range before {
		words[directoryAt+page] = uint64(rows)
	}
	rest := words[directoryAt+len(before):]
	for page := range x.removedPages() {
		universe, count := x.removedPageLen(page), before[page+1]-before[page]
		eliasfano.EncodeSeq(rest, universe, count, rowsOf(page))
		rest = rest[eliasfano.Words(universe, count):]
	}
	words[removedMagicAt], words[removedIndexAt] = removedMagic, uint64(x.Checksum())
	words[removedDocumentsAt] = uint64(len(documents))
	words[removedChecksumAt] = removedChecksum(words)
	return mem.Bytes(words)
}

func removedChecksum(words []uint64) uint64 {
	return uint64(chunk.Checksum(0, mem.Bytes(words[removedChecksumAt+1:])))
}

// Bytes returns the stored form, for [Index.LoadRemoved]. It must not be changed.
func (r *Removed) Bytes() []byte { return mem.Bytes(r.words) }

// LoadRemoved returns the Removed that has these Bytes, which must have been made
// for this index. It reads data once, for its checksum, and may keep it.
func (x *Index) LoadRemoved(data []byte) (*Removed, error) {
	if !mem.IsAligned(data) {
		data = append(mem.Aligned(len(data))[:0], data...)
	}
	words := mem.Words(data)
	switch {
	case len(data)%8 != 0 || len(words) < removedHeaderWords || words[removedMagicAt] != removedMagic:
		return nil, chunk.Damaged("its list of removed documents is not one")
	case words[removedChecksumAt] != removedChecksum(words):
		return nil, chunk.Damaged("its list of removed documents fails its checksum")
	case words[removedIndexAt] != uint64(x.Checksum()):
		return nil, chunk.Damaged("its list of removed documents is that of another shard")
	case words[removedDocumentsAt] > uint64(x.NumDocuments()):
		return nil, errRemovedMalformed
	}
	count := int(words[removedDocumentsAt])
	directoryAt := removedHeaderWords + eliasfano.Words(x.NumDocuments(), count)
	at := directoryAt + x.removedPages() + 1
	if at > len(words) {
		return nil, errRemovedMalformed
	}
	r := &Removed{
		words: words, documents: eliasfano.View(words[removedHeaderWords:], x.NumDocuments(), count),
		before: words[directoryAt:at], pages: make([]removedPage, x.removedPages()),
	}
	for page := range r.pages {
		universe, rows := x.removedPageLen(page), r.before[page+1]-r.before[page]
		if rows > uint64(universe) || at > len(words) {
			return nil, errRemovedMalformed
		}
		r.pages[page].stored = eliasfano.View(words[at:], universe, int(rows))
		at += eliasfano.Words(universe, int(rows))
	}
	if at != len(words) || r.before[0] != 0 || r.Len() > x.Len() || r.documents.Validate() != nil {
		return nil, errRemovedMalformed
	}
	return r, nil
}

var errRemovedMalformed = chunk.Damaged("its list of removed documents is malformed")

// NumDocuments returns the number of removed documents.
func (r *Removed) NumDocuments() int {
	if r == nil {
		return 0
	}
	return r.documents.Count()
}

// Len returns their total length.
func (r *Removed) Len() int {
	if r == nil {
		return 0
	}
	return int(r.before[len(r.pages)])
}

// Has reports whether a document is removed.
func (r *Removed) Has(doc int) bool {
	if r == nil || doc < 0 || doc >= r.documents.Universe() {
		return false
	}
	_, removed := r.documents.Rank(doc)
	return removed
}

// Documents yields the removed documents, in order.
func (r *Removed) Documents() iter.Seq[int] {
	return func(yield func(int) bool) {
		if r == nil {
			return
		}
		for _, doc := range r.documents.From(0) {
			if !yield(doc) {
				return
			}
		}
	}
}

// mustBelongTo panics if r was made for another index.
func (r *Removed) mustBelongTo(x *Index) {
	if r != nil && (r.words[removedIndexAt] != uint64(x.Checksum()) || len(r.pages) != x.removedPages()) {
		panic(fmt.Sprintf("fmindex: the removed documents are those of an index with checksum %08x", r.words[removedIndexAt]))
	}
}

func (r *Removed) page(i int) *eliasfano.Set {
	if set := r.pages[i].checked.Load(); set != nil {
		return set
	}
	return r.pages[i].check()
}

// check validates the page. Its checksum has passed, so a malformed one is forged.
// It may give wrong answers but no crash, so any valid set of its size will do;
// Verify reports it.
func (p *removedPage) check() *eliasfano.Set {
	set := p.stored
	if set.Validate() != nil {
		rows := make([]int, set.Count())
		for i := range rows {
			rows[i] = i
		}
		words := make([]uint64, eliasfano.Words(set.Universe(), len(rows)))
		eliasfano.Encode(words, set.Universe(), rows)
		set = eliasfano.View(words, set.Universe(), len(rows))
	}
	p.checked.Store(&set)
	return &set
}

// rank returns the number of removed rows before a row, and whether it is one.
func (r *Removed) rank(row int) (int, bool) {
	page := int(uint(row) / removedPageRows)
	rank, removed := r.page(page).Rank(row - page*removedPageRows)
	return int(r.before[page]) + rank, removed
}

// live returns how many of the rows from lo up to hi are not removed.
func (r *Removed) live(lo, hi int) int {
	if r == nil {
		return hi - lo
	}
	return r.countLive(lo, hi)
}

func (r *Removed) countLive(lo, hi int) int {
	if lo >= hi {
		return 0
	}
	before, removed := r.rank(lo)
	if hi > lo+1 {
		through, _ := r.rank(hi)
		return hi - lo - (through - before)
	}
	if removed {
		return 0
	}
	return 1
}

// hasRow reports whether a row is removed.
func (r *Removed) hasRow(row int) bool { return r.live(row, row+1) == 0 }

// liveRow returns the live row that has k others between lo and it. There must be one.
func (r *Removed) liveRow(lo, k int) int {
	if r == nil {
		return lo + k
	}
	removed, _ := r.rank(lo)
	k += lo - removed
	liveBefore := func(page int) int { return page*removedPageRows - int(r.before[page]) }
	page := sort.Search(len(r.pages), func(page int) bool { return liveBefore(page) > k }) - 1
	return page*removedPageRows + r.page(page).SelectAbsent(k-liveBefore(page))
}

// appendPage appends the removed rows of a page, counted from its start.
func (r *Removed) appendPage(rows []int, page int) []int {
	if r == nil {
		return rows
	}
	rows = slices.Grow(rows, r.page(page).Count())
	for _, row := range r.page(page).From(0) {
		rows = append(rows, row)
	}
	return rows
}
