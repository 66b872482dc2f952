package corpus

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"
)

// Filter chooses documents by what they contain. An empty list sets no
// condition, so the zero Filter chooses every document.
type Filter struct {
	All  []Query // each has a match in the document
	Any  []Query // at least one has
	None []Query // none has
}

// FindDocuments returns the numbers of the documents that pass a filter.
//
// The rarest query is answered first, and the others only for the documents still
// in question, so a frequent pattern beside a rare one costs little.
func (ix *Index) FindDocuments(ctx context.Context, f Filter) (*roaring.Bitmap, error) {
	if uint64(ix.NumDocuments()) > math.MaxUint32 {
		return nil, fmt.Errorf("a roaring bitmap cannot number the index's %d documents", ix.NumDocuments())
	}
	// A document passes a clause if any of its queries matches, unless it is negated.
	type clause struct {
		matches []*Matches
		count   int
		negated bool
	}
	var clauses []clause
	for i, queries := range append(slices.Collect(slices.Chunk(f.All, 1)), f.Any, f.None) {
		c := clause{negated: i > len(f.All)}
		for _, q := range queries {
			m, err := ix.Find(ctx, q)
			if err != nil {
				return nil, err
			}
			c.matches, c.count = append(c.matches, m), c.count+m.count
		}
		if len(queries) > 0 {
			clauses = append(clauses, c)
		}
	}
	slices.SortStableFunc(clauses, func(a, b clause) int { return a.count - b.count })

	chosen := roaring.New()
	chosen.AddRange(0, uint64(ix.NumDocuments()))
	for _, shard := range ix.set.Shards {
		for piece := 0; piece < shard.Pieces && shard.Removed.ID != ""; piece++ {
			if doc := shard.FirstDoc + piece; ix.Removed(doc) {
				chosen.Remove(uint32(doc))
			}
		}
	}
	for _, c := range clauses {
		lacking := chosen.Clone()
		for _, m := range c.matches {
			if err := m.strikeOut(ctx, lacking); err != nil {
				return nil, err
			}
		}
		if c.negated {
			chosen = lacking
		} else {
			chosen.AndNot(lacking)
		}
	}
	chosen.RunOptimize()
	return chosen, nil
}

// strikeOut removes from docs those that have a match.
func (m *Matches) strikeOut(ctx context.Context, docs *roaring.Bitmap) error {
	if err := m.ix.checkSampled(); err != nil {
		return err
	}
	for i := range m.shards {
		s := &m.shards[i]
		switch {
		case s.count == 0:
		case s.shard.Pieces == 1:
			docs.Remove(uint32(s.shard.FirstDoc))
		default:
			found := roaring.New()
			done, err := s.scanDocuments(ctx, docs, found)
			if err == nil && !done {
				err = s.locateDocuments(ctx, found)
			}
			if err != nil {
				return err
			}
			docs.AndNot(found)
		}
	}
	return nil
}

// scanDocuments reads the candidates in the shard, each up to about its first match,
// and adds to found those that have one. When matches are many, a little text shows
// as much as locating them all. It reads in rounds that double in length, and gives
// up before it has cost half of what locating would.
func (s *shardMatches) scanDocuments(ctx context.Context, candidates, found *roaring.Bitmap) (done bool, err error) {
	shard, costs, mustScan := s.shard, costsOf(s.of.ix.set, s.shard), s.dense()
	undecided := roaring.New()
	undecided.AddRange(uint64(shard.FirstDoc), uint64(shard.FirstDoc+shard.Pieces))
	undecided.And(candidates)
	v, p, budget := s.rescanner(), newProbe(s.of.plan, shard, s.of.plan.targets), s.count*costs.locate/2
	v.counting, v.largestTask = true, taskSize
	for from, size := 0, max(costs.slack(), 512); !undecided.IsEmpty(); from, size = from+size, 2*size {
		budget -= min(int(undecided.GetCardinality())*costs.verify(size), costs.scan)
		if budget < 0 && !mustScan {
			return false, nil
		}
		longer := roaring.New()
		regions := func(yield func(region, error) bool) {
			for docs := undecided.Iterator(); docs.HasNext(); {
				doc := docs.Next()
				piece := int(doc) - shard.FirstDoc
				length, err := shard.Index.DocumentLen(piece)
				if length > from+size {
					longer.Add(doc)
				}
				if !yield(p.region(piece, from, min(from+size, length)), err) {
					return
				}
			}
		}
		err := v.run(ctx, regions, func(t *task) error {
			for i, o := range t.outcomes {
				if o.matches > 0 {
					found.Add(uint32(shard.FirstDoc + t.regions[i].piece))
				}
			}
			return t.refusal()
		})
		if errors.Is(err, ErrWorkLimit) && !s.forgotten {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		undecided = roaring.AndNot(longer, found)
	}
	return true, nil
}

// locateDocuments adds to found the document of every match, in little memory.
func (s *shardMatches) locateDocuments(ctx context.Context, found *roaring.Bitmap) error {
	const round = 1 << 16
	groups, rows, err := s.locatable()
	if err != nil {
		return err
	}
	add := func(o Occurrence) bool {
		found.Add(uint32(o.Doc))
		return true
	}
	buffer := make([]hitKey, min(rows, round))
	for from := 0; from < rows; from += round {
		keys := buffer[:min(rows-from, round)]
		if err := s.locate(ctx, groups, keys, from); err != nil {
			return err
		}
		for _, key := range keys {
			if _, err := s.visitKey(key, add); err != nil {
				return err
			}
		}
	}
	return nil
}
