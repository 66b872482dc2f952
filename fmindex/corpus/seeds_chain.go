package corpus

import (
	"math"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A read's seeds tile it, so a site with few errors holds several in a row, and would
// be located once for each. But where one seed is followed by the next, the next leads
// to the same starts. Those occurrences are one range of the first seed's rows.

// leadsWhere reports whether next, if it directly follows s, leads to all the starts that s does.
func (s *seed) leadsWhere(next *seed) bool {
	return s.probe == next.probe && s.text != nil && next.text != nil && next.farthest < search.Unbounded &&
		next.nearest <= s.nearest+len(s.text) && s.farthest+len(s.text) <= next.farthest
}

// dropChained takes out of the waiting seeds the occurrences that the next seed
// follows, where searching for the pair may cost less than locating them.
func (g *gatherer) dropChained() error {
	var firsts []int
	pairs, joined := g.texts[:0], g.joined[:0]
	for i := 0; i+1 < len(g.seeds); i++ {
		s, next := &g.seeds[i], &g.seeds[i+1]
		size := len(s.text) + len(next.text)
		if s.leadsWhere(next) && min(s.cursor.Count(), next.cursor.Count())*g.costs.locate >= size {
			joined = append(append(joined, s.text...), next.text...)
			firsts, pairs = append(firsts, i), append(pairs, joined[len(joined)-size:])
		}
	}
	g.texts, g.joined = pairs, joined
	chained, err := g.shard.Index.SearchAll(pairs)
	if err != nil {
		return err
	}
	kept := slices.Grow(g.spareSeeds[:0], len(g.seeds)+len(pairs))
	for i, s := range g.seeds {
		if len(firsts) > 0 && firsts[0] == i {
			lo, hi := chained[0].Rows()
			before := s
			before.cursor, s.cursor = s.cursor.Within(0, lo), s.cursor.Within(hi, math.MaxInt)
			kept, firsts, chained = append(kept, before), firsts[1:], chained[1:]
		}
		kept = append(kept, s)
	}
	g.seeds, g.spareSeeds, g.hits = kept, g.seeds, hitsOfSeeds(kept)
	return nil
}
