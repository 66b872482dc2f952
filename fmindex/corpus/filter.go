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
	if err := m.checkSampled(); err != nil {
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
			err := m.scanDocuments(ctx, s, docs, found)
			if errors.Is(err, errGaveUp) {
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

// scanDocuments reads each candidate in the shard up to its first match, and
// adds to found those that have one.
func (m *Matches) scanDocuments(ctx context.Context, s *shardMatches, candidates, found *roaring.Bitmap) error {
	sc, first, docs := m.newScanner(s), s.shard.FirstDoc, candidates.Iterator()
	if candidates.CardinalityInRange(uint64(first), uint64(first+s.shard.Pieces)) > uint64(sc.budget/firstScan) {
		return errGaveUp
	}
	for docs.AdvanceIfNeeded(uint32(first)); docs.HasNext() && int(docs.PeekNext()) < first+s.shard.Pieces; {
		doc := docs.Next()
		_, err := sc.scanPiece(ctx, int(doc)-first, func(Occurrence) bool {
			found.Add(doc)
			return false
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// locateDocuments adds to found the document of every match, in little memory.
func (s *shardMatches) locateDocuments(ctx context.Context, found *roaring.Bitmap) error {
	const round = 1 << 16
	buffer := make([]hitKey, min(s.count, round))
	for _, g := range s.groups {
		for from := 0; from < g.count; from += round {
			keys := buffer[:min(g.count-from, round)]
			if err := g.locate(ctx, keys, from); err != nil {
				return s.shard.Blame(err)
			}
			for _, key := range keys {
				found.Add(uint32(s.shard.Global(key.hit()).Doc))
			}
		}
	}
	return nil
}
