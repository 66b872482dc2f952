package samples

import (
	"bytes"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// The numbers of all the samples lie in pages, in row order. A page holds the low
// byte of each of its numbers and then, packed, the rest of each. So a number can be
// sought among hundreds with a vector search for one byte.
const pageNumbers = 1024

// A numbersShape fixes their layout.
type numbersShape struct{ count, highWidth int }

func (s numbersShape) pages() int { return (s.count + pageNumbers - 1) / pageNumbers }

func (s numbersShape) pageLength(page int) int { return min(s.count-page*pageNumbers, pageNumbers) }

// highAt returns the bit of a page at which the rest of its i-th number lies.
func (s numbersShape) highAt(page, i int) int { return 8*s.pageLength(page) + i*s.highWidth }

func (s numbersShape) pageWords(page int) int {
	return bitpack.Words(s.pageLength(page), 8+s.highWidth)
}

// A numbersWriter takes the numbers in order. The last one completes them.
type numbersWriter struct {
	numbersShape
	emit  func(page []byte)
	words []uint64 // the current page
	added int
}

func (w *numbersWriter) add(number int) {
	if w.added == w.count {
		return // and Writer.Finish will report that there were too many
	}
	page, i := w.added/pageNumbers, w.added%pageNumbers
	if i == 0 {
		w.words = append(w.words[:0], make([]uint64, w.pageWords(page))...)
	}
	mem.Bytes(w.words)[i] = byte(number)
	bitpack.Write(w.words, w.highAt(page, i), w.highWidth, uint64(number>>8))
	w.added++
	if i+1 == w.pageLength(page) {
		w.emit(mem.Bytes(w.words))
	}
}

// numberPages reads the numbers in place, by their indexes.
type numberPages struct {
	numbersShape
	paged.Pages
}

func openNumbers(r paged.Range, shape numbersShape) numberPages {
	return numberPages{shape, paged.NewPages(r, func(page int, words []uint64) bool { return len(words) >= shape.pageWords(page) })}
}

// prefetch starts to load some numbers, from disk and into the cache.
func (p *numberPages) prefetch(indexes []int) error {
	for _, index := range indexes {
		p.Expect(index / pageNumbers)
	}
	for _, index := range indexes {
		page, i := index/pageNumbers, index%pageNumbers
		words, err := p.Words(page)
		if err != nil {
			return err
		}
		kernel.Prefetch(&words[i/8])
		kernel.Prefetch(&words[min(p.highAt(page, i)/64, len(words)-1)])
	}
	return nil
}

func (p *numberPages) get(index int) (int, error) {
	page, i := index/pageNumbers, index%pageNumbers
	words, err := p.Words(page)
	if err != nil {
		return 0, err
	}
	return int(bitpack.Read(words, p.highAt(page, i), p.highWidth))<<8 | int(mem.Bytes(words)[i]), nil
}

// candidate returns the first index in from..to whose number has the low byte of
// the given one, or else to.
func (p *numberPages) candidate(from, to, number int) (int, error) {
	for from < to {
		page, i := from/pageNumbers, from%pageNumbers
		words, err := p.Words(page)
		if err != nil {
			return 0, err
		}
		lows := mem.Bytes(words)[i:min(i+to-from, pageNumbers)]
		if skipped := bytes.IndexByte(lows, byte(number)); skipped >= 0 {
			return from + skipped, nil
		}
		from += len(lows)
	}
	return to, nil
}
