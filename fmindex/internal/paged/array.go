package paged

import (
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// An ArrayShape fixes the layout of an array of packed integers.
type ArrayShape struct {
	Length int
	Width  int // of an element, in bits
	// PageShift is the base-2 logarithm of the elements in a page. From 10 on, full
	// pages need no padding.
	PageShift int
}

// Pages returns the number of the array's pages.
func (s ArrayShape) Pages() int { return (s.Length + 1<<s.PageShift - 1) >> s.PageShift }

func (s ArrayShape) pageLength(page int) int { return min(s.Length-page<<s.PageShift, 1<<s.PageShift) }

// Emit passes on the pages of an array that is packed whole in words.
func (s ArrayShape) Emit(words []uint64, emit func(page []byte)) {
	for page := range s.Pages() {
		start := bitpack.Words(page<<s.PageShift, s.Width)
		emit(mem.Bytes(words[start:][:bitpack.Words(s.pageLength(page), s.Width)]))
	}
}

// An ArrayWriter takes the elements of an array in order.
type ArrayWriter struct {
	shape ArrayShape
	emit  func(page []byte)
	words []uint64 // the current page
	added int
}

// NewArrayWriter starts an array.
func NewArrayWriter(shape ArrayShape, emit func(page []byte)) *ArrayWriter {
	return &ArrayWriter{shape: shape, emit: emit, words: make([]uint64, bitpack.Words(1<<shape.PageShift, shape.Width))}
}

// Add appends an element. The array's last one completes it.
func (w *ArrayWriter) Add(value int) {
	inPage := w.added & (1<<w.shape.PageShift - 1)
	bitpack.Set(w.words, inPage, w.shape.Width, uint64(value))
	w.added++
	if inPage+1 == 1<<w.shape.PageShift || w.added == w.shape.Length {
		w.emit(mem.Bytes(w.words[:bitpack.Words(inPage+1, w.shape.Width)]))
		clear(w.words)
	}
}

// An Array reads packed integers in place. Indexes must be below its Length.
type Array struct {
	ArrayShape
	pages Pages
}

// NewArray returns the array that lies in a range of chunks.
func NewArray(r Range, shape ArrayShape) Array {
	return Array{shape, NewPages(r, func(page int, words []uint64) bool {
		return len(words) >= bitpack.Words(shape.pageLength(page), shape.Width)
	})}
}

// Get returns element i.
func (a *Array) Get(i int) (int, error) {
	words, inPage, err := a.pageOf(i)
	if err != nil {
		return 0, err
	}
	return int(bitpack.Get(words, inPage, a.Width)), nil
}

func (a *Array) pageOf(i int) (words []uint64, inPage int, err error) {
	words, err = a.pages.Words(i >> a.PageShift)
	return words, i & (1<<a.PageShift - 1), err
}

// GetAll replaces each index by its element. Their disk reads and cache misses overlap.
func (a *Array) GetAll(indexes []int) (err error) {
	for _, i := range indexes {
		a.pages.Expect(i >> a.PageShift)
	}
	for _, i := range indexes {
		words, inPage, err := a.pageOf(i)
		if err != nil {
			return err
		}
		if a.Width > 0 {
			kernel.Prefetch(&words[inPage*a.Width/64])
		}
	}
	for k := 0; k < len(indexes) && err == nil; k++ {
		indexes[k], err = a.Get(indexes[k])
	}
	return err
}
