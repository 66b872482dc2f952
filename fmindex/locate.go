package fmindex

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/internal/bwt"
	"github.com/ossa/ossa/internal/chunk"
)

// A Hit is where a pattern occurs: a document's number and a byte offset in it.
type Hit struct{ Doc, Offset int }

// Locate returns the occurrences of pattern, ordered by document and then by
// offset. If limit is not negative it returns at most that many, in time that
// depends on limit alone: those whose following text sorts first.
func (x *Index) Locate(pattern []byte, limit int) ([]Hit, error) {
	match, err := x.Search(pattern)
	if err != nil {
		return nil, err
	}
	if limit < 0 || limit > match.Count() {
		limit = match.Count()
	}
	hits, err := match.Locate(nil, 0, limit)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(hits, func(a, b Hit) int { return cmp.Compare(a.Doc<<32|a.Offset, b.Doc<<32|b.Offset) })
	return hits, nil
}

// Locate appends occurrences from..to of the cursor's string to dst, ordered by
// the text that follows them. It panics unless 0 <= from <= to <= Count. Their
// cache misses overlap, so it is fastest for a hundred or more at a time.
func (c Cursor) Locate(dst []Hit, from, to int) ([]Hit, error) {
	if from < 0 || from > to || to > c.Count() {
		panic(fmt.Sprintf("fmindex: occurrences [%d:%d] out of range with count %d", from, to, c.Count()))
	}
	all := slices.Grow(dst, to-from)[:len(dst)+to-from]
	if err := c.index.locateRows(all[len(dst):], c.lo+from); err != nil {
		return dst, err
	}
	return all, nil
}

// LocateRow returns the occurrence that a row of [Cursor.Rows] stands for. The
// rows of all strings lie in [NumDocuments, NumDocuments+Len); any other panics.
func (x *Index) LocateRow(row int) (Hit, error) {
	if row < x.alphabet.first[firstByteSymbol] || row > x.length {
		panic(fmt.Sprintf("fmindex: row %d out of range [%d:%d]", row, x.NumDocuments(), x.NumDocuments()+x.Len()))
	}
	var hit [1]Hit
	err := x.locateRows(hit[:], row)
	return hit[0], err
}

// locateRows fills hits from the rows that start at first.
func (x *Index) locateRows(hits []Hit, first int) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return err
	}
	for done := 0; done < len(hits); done += bwt.MaxBatch {
		if err := x.walkToSamples(hits[done:min(done+bwt.MaxBatch, len(hits))], first+done); err != nil {
			return err
		}
	}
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

// walkToSamples sets each hit's offset to its position in the whole text. All
// the rows step back together, and each drops out when it meets a sample.
func (x *Index) walkToSamples(hits []Hit, first int) error {
	var (
		rows    [bwt.MaxBatch]uint32
		owners  [bwt.MaxBatch]uint16
		symbols [bwt.MaxBatch]uint16
	)
	for i := range hits {
		rows[i], owners[i] = uint32(first+i), uint16(i)
	}
	rate, active := int(x.summary.SampleRate), len(hits)
	for steps := range rate {
		x.samples.prefetch(rows[:active])
		going := 0
		for i, row := range rows[:active] {
			number, err := x.samples.number(row)
			switch position := number*rate + steps; {
			case err != nil:
				return err
			case number < 0:
				rows[going], owners[going] = row, owners[i]
				going++
			case position >= x.length:
				return chunk.Damaged("a sample lies past the end of the text")
			default:
				hits[owners[i]] = Hit{Offset: position}
			}
		}
		if active = going; active == 0 {
			return nil
		}
		if err := x.bwt.StepAll(rows[:active], symbols[:]); err != nil {
			return err
		}
	}
	return chunk.Damaged("a suffix leads to no sample")
}
