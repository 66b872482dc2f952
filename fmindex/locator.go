package fmindex

import (
	"slices"
	"sync"

	"github.com/ossa/ossa/internal/chunk"
)

// A locator finds the positions of rows. Each walks back through the text by the
// LF mapping until it meets a suffix array sample. A batch of walks goes in step, and
// one that ends makes room for the next row.
//
// Until finish, a hit's Doc holds the handle of its sample, and its Offset how far
// it lies after that sample; during its walk, that distance less round.
type locator struct {
	*Index
	round int // steps so far
	walks int // in progress

	rows   [batchSize]int
	owners [batchSize]int // the hit of each walk

	// These serve one step.
	tested, ended, handles [batchSize]int
	symbols                [batchSize]uint16
}

// Clearing a locator's arrays would cost a single hit more than several of its steps.
var locators = sync.Pool{New: func() any { return new(locator) }}

func newLocator(x *Index) *locator {
	l := locators.Get().(*locator)
	l.Index, l.round, l.walks = x, 0, 0
	return l
}

func (l *locator) release() {
	l.Index = nil
	locators.Put(l)
}

const noHandle = -1

// trustedHits is the most that get room before any is found. A forged file can
// claim any count.
const trustedHits = 1 << 16

// add appends a hit for each of count rows, from first on. earlier is as
// searchToLocate made it for the first row, and is overwritten.
func (l *locator) add(hits []Hit, first, count int, earlier []int) ([]Hit, error) {
	l.samples.Prefetch(earlier)
	for count > 0 {
		start, n := len(hits), min(count, trustedHits)
		if cap(hits)-start < n {
			hits = slices.Grow(hits, max(n, min(count, 3*start)))
		}
		hits = hits[:start+n]
		added := hits[start:]
		for i := range added {
			added[i].Doc = noHandle
		}
		for step, lo := range earlier {
			err := l.samples.Within(lo, lo+n, func(row, handle int) { added[row-lo] = Hit{handle, step - len(earlier)} })
			if err != nil {
				return nil, err
			}
			earlier[step] += n
		}
		for i := range added {
			if added[i].Doc != noHandle {
				continue
			}
			for l.walks == batchSize {
				if err := l.step(hits); err != nil {
					return nil, err
				}
			}
			added[i].Offset = -l.round
			l.rows[l.walks], l.owners[l.walks] = first+i, start+i
			l.walks++
		}
		first, count = first+n, count-n
	}
	return hits, nil
}

// addLive is add for the rows that are not removed.
func (l *locator) addLive(hits []Hit, removed *Removed, first, count int) (_ []Hit, err error) {
	if removed.live(first, first+count) == count {
		return l.add(hits, first, count, nil)
	}
	for row := first; count > 0 && err == nil; row, count = row+1, count-1 {
		if removed.hasRow(row) {
			row = removed.liveRow(row, 0)
		}
		hits, err = l.add(hits, row, 1, nil)
	}
	return hits, err
}

// fewWalks is so few that a step waits for memory with nothing else to do.
const fewWalks = 16

// step takes all the walks a symbol back, and ends those that were at a sample.
// The test comes second so that the step hides its cache misses.
func (l *locator) step(hits []Hit) error {
	rows, tested := l.rows[:l.walks], l.tested[:l.walks]
	copy(tested, rows)
	l.samples.Prefetch(tested)
	if err := l.bwt.AccessAll(rows, l.symbols[:len(rows)]); err != nil {
		return err
	}
	if len(rows) <= fewWalks {
		l.bwt.Prefetch(rows)
	}
	ended, err := l.samples.Find(tested, l.ended[:], l.handles[:])
	if err != nil {
		return err
	}
	// Going down, an ended walk is replaced by one that goes on.
	for k := ended - 1; k >= 0; k-- {
		i := l.ended[k]
		hit := &hits[l.owners[i]]
		*hit = Hit{l.handles[k], hit.Offset + l.round}
		l.walks--
		l.rows[i], l.owners[i] = l.rows[l.walks], l.owners[l.walks]
	}
	l.round++
	// Only a forged file has a walk that is too long, so it is enough to look now and then.
	for i := 0; l.round%64 == 0 && i < l.walks; i++ {
		if hits[l.owners[i]].Offset+l.round >= l.summary.SampleRate {
			return chunk.Damaged("a suffix leads to no sample")
		}
	}
	return nil
}

// sort orders the hits that finish has left. Bare integers sort twice as fast.
func (l *locator) sort(hits []Hit) {
	positions := l.rows[:0]
	if len(hits) > len(l.rows) {
		positions = make([]int, 0, len(hits))
	}
	for _, hit := range hits {
		positions = append(positions, hit.Offset)
	}
	slices.Sort(positions)
	for i, position := range positions {
		hits[i].Offset = position
	}
}

// finish ends all the walks, and leaves in each hit from start on its position in
// the whole text.
func (l *locator) finish(hits []Hit, start int) error {
	for l.walks > 0 {
		if err := l.step(hits); err != nil {
			return err
		}
	}
	for ; start < len(hits); start += batchSize {
		batch := hits[start:min(start+batchSize, len(hits))]
		numbers := l.handles[:len(batch)]
		for i, hit := range batch {
			numbers[i] = hit.Doc
		}
		if err := l.samples.Numbers(numbers); err != nil {
			return err
		}
		for i, number := range numbers {
			position := number*l.summary.SampleRate + batch[i].Offset
			if position < 0 || position >= l.length {
				return chunk.Damaged("a sample lies outside the text")
			}
			batch[i] = Hit{Offset: position}
		}
	}
	return nil
}

// inDocuments is finish for documents and offsets. After an error it returns only
// the hits before start.
func (l *locator) inDocuments(hits []Hit, start int) ([]Hit, error) {
	err := l.finish(hits, start)
	if err == nil {
		err = l.findDocuments(hits[start:])
	}
	if err != nil {
		return hits[:start], err
	}
	return hits, nil
}
