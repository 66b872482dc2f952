package corpus

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Answer is the outcome of one query among many.
type Answer struct {
	Matches *Matches // nil if Err is not
	Err     error    // ErrQuery or ErrWorkLimit, which leave the other queries unharmed
}

// FindAll finds the matches of each query, as Find does. For a few hundred
// reads at a time it is several times as fast, because their seeds are searched,
// located and verified together. Any error but an Answer's ends the whole call.
func (ix *Index) FindAll(ctx context.Context, queries []Query) ([]Answer, error) {
	answers := make([]Answer, len(queries))
	plans, owners := make([]*plan, 0, len(queries)), make([]*Answer, 0, len(queries))
	for i := range queries {
		p, err := ix.plan(ctx, &queries[i], forHits, bytes.Clone(queries[i].Pattern))
		switch {
		case err == nil:
			plans, owners = append(plans, p), append(owners, &answers[i])
		case errors.Is(err, ErrQuery):
			answers[i].Err = err
		default:
			return nil, err
		}
	}
	matches, refusals, err := ix.gatherAll(ctx, plans)
	if err != nil {
		return nil, err
	}
	for k, owner := range owners {
		*owner = Answer{matches[k], refusals[k]}
	}
	if err := ix.locateRare(ctx, matches); err != nil {
		return nil, err
	}
	return answers, nil
}

// locateRare turns the rows of the queries that have few into hits, all in one
// batch. Left to itself, each would wait for memory at every step.
func (ix *Index) locateRare(ctx context.Context, matches []*Matches) error {
	const few = 16
	if ix.set.SampleRate == 0 {
		return nil
	}
	for i, shard := range ix.set.Shards {
		var (
			groups  []*group
			cursors []fmindex.Cursor
		)
		for _, m := range matches {
			if m == nil || m.count > few {
				continue
			}
			for k := range m.shards[i].groups {
				if g := &m.shards[i].groups[k]; !g.leading && len(g.cursors) > 0 {
					groups, cursors = append(groups, g), append(cursors, g.cursors...)
				}
			}
		}
		hits, err := shard.Index.LocateAll(nil, cursors)
		if err != nil {
			return err
		}
		for _, g := range groups {
			n := rowsOf(g.cursors)
			g.cursors, g.located, hits = nil, append(slices.Clip(hits[:n]), g.located...), hits[n:]
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}
