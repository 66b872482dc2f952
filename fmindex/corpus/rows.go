package corpus

import (
	"context"
	"fmt"
)

// RowRange is the occurrences of a pattern that start in one shard.
type RowRange struct {
	Lo, Hi   int   // the rows, among the shard's sorted suffixes, of those that end in it
	Crossing []Hit // the others, which have no row, in order
}

// Rows returns a pattern's RowRange in each shard. It serves a protocol that
// names a match by its row; [Index.Find] is simpler for anything else.
func (ix *Index) Rows(pattern []byte) ([]RowRange, error) {
	m, err := ix.Find(context.Background(), Query{Pattern: pattern})
	if err != nil {
		return nil, err
	}
	ranges := make([]RowRange, len(m.shards))
	for i, s := range m.shards {
		for _, g := range s.groups { // an exact pattern has one group, with one cursor
			ranges[i].Lo, ranges[i].Hi = g.cursors[0].Rows()
			for _, hit := range g.located {
				ranges[i].Crossing = append(ranges[i].Crossing, s.shard.Global(hit))
			}
		}
	}
	return ranges, nil
}

// LocateRow returns the hit of a row that Rows gave. Rows outlive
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
		return Hit{}, err
	}
	hit = s.Global(hit)
	if ix.Removed(hit.Doc) {
		return Hit{}, fmt.Errorf("%w: row %d of shard %d is in a removed document", ErrNoRow, row, shard)
	}
	return hit, nil
}
