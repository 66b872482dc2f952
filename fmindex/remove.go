package fmindex

import (
	"bytes"
	"context"
	"iter"
	"runtime"
	"slices"

	"github.com/ossa/ossa/fmindex/internal/merge"
	"github.com/ossa/ossa/internal/chunk"
)

// Without returns a view of the index in which counts and hits leave out the removed
// documents, and those alone, whatever x leaves out. Documents keep their numbers and
// their text; Len, NumDocuments and [Cursor.Rows] still cover them all.
//
// The view shares the index's file: closing either closes both. Without panics if
// removed was made for another index.
func (x *Index) Without(removed *Removed) *Index {
	removed.mustBelongTo(x)
	if removed.NumDocuments() == 0 {
		removed = nil
	}
	return &Index{shard: x.shard, removed: removed}
}

// Remove returns the set of the documents in earlier, which may be nil, and those
// in docs. It changes neither the index nor earlier: see [Index.Without]. It panics
// if a document is out of range, or earlier was made for another index.
//
// It walks the text of the newly removed documents, on all processors. An index
// that only counts must first walk all its text, to find them.
func (x *Index) Remove(ctx context.Context, earlier *Removed, docs []int) (*Removed, error) {
	earlier.mustBelongTo(x)
	for _, doc := range docs {
		x.mustHaveDocument(doc)
	}
	docs = slices.Compact(slices.Sorted(slices.Values(docs)))
	data, err := x.encodeRemoval(ctx, earlier, slices.DeleteFunc(docs, earlier.Has))
	if err != nil {
		return nil, err
	}
	return x.LoadRemoved(data)
}

// encodeRemoval takes documents that are in order, and not in earlier.
func (x *Index) encodeRemoval(ctx context.Context, earlier *Removed, docs []int) ([]byte, error) {
	intervals, total := make([]merge.Interval, len(docs)), 0
	for i, doc := range docs {
		start, end, err := x.documentBounds(doc)
		if err != nil {
			return nil, err
		}
		intervals[i] = merge.Interval{Start: start, End: end}
		total += end - start
	}
	const pageSize = 4 << 10
	if total > x.SizeBytes()/pageSize || x.summary.SampleRate == 0 { // most pages will be touched
		defer x.ReadAhead()()
	}
	work := &merge.Work{Tuning: merge.DefaultTuning, Threads: runtime.GOMAXPROCS(0)}
	defer work.Close()
	var added *merge.RowSet
	err := x.guardWalk(func() (err error) {
		added, err = x.walkable(ctx, x.alphabet).Rows(ctx, work, intervals)
		return err
	})
	if err != nil {
		return nil, err
	}

	before := make([]int, x.removedPages()+1)
	for page := range x.removedPages() {
		before[page+1] = added.Rank(page*removedPageRows + x.removedPageLen(page))
		if earlier != nil {
			before[page+1] += int(earlier.before[page+1])
		}
	}
	for row := range added.Between(0, x.length+1) {
		if earlier.hasRow(row) {
			return nil, x.named(errRemovedDisagree)
		}
	}
	var earlierRows []int
	rowsOf := func(page int) iter.Seq[int] {
		first := page * removedPageRows
		earlierRows = earlier.appendPage(earlierRows[:0], page)
		return union(earlierRows, added.Between(first, first+x.removedPageLen(page)), first)
	}
	docs = slices.AppendSeq(docs, earlier.Documents())
	slices.Sort(docs)
	return x.encodeRemoved(docs, before, rowsOf), nil
}

// union yields, in order, the rows of a and those of b less base. Each is in order.
func union(a []int, b iter.Seq[int], base int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for row := range b {
			for ; len(a) > 0 && a[0] < row-base; a = a[1:] {
				if !yield(a[0]) {
					return
				}
			}
			if !yield(row - base) {
				return
			}
		}
		slices.Values(a)(yield)
	}
}

var errRemovedDisagree = chunk.Damaged("its removed rows are not those of its removed documents")

// verifyRemoved finds the removed rows anew, and compares them.
func (x *Index) verifyRemoved(ctx context.Context) error {
	if x.removed == nil {
		return nil
	}
	data, err := x.encodeRemoval(ctx, nil, slices.Collect(x.removed.Documents()))
	if err == nil && !bytes.Equal(data, x.removed.Bytes()) {
		return x.named(errRemovedDisagree)
	}
	return err
}
