package corpus

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/corpus/internal/bases"
	"github.com/ossa/ossa/fmindex/corpus/internal/overlap"
	"github.com/ossa/ossa/internal/shards"
)

// Span is a part of a text, and how often it occurs in an index.
type Span struct{ Start, Length, Count int }

// Overlap returns the maximal exact matches of text: in order, its spans that have
// at least minLength bytes, occur in the index, and would not occur with one more
// byte at either end. Spans may overlap, but none contains another.
//
// In each shard it takes time near linear in the text and the spans' total
// length, or in the text alone where spans repeat. It works in parallel, and in a
// count-only index.
func (ix *Index) Overlap(ctx context.Context, text []byte, minLength int) ([]Span, error) {
	spans, err := ix.OverlapAll(ctx, [][]byte{text}, OverlapOptions{MinLength: minLength})
	if err != nil {
		return nil, err
	}
	return spans[0], nil
}

// OverlapOptions say which spans OverlapAll looks for.
type OverlapOptions struct {
	// MinLength is the fewest bytes that a span may have.
	MinLength int

	// BothStrands lets a span of IUPAC codes occur as its reverse complement too, in
	// DNA or in RNA. Its Count is then that of both strands together.
	BothStrands bool
}

// OverlapAll returns what Overlap would for each text. Short texts go several
// times as fast together as one by one, because their cache misses overlap.
func (ix *Index) OverlapAll(ctx context.Context, texts [][]byte, opts OverlapOptions) ([][]Span, error) {
	o := overlapSearch{ix: ix, minLength: max(opts.MinLength, 1), found: make([][]overlap.Span, len(texts))}
	for owner, text := range texts {
		o.add(text, origin{owner: owner})
	}
	if opts.BothStrands {
		if err := o.addOtherStrands(ctx, texts); err != nil {
			return nil, err
		}
	}
	if err := o.run(ctx); err != nil {
		return nil, err
	}
	all := make([][]Span, len(texts))
	for owner, found := range o.found {
		all[owner] = slices.Grow(all[owner], len(found))
		for _, s := range found {
			all[owner] = append(all[owner], Span(s))
		}
	}
	return all, nil
}

// An overlapSearch looks for the caller's texts, and for their other strands.
type overlapSearch struct {
	ix        *Index
	minLength int
	texts     [][]byte
	origins   []origin // of each of texts

	mutex sync.Mutex
	found [][]overlap.Span // for each of the caller's texts
}

// An origin tells which of the caller's texts a searched text stands for.
type origin struct {
	owner int
	end   int  // if not 0, this is the reverse complement of what ends there
	rna   bool // and is spelled with U
}

func (o *overlapSearch) add(text []byte, from origin) {
	if len(text) >= o.minLength {
		o.texts, o.origins = append(o.texts, text), append(o.origins, from)
	}
}

// addOtherStrands adds the reverse complement of each run of IUPAC codes.
func (o *overlapSearch) addOtherStrands(ctx context.Context, texts [][]byte) error {
	uracils, err := o.ix.CountAll(ctx, [][]byte{{'U'}, {'u'}})
	if err != nil {
		return err
	}
	for owner, text := range texts {
		for start, end := 0, 0; start < len(text); start = end + 1 {
			end = start
			for end < len(text) && bases.Of(text[end]) != "" {
				end++
			}
			dna, err := bases.ReverseComplement(text[start:end])
			if err != nil {
				return err
			}
			o.add(dna, origin{owner: owner, end: end})
			if slices.Max(uracils) > 0 {
				o.add(bases.Transcribe(dna), origin{owner: owner, end: end, rna: true})
			}
		}
	}
	return nil
}

// run searches every shard and every cut. Threads that the shards leave over
// share a shard's segments.
func (o *overlapSearch) run(ctx context.Context) error {
	const leastBytesForAThread = 16 << 10
	total := 0
	for _, text := range o.texts {
		total += len(text)
	}
	threads := max(min(o.ix.threads()/max(len(o.ix.set.Shards), 1), total/leastBytesForAThread), 1)

	tasks, tasksCtx := errgroup.WithContext(ctx)
	tasks.SetLimit(max(o.ix.threads()/threads, 1))
	var upper [][]byte
	for i, shard := range o.ix.set.Shards {
		texts := o.texts
		if shard.Sequences {
			for _, text := range texts[len(upper):] {
				upper = append(upper, shard.Pattern(text))
			}
			texts = upper
		}
		tasks.Go(func() error { return o.searchShard(tasksCtx, shard, texts, threads) })
		if shard.Tail > 0 && !o.ix.set.Removed(shard.FirstDoc+shard.Pieces-1) {
			tasks.Go(func() error { return o.searchCut(tasksCtx, i, texts) })
		}
	}
	return cmp.Or(tasks.Wait(), ctx.Err())
}

func (o *overlapSearch) searchShard(ctx context.Context, shard *shards.Shard, texts [][]byte, threads int) error {
	segments, err := overlap.Divide(ctx, shard.Index, texts, threads)
	if err != nil {
		return err
	}
	var tasks errgroup.Group
	for i := range threads {
		share := segments[len(segments)*i/threads : len(segments)*(i+1)/threads]
		tasks.Go(func() error {
			_, err := overlap.Find(ctx, shard.Index, share, o.minLength)
			return err
		})
	}
	if err := tasks.Wait(); err != nil {
		return err
	}
	var spans []overlap.Span
	for i, s := range segments {
		spans = append(spans, s.Spans...)
		if i+1 == len(segments) || segments[i+1].Number != s.Number {
			o.keep(s.Number, spans)
			spans = spans[:0]
		}
	}
	return nil
}

// searchCut reads only as much of the document beside the cut as a text matches.
func (o *overlapSearch) searchCut(ctx context.Context, shard int, texts [][]byte) error {
	const firstRadius, growth = 256, 16
	for number, text := range texts {
		for radius := firstRadius; ; radius *= growth {
			w, err := o.ix.set.Window(shard, min(radius, len(text)))
			if err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			spans, reach := overlap.Across(text, w.Text[w.From:w.Cut], w.Text[w.Cut:], o.minLength)
			if reach < radius {
				o.keep(number, spans)
				break
			}
		}
	}
	return nil
}

// keep joins the spans of a searched text, which it changes, to its owner's.
func (o *overlapSearch) keep(number int, spans []overlap.Span) {
	text, from := o.texts[number], o.origins[number]
	if from.rna {
		// A span with no U is the same in DNA, and was counted there.
		spans = slices.DeleteFunc(spans, func(s overlap.Span) bool { return !bases.HasUracil(text[s.Start:][:s.Length]) })
	}
	if len(spans) == 0 {
		return
	}
	if from.end > 0 {
		for i, s := range spans {
			spans[i].Start = from.end - s.Start - s.Length
		}
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	o.found[from.owner] = overlap.Maximal(append(o.found[from.owner], spans...))
}

// Covered returns how many bytes lie in at least one of the spans, which may be
// in any order.
func Covered(spans []Span) int {
	byStart := func(a, b Span) int { return cmp.Compare(a.Start, b.Start) }
	if !slices.IsSortedFunc(spans, byStart) {
		spans = slices.SortedFunc(slices.Values(spans), byStart)
	}
	covered, end := 0, 0
	for _, s := range spans {
		covered += max(s.Start+s.Length-max(s.Start, end), 0)
		end = max(end, s.Start+s.Length)
	}
	return covered
}
