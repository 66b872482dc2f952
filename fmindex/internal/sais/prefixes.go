package sais

import (
	"math/bits"
	"math/rand/v2"
	"sync/atomic"

	"github.com/ossa/ossa/internal/kernel"
)

// This file sorts the LMS suffixes by their first symbols, as a string sort would:
// an MSD radix sort that caches its keys (Kärkkäinen and Rantala, "Engineering
// Radix Sort for Strings", 2008).
//
//  1. Two passes over the text count the LMS suffixes by their first few bits, and
//     deal them into bins at the start of sa.
//  2. The threads take bins in turn. A round packs each suffix's next symbols into
//     a 64-bit key, at one cache miss, and sorts by key in the free part of sa.
//     Suffixes whose keys are equal form a tie, which goes to another round.
//
// A tie is left once its shared prefix shows where the next LMS suffix starts:
// its suffixes then compare as their successors do, so they can share a name.
// That bounds the symbols read to a few times the length of the text.

const (
	// maxBinBits keeps the bins' cursors, and the lines that they point to, in cache.
	maxBinBits = 14
	// roundRows is how many suffixes of small ties share a round, so that their
	// cache misses overlap.
	roundRows = 1024
)

// A tie is a range of sorted suffixes that share their first depth symbols.
type tie struct {
	from, to, depth int32
	stage           stage
}

func (t tie) size() int { return int(t.to - t.from) }

// A stage is how much a tie's shared prefix has shown. From an LMS position the text
// rises and then falls. The next LMS position is known when it rises again.
type stage int32

const (
	rising stage = iota
	falling
	complete
)

// sortByPrefix leaves the LMS suffixes at the start of sa, and returns their
// number. One that is still tied with the suffix before it is complemented.
func (l *level[T]) sortByPrefix() int {
	keys := newPacker(l.text, l.alphabet.size)
	bins := l.dealIntoBins(keys)
	if l.ctx.Err() != nil {
		return 0
	}
	count := int(bins[len(bins)-1])
	free := l.sa[count:]
	binsPerTurn := min(len(bins)-1, 16) // both are powers of two
	var claimed atomic.Int64
	l.eachPart(len(free), func(_, from, to int) {
		s := newTieSorter(keys, l.sa[:count], free[from:to])
		for {
			end := int(claimed.Add(int64(binsPerTurn)))
			if end >= len(bins) {
				return
			}
			for bin := end - binsPerTurn; bin < end; bin++ {
				s.push(tie{from: bins[bin], to: bins[bin+1]})
			}
			if !s.sortAll(l.job) {
				return
			}
		}
	})
	return count
}

// dealIntoBins is a counting sort of the LMS suffixes by the first bits of their
// keys. It returns where each bin starts, and then the number of suffixes.
func (l *level[T]) dealIntoBins(keys packer[T]) []int32 {
	n := len(l.text)
	binBits := min(bits.Len(uint(n/64)), maxBinBits)       // a short text gets few bins
	keys.symbols = (binBits + keys.width - 1) / keys.width // no more need be read
	surplus := uint(keys.symbols*keys.width - binBits)
	cursors := make([][]int32, l.parts(n)) // by part and bin
	l.eachPart(n, func(part, from, to int) {
		counts := make([]int32, 1<<binBits)
		l.eachLMS(from, to, func(batch []int32) {
			for _, p := range batch {
				counts[keys.at(p)>>surplus]++
			}
		})
		cursors[part] = counts
	})
	starts, total := make([]int32, 1<<binBits+1), int32(0)
	for bin := range 1 << binBits {
		for _, own := range cursors {
			count := own[bin]
			own[bin] = total
			total += count
		}
		starts[bin+1] = total
	}
	l.eachPart(n, func(part, from, to int) {
		sa, own := l.sa, cursors[part]
		l.eachLMS(from, to, func(batch []int32) {
			for _, p := range batch {
				cursor := &own[keys.at(p)>>surplus]
				sa[*cursor] = p
				*cursor++
			}
		})
	})
	return starts
}

// A packer makes keys that compare as the symbols in them do.
type packer[T symbol] struct {
	text    []T
	width   int // of a symbol, in bits
	symbols int // in a key
}

func newPacker[T symbol](text []T, alphabetSize int) packer[T] {
	width := bits.Len(uint(alphabetSize))
	return packer[T]{text, width, 64 / width}
}

// at returns the key of the symbols from p on. Each is raised by one, so that
// zero can stand for the end of the text. Masking a shift spares it a range check.
func (k *packer[T]) at(p int32) (key uint64) {
	symbols := k.text[p:min(int(p)+k.symbols, len(k.text))]
	for _, c := range symbols {
		key = key<<(k.width&63) | (uint64(c) + 1)
	}
	return key << ((k.symbols - len(symbols)) * k.width & 63)
}

// A tieSorter is one thread's share of sortByPrefix.
type tieSorter[T symbol] struct {
	keys   packer[T]
	sorted []int32
	ties   []tie // a stack
	round  []tie

	reads        []int32 // where each of a round's keys starts in the text
	items, spare []item
	radix        radixSorter
}

// newTieSorter takes its buffers from free memory. It uses under a quarter of
// that, since the stack, which is on the heap, can grow in proportion to them.
func newTieSorter[T symbol](keys packer[T], sorted, free []int32) *tieSorter[T] {
	capacity := len(free) / 32 // each suffix takes 7 entries: a read and two items
	items := asItems(free[capacity:])[:2*capacity]
	return &tieSorter[T]{keys: keys, sorted: sorted, reads: free[:capacity], items: items[:capacity], spare: items[capacity:]}
}

func (s *tieSorter[T]) push(t tie) {
	if t.size() > 1 {
		s.ties = append(s.ties, t)
	}
}

// sortAll empties the stack. It reports false if the job ends first.
func (s *tieSorter[T]) sortAll(j *job) bool {
	for work := 0; len(s.ties) > 0; {
		if top := s.ties[len(s.ties)-1]; top.size() > len(s.items) {
			s.ties = s.ties[:len(s.ties)-1]
			s.partition(top)
			work += top.size()
		} else {
			work += s.sortRound()
		}
		if work >= span || len(s.ties) == 0 {
			if !j.proceed(work) {
				return false
			}
			work = 0
		}
	}
	return true
}

// sortRound sorts some ties from the top of the stack by their next keys, and
// returns the number of their suffixes.
func (s *tieSorter[T]) sortRound() int {
	reads := s.reads[:0]
	s.round = s.round[:0]
	for len(s.ties) > 0 && len(reads) < roundRows {
		t := s.ties[len(s.ties)-1]
		if len(reads)+t.size() > len(s.reads) {
			break
		}
		s.ties, s.round = s.ties[:len(s.ties)-1], append(s.round, t)
		for _, p := range s.sorted[t.from:t.to] {
			reads = append(reads, p+t.depth)
		}
	}

	items := s.items[:len(reads)]
	for i := -lead; i < len(reads); i += stride {
		kernel.GatherAround(s.keys.text, window(reads, i+lead), 0, s.keys.symbols-1)
		for j, p := range window(reads, i) {
			items[i+j] = newItem(s.keys.at(p), p)
		}
	}

	for _, t := range s.round {
		s.radix.sort(items[:t.size()], s.spare)
		s.split(t, items[:t.size()])
		items = items[t.size():]
	}
	return len(reads)
}

// split stores a tie's suffixes in the order of its items, and goes on with each
// run of equal keys.
func (s *tieSorter[T]) split(t tie, items []item) {
	sorted := s.sorted[t.from:t.to]
	for i, it := range items {
		sorted[i] = it.value - t.depth
	}
	for from := 0; from < len(items); {
		to := from + equalKeys(items[from:])
		if to-from > 1 {
			s.deepen(tie{t.from + int32(from), t.from + int32(to), t.depth, t.stage})
		}
		from = to
	}
}

// partition splits a tie that is too large for the buffers, in place, by one step
// of multikey quicksort (Bentley and Sedgewick 1997).
func (s *tieSorter[T]) partition(t tie) {
	sorted := s.sorted
	pivot := s.keys.at(sorted[t.from+rand.Int32N(t.to-t.from)] + t.depth)
	less, greater := t.from, t.to // from..less is below the pivot, and greater..to above it
	for i := t.from; i < greater; {
		switch key := s.keys.at(sorted[i] + t.depth); {
		case key < pivot:
			sorted[i], sorted[less] = sorted[less], sorted[i]
			less++
			i++
		case key > pivot:
			greater--
			sorted[i], sorted[greater] = sorted[greater], sorted[i]
		default:
			i++
		}
	}
	s.push(tie{t.from, less, t.depth, t.stage})
	s.push(tie{greater, t.to, t.depth, t.stage})
	if greater-less > 1 {
		s.deepen(tie{less, greater, t.depth, t.stage})
	}
}

// deepen takes a tie whose next keys are equal too, and queues it or leaves it.
func (s *tieSorter[T]) deepen(t tie) {
	p, known := s.sorted[t.from], max(t.depth-1, 0)
	t.depth += int32(s.keys.symbols)
	t.stage = stageAfter(t.stage, s.keys.text[p+known:p+t.depth])
	if t.stage != complete {
		s.ties = append(s.ties, t)
		return
	}
	for i := t.from + 1; i < t.to; i++ {
		s.sorted[i] = ^s.sorted[i]
	}
}

// stageAfter follows the text from a symbol at which it has the given stage.
func stageAfter[T symbol](at stage, text []T) stage {
	for i := 1; i < len(text); i++ {
		if text[i] < text[i-1] {
			at = falling
		} else if text[i] > text[i-1] && at == falling {
			return complete
		}
	}
	return at
}
