package fmindex

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
)

// A Hit is where a pattern occurs: a document's number and a byte offset in it.
type Hit struct{ Doc, Offset int }

// Locate returns the occurrences of pattern, ordered by document and then by
// offset. If limit is not negative it returns at most that many, in time that
// depends on limit alone: those whose following text sorts first.
func (x *Index) Locate(pattern []byte, limit int) (hits []Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil || len(pattern) == 0 {
		return nil, err
	}
	if err := x.prefixes.ensure(x.file); err != nil {
		return nil, err
	}
	var buffer [maxTrail]int
	trail, count, err := x.searchWithTrail(pattern, buffer[:0])
	if limit >= 0 {
		count = min(count, limit)
	}
	if err != nil || count == 0 {
		return nil, err
	}
	if hits, err = x.locate(make([]Hit, 0, min(count, trustedHits)), count, trail); err != nil {
		return nil, err
	}
	slices.SortFunc(hits, func(a, b Hit) int { return cmp.Compare(a.Doc<<32|a.Offset, b.Doc<<32|b.Offset) })
	return hits, nil
}

// A trail holds the first row of each of a search's last steps, as long as they
// lost no occurrence. Those steps walked over the same stretch of text as locating
// does, so a sample among their rows places an occurrence with no further step.
type trail []int

const maxTrail = 32

// searchWithTrail returns the trail of a search, built in t, and its count.
func (x *Index) searchWithTrail(pattern []byte, t trail) (_ trail, count int, err error) {
	rest, lo, hi := x.prefixes.start(pattern)
	for at := min(rest, maxTrail-1, int(x.summary.SampleRate)-1); at >= 0; rest, at = at, at-1 {
		if lo, hi, err = x.backwardSearch(pattern[at:rest], lo, hi); err != nil || lo == hi {
			return nil, 0, err
		}
		if hi-lo != count {
			t, count = t[:0], hi-lo
		}
		t = append(t, lo)
	}
	return t, count, nil
}

// Locate appends occurrences from..to of the cursor's string to dst, ordered by
// the text that follows them. It panics unless 0 <= from <= to <= Count. Their
// cache misses overlap, so it is fastest for a hundred or more at a time.
func (c Cursor) Locate(dst []Hit, from, to int) ([]Hit, error) {
	if from < 0 || from > to || to > c.Count() {
		panic(fmt.Sprintf("fmindex: occurrences [%d:%d] out of range with count %d", from, to, c.Count()))
	}
	all, err := c.index.locateRows(dst, c.lo+from, to-from)
	if err != nil {
		return dst, err
	}
	return all, nil
}

// LocateAll appends to dst all the occurrences of each cursor in turn, as
// [Cursor.Locate] orders them. It panics if a cursor is of another index.
func (x *Index) LocateAll(dst []Hit, cursors []Cursor) (hits []Hit, err error) {
	hits = dst
	for _, c := range cursors {
		if c.index != x {
			panic("fmindex: LocateAll was given a cursor of another index")
		}
		if hits, err = c.Locate(hits, 0, c.Count()); err != nil {
			return dst, err
		}
	}
	return hits, nil
}

// LocateRow returns the occurrence that a row of [Cursor.Rows] stands for. The
// rows of all strings lie in [NumDocuments, NumDocuments+Len); any other panics.
func (x *Index) LocateRow(row int) (Hit, error) {
	if row < x.alphabet.first[firstByteSymbol] || row > x.length {
		panic(fmt.Sprintf("fmindex: row %d out of range [%d:%d]", row, x.NumDocuments(), x.NumDocuments()+x.Len()))
	}
	var hit [1]Hit
	_, err := x.locateRows(hit[:0], row, 1)
	return hit[0], err
}

// locateRows appends the hits of count rows, from first on.
func (x *Index) locateRows(dst []Hit, first, count int) (_ []Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return nil, err
	}
	return x.locate(dst, count, trail{first})
}

// trustedHits is the most that get room before any is found. A forged file can
// claim any count.
const trustedHits = 1 << 16

// locate appends the hits of the first count rows of a trail, which it overwrites.
func (x *Index) locate(dst []Hit, count int, t trail) ([]Hit, error) {
	start := len(dst)
	for count > 0 {
		n := min(count, batchSize)
		if cap(dst)-len(dst) < n {
			dst = slices.Grow(dst, min(count, max(3*len(dst), trustedHits)))
		}
		dst = dst[:len(dst)+n]
		if err := x.walkToSamples(dst[len(dst)-n:], t); err != nil {
			return nil, err
		}
		for i := range t {
			t[i] += n
		}
		count -= n
	}
	return dst, x.findDocuments(dst[start:])
}

// findDocuments turns positions in the whole text into documents and offsets.
func (x *Index) findDocuments(hits []Hit) error {
	if x.summary.Documents <= 1 {
		return nil
	}
	starts, err := x.documentStarts()
	if err != nil {
		return err
	}
	for i, hit := range hits {
		after, _ := starts.Rank(hit.Offset + 1)
		hits[i] = Hit{after - 1, hit.Offset - starts.Select(after-1)}
	}
	return nil
}

// fewWalks is so few that a step waits for memory with nothing else to do.
const fewWalks = 16

// walkToSamples sets each hit's offset to its position in the whole text. All
// the rows step back together, along the trail and then on, and each drops out
// when it meets a sample. A row's mark is read one step late, while the next
// step's cache misses are under way, and the samples' numbers only at the end.
func (x *Index) walkToSamples(hits []Hit, t trail) error {
	var (
		rows, stepped   [batchSize]int
		owners, symbols [batchSize]uint16
		places          [batchSize]int
	)
	for i := range hits {
		rows[i], owners[i] = t[0]+i, uint16(i)
	}
	x.samples.prefetch(t)
	x.bwt.Prefetch(t[len(t)-1:])
	rate := int(x.summary.SampleRate)
	for step, active := 1, len(hits); active > 0; step++ {
		if step > rate {
			return chunk.Damaged("a suffix leads to no sample")
		}
		next := stepped[:active]
		if step < len(t) {
			for i := range next {
				next[i] = t[step] + int(owners[i])
			}
		} else if err := x.bwt.AccessAll(next[:copy(next, rows[:])], symbols[:]); err != nil {
			return err
		}
		if step >= len(t) && active <= fewWalks {
			x.bwt.Prefetch(next)
		}
		if step >= len(t) || active > fewWalks { // or the trail's own prefetch has served
			x.samples.prefetch(next)
		}
		active = 0
		for i, row := range rows[:len(next)] {
			switch place, err := x.samples.place(row); {
			case err != nil:
				return err
			case place == 0:
				rows[active], owners[active] = next[i], owners[i]
				active++
			default:
				places[owners[i]], hits[owners[i]] = place, Hit{Offset: step - len(t)}
			}
		}
	}
	for i := range hits {
		if hits[i].Offset += rate * x.samples.number(places[i]); hits[i].Offset < 0 || hits[i].Offset >= x.length {
			return chunk.Damaged("a sample lies outside the text")
		}
	}
	return nil
}
