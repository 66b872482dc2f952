package fmindex

import (
	"slices"
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

const pageLength = 1 << 14

// An arrayShape is the length of an array, and the bits in each element.
type arrayShape struct{ length, width int }

func (s arrayShape) pages() int { return (s.length + pageLength - 1) / pageLength }

// encode returns the chunks of an array.
func (s arrayShape) encode(values []uint32) (chunks [][]byte) {
	for page := range slices.Chunk(values, pageLength) {
		words := make([]uint64, bitpack.Words(len(page), s.width))
		for i, value := range page {
			bitpack.Set(words, i, s.width, uint64(value))
		}
		chunks = append(chunks, mem.Bytes(words))
	}
	return chunks
}

// A pagedArray is packed integers in several chunks, so that reading one of
// them checks few others.
type pagedArray struct {
	arrayShape
	file       *chunk.File
	firstChunk int
	checked    []atomic.Int64 // the offset of each page, or 0
}

func newPagedArray(file *chunk.File, firstChunk int, shape arrayShape) pagedArray {
	return pagedArray{shape, file, firstChunk, make([]atomic.Int64, shape.pages())}
}

func (a *pagedArray) get(i int) (int, error) {
	page := i / pageLength
	if a.checked[page].Load() == 0 {
		if err := a.check(page); err != nil {
			return 0, err
		}
	}
	return int(bitpack.Get(mem.Words(a.file.Bytes()[a.checked[page].Load():]), i%pageLength, a.width)), nil
}

func (a *pagedArray) check(page int) error {
	data, offset, err := a.file.Chunk(a.firstChunk + page)
	if err != nil {
		return err
	}
	if len(data) < 8*bitpack.Words(min(a.length-page*pageLength, pageLength), a.width) {
		return chunk.Damaged("chunk %d is too short", a.firstChunk+page)
	}
	a.checked[page].Store(int64(offset))
	return nil
}
