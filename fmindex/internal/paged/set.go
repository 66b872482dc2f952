package paged

import (
	"sync/atomic"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// A SetShape fixes the layout of a set of integers, of which 0 is one unless it
// is empty. The members divide the universe into spans.
//
// A page holds setPageLength members: a word for its first member, a word for the
// next page's or else the universe, and an Elias-Fano set of the members less
// the first.
type SetShape struct {
	Universe, Count int
	// Whole means that one chunk holds a bare Elias-Fano set, as in version 1.
	Whole bool
}

const (
	setPageLength  = 1024
	setHeaderWords = 2
)

// Pages returns the number of the set's pages.
func (s SetShape) Pages() int {
	if s.Whole {
		return 1
	}
	return (s.Count + setPageLength - 1) / setPageLength
}

// A SetWriter takes the members of a set in rising order.
type SetWriter struct {
	shape   SetShape
	emit    func(page []byte)
	pending []int
	added   int
}

// NewSetWriter starts a set.
func NewSetWriter(shape SetShape, emit func(page []byte)) *SetWriter {
	if shape.Whole && shape.Count == 0 {
		emit(mem.Bytes(make([]uint64, eliasfano.Words(shape.Universe, 0))))
	}
	return &SetWriter{shape: shape, emit: emit}
}

// Add appends a member, and reports whether the set can have it. The set's last
// one completes it.
func (w *SetWriter) Add(member int) (fits bool) {
	if w.added == w.shape.Count || member >= w.shape.Universe || w.added > 0 && member <= w.pending[len(w.pending)-1] {
		return false
	}
	if len(w.pending) == setPageLength && !w.shape.Whole {
		w.flush(member)
	}
	w.pending = append(w.pending, member)
	w.added++
	if w.added == w.shape.Count {
		w.flush(w.shape.Universe)
	}
	return true
}

func (w *SetWriter) flush(end int) {
	first := w.pending[0]
	for i := range w.pending {
		w.pending[i] -= first
	}
	words := make([]uint64, setHeaderWords+eliasfano.Words(end-first, len(w.pending)))
	words[0], words[1] = uint64(first), uint64(end)
	eliasfano.Encode(words[setHeaderWords:], end-first, w.pending)
	if w.shape.Whole {
		words = words[setHeaderWords:]
	}
	w.emit(mem.Bytes(words))
	w.pending = w.pending[:0]
}

// A Set reads a set in place. It is safe for concurrent use.
type Set struct {
	SetShape
	chunks  Range
	checked []atomic.Pointer[setPage]
}

type setPage struct {
	before     int // members in earlier pages
	first, end int
	members    eliasfano.Set
	plain      []int // if there are few: the members, and then end
}

// fewMembers is so few in a page that a short query hardly notices their decoding. That
// is enough for the chromosomes of a genome, where each hit asks for its own several times.
const fewMembers = 64

// NewSet returns the set that lies in a range of chunks.
func NewSet(r Range, shape SetShape) Set {
	return Set{shape, r, make([]atomic.Pointer[setPage], r.Count)}
}

// Span returns the member of rank i, and the next one or else the universe.
func (s *Set) Span(i int) (member, next int, err error) {
	number := i / setPageLength
	if s.Whole {
		number = 0
	}
	page, err := s.page(number)
	if err != nil {
		return 0, 0, err
	}
	i -= page.before
	if page.plain != nil {
		return page.plain[i], page.plain[i+1], nil
	}
	member, next = page.first+page.members.Select(i), page.end
	if i+1 < page.members.Count() {
		next = page.first + page.members.Select(i+1)
	}
	return member, next, nil
}

// Floor returns the largest member that is at most value, and its rank. The
// value must lie in the universe, and the set must not be empty.
func (s *Set) Floor(value int) (rank, member int, err error) {
	// Pages lo..hi span the values from..to. A guess by interpolation is seldom far
	// off, and halving at every second try bounds the worst case.
	lo, hi, from, to := 0, len(s.checked), 0, s.Universe
	for try := 0; lo < hi; try++ {
		guess := (lo + hi) / 2
		if try%2 == 0 {
			guess = min(lo+int(float64(value-from)/float64(to-from)*float64(hi-lo)), hi-1)
		}
		page, err := s.page(guess)
		switch {
		case err != nil:
			return 0, 0, err
		case value < page.first:
			hi, to = guess, page.first
		case value >= page.end:
			lo, from = guess+1, page.end
		case page.plain != nil:
			i := floorIn(page.plain, value)
			return page.before + i, page.plain[i], nil
		default:
			atMost, _ := page.members.Rank(value - page.first + 1)
			return page.before + atMost - 1, page.first + page.members.Select(atMost-1), nil
		}
	}
	return 0, 0, chunk.Damaged("the chunks from %d on leave a gap", s.chunks.First)
}

// floorIn returns the index of the last of some rising members that is at most value.
// The first must be. Hits come in no order, so a branch would be mispredicted half the time.
func floorIn(members []int, value int) (i int) {
	for n := len(members); n > 1; n -= n / 2 {
		notAbove := (members[i+n/2] - value - 1) >> 63 // all ones if it is at most value
		i += n / 2 & notAbove
	}
	return i
}

func (s *Set) page(i int) (*setPage, error) {
	page := s.checked[i].Load()
	if page != nil {
		return page, nil
	}
	data, _, err := s.chunks.File.Chunk(s.chunks.First + i)
	if err != nil {
		return nil, err
	}
	page, count, words := &setPage{end: s.Universe}, s.Count, mem.Words(data)
	if !s.Whole {
		if len(words) < setHeaderWords || words[0] >= words[1] || words[1] > uint64(s.Universe) {
			return nil, s.chunks.Malformed(i)
		}
		page.before, page.first, page.end = i*setPageLength, int(words[0]), int(words[1])
		count, words = min(s.Count-page.before, setPageLength), words[setHeaderWords:]
	}
	page.members = eliasfano.View(words, page.end-page.first, count)
	if page.members.Validate() != nil || count > 0 && page.members.Select(0) != 0 || i == 0 && page.first != 0 {
		return nil, s.chunks.Malformed(i)
	}
	if 0 < count && count <= fewMembers {
		page.plain = make([]int, count+1)
		for rank, member := range page.members.From(0) {
			page.plain[rank] = page.first + member
		}
		page.plain[count] = page.end
	}
	s.checked[i].Store(page)
	return page, nil
}
