package corpus

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// Span is a part of a text, and how often it occurs in an index.
type Span struct{ Start, Length, Count int }

// Overlap returns the maximal spans of text that have at least minLength bytes
// and occur in the index, in order. A span is maximal if it would not occur with
// one more byte at either end. Spans may overlap, but none contains another.
//
// In each shard it takes time near linear in the text and the spans' total
// length, or in the text alone where spans repeat. It uses every processor, and
// works in a count-only index.
func (ix *Index) Overlap(ctx context.Context, text []byte, minLength int) ([]Span, error) {
	const leastPart = 16 << 10
	minLength = max(minLength, 1)
	var (
		mutex sync.Mutex
		found []search.Span
	)
	keep := func(spans []search.Span, err error) error {
		mutex.Lock()
		defer mutex.Unlock()
		if len(found) < len(spans) {
			found, spans = spans, found
		}
		if len(found) > 0 {
			found = search.Maximal(append(found, spans...))
		}
		return err
	}
	tasks, tasksCtx := errgroup.WithContext(ctx)
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	// A part's first span may be the end of an earlier part's, which Maximal sees.
	parts := max(min(runtime.GOMAXPROCS(0)/max(len(ix.set.Shards), 1), len(text)/leastPart), 1)
	var upper []byte
	for i, shard := range ix.set.Shards {
		query := text
		if shard.Sequences {
			if upper == nil {
				upper = shard.Pattern(text)
			}
			query = upper
		}
		for part := range parts {
			tasks.Go(func() error {
				spans, err := search.Spans(tasksCtx, shard.Index, query, len(text)*part/parts, len(text)*(part+1)/parts, minLength)
				return keep(spans, shard.Blame(err))
			})
		}
		if shard.Tail > 0 {
			tasks.Go(func() error { return keep(ix.spansAcrossCut(tasksCtx, i, query, minLength)) })
		}
	}
	if err := cmp.Or(tasks.Wait(), ctx.Err()); err != nil {
		return nil, err
	}
	spans := slices.Grow([]Span(nil), len(found))
	for _, s := range found {
		spans = append(spans, Span(s))
	}
	return spans, nil
}

// spansAcrossCut reads only as much text beside the cut as the query matches.
func (ix *Index) spansAcrossCut(ctx context.Context, shard int, query []byte, minLength int) ([]search.Span, error) {
	for radius := 256; ; radius *= 16 {
		w, err := ix.set.Window(shard, min(radius, len(query)))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if spans, reach := search.SpansAcross(query, w.Text[w.From:w.Cut], w.Text[w.Cut:], minLength); reach < radius {
			return spans, nil
		}
	}
}

// Covered returns how many bytes lie in at least one of the spans that Overlap gave.
func Covered(spans []Span) int {
	covered, end := 0, 0
	for _, s := range spans {
		covered += s.Start + s.Length - max(s.Start, end)
		end = s.Start + s.Length
	}
	return covered
}
