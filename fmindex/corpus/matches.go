package corpus

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// Hit is where a match starts: a document's number and a byte offset in it.
type Hit = fmindex.Hit

// Matches is the answer to a search: counted, but not yet located. It is valid
// until its Index is closed, and safe for concurrent use.
type Matches struct {
	shards    []shardMatches // one for each shard
	count     int
	countOnly bool
}

// shardMatches is the matches that start in one shard.
type shardMatches struct {
	shard    *shards.Shard
	cursors  []fmindex.Cursor // those within a piece; no two share a row
	crossing []Hit            // those across the cut after it, in its own numbering
	count    int
}

// Search finds the occurrences of pattern.
func (ix *Index) Search(pattern []byte) (*Matches, error) {
	return ix.gather(len(pattern), func(shard *shards.Shard, w *shards.Window) ([]fmindex.Cursor, []int, error) {
		if len(pattern) == 0 {
			return nil, nil, nil
		}
		sought := shard.Pattern(pattern)
		var starts []int
		w.Find(sought, func(start int) { starts = append(starts, start) })
		cursor, err := shard.Index.Search(sought)
		return []fmindex.Cursor{cursor}, starts, err
	})
}

// A matcher finds the matches that start in a shard: cursors for those within a
// piece, and the starts in w.Text of those that w owns.
type matcher func(shard *shards.Shard, w *shards.Window) (cursors []fmindex.Cursor, starts []int, err error)

// gather runs over every shard a matcher whose matches have at most longest bytes.
func (ix *Index) gather(longest int, match matcher) (*Matches, error) {
	m := &Matches{shards: make([]shardMatches, len(ix.set.Shards)), countOnly: ix.set.SampleRate == 0}
	for i, shard := range ix.set.Shards {
		w, err := ix.set.Window(i, longest-1)
		if err != nil {
			return nil, err
		}
		cursors, starts, err := match(shard, &w)
		if err != nil {
			return nil, shard.Blame(err)
		}
		found := shardMatches{shard: shard, cursors: cursors, count: len(starts)}
		for _, cursor := range cursors {
			found.count += cursor.Count()
		}
		for _, start := range starts {
			found.crossing = append(found.crossing, shard.WindowHit(&w, start))
		}
		m.shards[i] = found
		m.count += found.count
	}
	return m, nil
}

// Count returns the number of matches.
func (m *Matches) Count() int { return m.count }

// orderedLimit is the most matches of a shard that a limit chooses among.
const orderedLimit = 4096

// Hits yields up to limit hits in document and then offset order; a negative
// limit is all. An error ends the sequence. It locates on every processor, a
// shard at a time, and keeps 8 bytes for each hit of that shard.
//
// The time taken depends on the limit and not on the count. So the hits are the
// first ones only if the shard in which the limit is reached has at most 4096
// matches; otherwise that shard contributes those that Page lists first.
func (m *Matches) Hits(ctx context.Context, limit int) iter.Seq2[Hit, error] {
	return func(yield func(Hit, error) bool) {
		if m.countOnly {
			yield(Hit{}, fmindex.ErrCountOnly)
			return
		}
		left := limit
		if limit < 0 {
			left = m.count
		}
		for i := range m.shards {
			s := &m.shards[i]
			wanted := min(left, s.count)
			if wanted == 0 {
				continue
			}
			located := wanted
			if s.count <= orderedLimit {
				located = s.count
			}
			keys, err := s.locate(ctx, 0, located)
			if err != nil {
				yield(Hit{}, err)
				return
			}
			slices.Sort(keys)
			for _, key := range keys[:wanted] {
				if !yield(s.shard.Global(key.hit()), nil) {
					return
				}
			}
			left -= wanted
		}
	}
}

// Page returns up to n hits, skipping the first from, in time proportional to
// n. Their order is fixed for one index: shard by shard, and within a shard by
// the text that follows, with matches across its cut last.
func (m *Matches) Page(ctx context.Context, from, n int) ([]Hit, error) {
	if m.countOnly {
		return nil, fmindex.ErrCountOnly
	}
	if from < 0 || n < 0 {
		panic("corpus: negative page bounds")
	}
	var hits []Hit
	for i := 0; i < len(m.shards) && len(hits) < n; i++ {
		s := &m.shards[i]
		if from < s.count {
			keys, err := s.locate(ctx, from, min(n-len(hits), s.count-from))
			if err != nil {
				return nil, err
			}
			for _, key := range keys {
				hits = append(hits, s.shard.Global(key.hit()))
			}
		}
		from = max(from-s.count, 0)
	}
	return hits, nil
}

// RowRange is the rows Lo up to Hi of a shard's sorted suffixes.
type RowRange struct{ Shard, Lo, Hi int }

// Rows returns the rows of the matches that cross no cut, in shard order. Search
// gives one range for each shard, perhaps empty, unless the pattern is empty.
func (m *Matches) Rows() []RowRange {
	var ranges []RowRange
	for i, s := range m.shards {
		for _, cursor := range s.cursors {
			lo, hi := cursor.Rows()
			ranges = append(ranges, RowRange{Shard: i, Lo: lo, Hi: hi})
		}
	}
	return ranges
}

// AcrossCuts returns the hits that Rows leaves out, in order.
func (m *Matches) AcrossCuts() []Hit {
	var hits []Hit
	for _, s := range m.shards {
		for _, hit := range s.crossing {
			hits = append(hits, s.shard.Global(hit))
		}
	}
	return hits
}

// LocateRow returns the hit of a row that Matches.Rows gave. Rows outlive
// the index they came from, so one that this index lacks is an error.
func (ix *Index) LocateRow(shard, row int) (Hit, error) {
	if shard < 0 || shard >= len(ix.set.Shards) {
		return Hit{}, fmt.Errorf("%w: there is no shard %d", ErrNoRow, shard)
	}
	s := ix.set.Shards[shard]
	if row < s.Pieces || row >= s.Pieces+s.TextBytes {
		return Hit{}, fmt.Errorf("%w: shard %d has rows %d up to %d, and not %d", ErrNoRow, shard, s.Pieces, s.Pieces+s.TextBytes, row)
	}
	hit, err := s.Index.LocateRow(row)
	if err != nil {
		return Hit{}, s.Blame(err)
	}
	return s.Global(hit), nil
}

// hitKey packs a hit within a shard so that keys sort as hits do.
type hitKey uint64

func keyOf(h Hit) hitKey  { return hitKey(h.Doc)<<32 | hitKey(h.Offset) }
func (k hitKey) hit() Hit { return Hit{Doc: int(k >> 32), Offset: int(uint32(k))} }

// locate returns n of the shard's matches, skipping the first from.
func (s *shardMatches) locate(ctx context.Context, from, n int) ([]hitKey, error) {
	const batch = 2048
	keys := make([]hitKey, n)
	rest := keys
	group, groupCtx := errgroup.WithContext(ctx)
	buffers := make(chan []Hit, runtime.GOMAXPROCS(0)) // also bounds the goroutines
	for range cap(buffers) {
		buffers <- nil
	}
	for _, cursor := range s.cursors {
		for at := from; at < cursor.Count() && len(rest) > 0 && groupCtx.Err() == nil; at += batch {
			part := rest[:min(batch, cursor.Count()-at, len(rest))]
			rest = rest[len(part):]
			buffer := <-buffers
			group.Go(func() error {
				hits, err := cursor.Locate(buffer[:0], at, at+len(part))
				for i, hit := range hits {
					part[i] = keyOf(hit)
				}
				buffers <- hits
				return s.shard.Blame(err)
			})
		}
		from = max(from-cursor.Count(), 0)
	}
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return nil, err
	}
	for i := range rest {
		rest[i] = keyOf(s.crossing[from+i])
	}
	return keys, nil
}
