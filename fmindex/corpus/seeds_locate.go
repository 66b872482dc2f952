package corpus

// This file finds where the waiting seeds occur.
//
// A read's seeds tile it, so a site with few errors holds several, and would be located
// once for each. Where the text is stored, a probe takes one of two ways around that:
// seeds_pilot.go if it has few hits, and otherwise chaining. If one seed is directly
// followed by the next, the next leads to the same starts. Those occurrences are one
// range of the first seed's rows, which a search for the pair finds.

import (
	"math"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// locateSeeds sets the hits of the waiting seeds.
func (g *gatherer) locateSeeds() error {
	g.located = slices.Grow(g.located[:0], g.hits) // the seeds' hits are slices of it
	g.pilots = g.pilots[:0]
	if !g.costs.decodes() { // or else each located seed is a clue, and pays for itself
		g.choosePilots()
		if err := g.chain(); err != nil {
			return err
		}
	}
	if err := g.locateWhere(func(s *seed) bool { return !s.sought }); err != nil {
		return err
	}
	if len(g.pilots) == 0 {
		return nil
	}
	if err := g.seekNearPilots(); err != nil {
		return err
	}
	return g.locateWhere(func(s *seed) bool { return s.sought })
}

// leadsWhere reports whether next, if it directly follows s, leads to all the starts that s does.
func (s *seed) leadsWhere(next *seed) bool {
	return s.probe == next.probe && s.text != nil && next.text != nil && next.farthest < search.Unbounded &&
		next.nearest <= s.nearest+len(s.text) && s.farthest+len(s.text) <= next.farthest
}

// chain searches for each pair of seeds for which that may cost less than locating.
func (g *gatherer) chain() error {
	var firsts []*seed
	g.texts = g.texts[:0]
	for i := 0; i+1 < len(g.seeds); i++ {
		s, next := &g.seeds[i], &g.seeds[i+1]
		if s.sought || next.sought || !s.leadsWhere(next) {
			continue
		}
		if size := len(s.text) + len(next.text); min(s.count, next.count)*g.costs.locate >= size {
			pair := append(g.scratch.Take(size)[:0], s.text...)
			firsts, g.texts = append(firsts, s), append(g.texts, append(pair, next.text...))
		}
	}
	pairs, err := g.shard.Index.SearchAll(g.texts)
	for i, pair := range pairs {
		firsts[i].chainedLo, firsts[i].chainedHi = pair.Rows()
	}
	g.scratch.Reset()
	return err
}

// locateWhere locates some of the waiting seeds in one batch, but for their chained rows.
func (g *gatherer) locateWhere(wanted func(*seed) bool) error {
	first := len(g.located)
	g.cursors = g.cursors[:0]
	for i := range g.seeds {
		s := &g.seeds[i]
		if !wanted(s) {
			continue
		}
		earlier := len(g.cursors)
		if s.chainedLo < s.chainedHi {
			g.cursors = append(g.cursors, s.cursor.Within(0, s.chainedLo), s.cursor.Within(s.chainedHi, math.MaxInt))
		} else {
			g.cursors = append(g.cursors, s.cursor)
		}
		start := len(g.located)
		g.located = g.located[:start+rowsOf(g.cursors[earlier:])]
		s.hits = g.located[start:]
	}
	hits := g.located[first:]
	return locateRows(g.ctx, g.shard.Index, g.ix.threads(), g.cursors, 0, len(hits), func(at int, located []Hit) error {
		copy(hits[at:], located)
		return nil
	})
}
