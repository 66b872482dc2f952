package corpus

import (
	"context"
	"errors"
)

// An index gives a shard's matches in no useful order, so to learn which come first it
// must locate and sort them all. When they are dense, reading the text is quicker, gives
// the first at once, and needs no memory for the rest.

// dense reports whether the matches are better found in the text.
func (s *shardMatches) dense() bool {
	if s.forgotten {
		return true
	}
	if s.verified {
		return false
	}
	const sorting = 4 // steps for each hit
	c, slowness := costsOf(s.of.ix.set, s.shard), len(s.of.plan.targets)
	return s.count > 0 && c.scan*slowness/(c.locate+sorting) < s.count
}

// rescanner returns a verifier whose tasks are expected to find few enough matches
// to stay in the cache.
func (s *shardMatches) rescanner() *verifier {
	const matchesPerTask = 1024
	size := min(max(s.shard.TextBytes/max(s.count, 1), 1)*matchesPerTask, taskSize)
	return &verifier{set: s.of.ix.set, shard: s.shard, threads: s.of.ix.threads(), largestTask: size}
}

// errVisited ends a scan whose visitor wants no more.
var errVisited = errors.New("enough matches")

// scanInOrder visits the matches by position, until visit returns false. If the text
// is too hard to match, it locates the rest.
func (s *shardMatches) scanInOrder(ctx context.Context, l *locator, visit func(Occurrence) bool) error {
	p := newProbe(s.of.plan, s.shard, s.of.plan.targets)
	defer s.shard.Index.ReadAhead()()
	var reached Hit
	err := s.rescanner().run(ctx, p.everywhere(s.of.ix.set, s.shard), func(t *task) error {
		if err := t.refusal(); err != nil {
			reached = s.shard.Global(Hit{Doc: t.regions[0].piece, Offset: t.regions[0].from})
			return err
		}
		for _, f := range t.found {
			if !visit(f.at(s.shard.Global(f.Hit))) {
				return errVisited
			}
		}
		return nil
	})
	switch {
	case errors.Is(err, errVisited):
		return nil
	case errors.Is(err, ErrWorkLimit) && !s.forgotten:
		return l.inOrder(ctx, s, s.count, func(o Occurrence) bool { return compareHits(o.Hit, reached) < 0 || visit(o) })
	}
	return err
}

// refusal returns the first of the task's refusals, if it has any.
func (t *task) refusal() error {
	for _, o := range t.outcomes {
		if o.refusal != nil {
			return o.refusal
		}
	}
	return nil
}
