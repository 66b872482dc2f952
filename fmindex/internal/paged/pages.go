// Package paged spreads arrays and sets over chunks of a few kilobytes, their
// pages, so that a query reads and checks little more than it uses. Writers hand
// each finished page to an emit function, which must copy what it keeps.
package paged

import (
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
)

// A Range is some consecutive chunks of a file.
type Range struct {
	File         *chunk.File
	First, Count int
}

// Pages is a Range whose chunks are each checked once, at their first use. It is
// safe for concurrent use.
type Pages struct {
	Range
	valid func(page int, words []uint64) bool
	// known holds the offset and the size of each checked page, in units of
	// mem.Alignment, and 0 for the others.
	known []atomic.Uint64
}

// sizeBits is enough for a chunk of 4 GiB.
const sizeBits = 25

// NewPages returns the pages of a range. valid must refuse a page that passes
// its checksum and yet could make its reader panic or hang.
func NewPages(r Range, valid func(page int, words []uint64) bool) Pages {
	return Pages{r, valid, make([]atomic.Uint64, r.Count)}
}

// Words returns a page, and checks it unless that has been done.
func (p *Pages) Words(page int) ([]uint64, error) {
	known := p.known[page].Load()
	if known == 0 {
		return p.Check(page)
	}
	offset, size := known>>sizeBits*mem.Alignment, known%(1<<sizeBits)*mem.Alignment
	return mem.Words(p.File.Bytes()[offset : offset+size]), nil
}

// Check returns a page, and checks it even if that has been done.
func (p *Pages) Check(page int) ([]uint64, error) {
	data, offset, err := p.File.Chunk(p.First + page)
	if err != nil {
		return nil, err
	}
	if !p.valid(page, mem.Words(data)) {
		return nil, p.Malformed(page)
	}
	p.known[page].Store(uint64(offset/mem.Alignment)<<sizeBits | uint64(len(data)/mem.Alignment))
	return mem.Words(data), nil
}

// Expect says that a page is about to be used. If it is on disk, its read then
// overlaps those of the other pages of a batch.
func (p *Pages) Expect(page int) {
	if p.known[page].Load() == 0 {
		p.Fetch(page)
	}
}

// Fetch asks the system for a page, if the file seems to be on disk.
func (r Range) Fetch(page int) {
	data, _, err := r.File.Unchecked(r.First + page)
	if err == nil { // or the page's first use will report it
		r.File.Fetch(data)
	}
}

// Malformed returns the error for a page that no writer would have made.
func (r Range) Malformed(page int) error {
	return chunk.Damaged("chunk %d is malformed", r.First+page)
}
