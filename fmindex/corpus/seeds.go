package corpus

import (
	"errors"
	"iter"
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A seed is a string near which a probe's matches may start.
type seed struct {
	probe             *probe
	cursor            fmindex.Cursor
	count             int    // of the cursor; never 0
	nearest, farthest int    // how far before it
	text              []byte // nil if a walk found it

	sought               bool  // it is still to be found near a pilot
	chainedLo, chainedHi int   // the rows of its occurrences that the next seed directly follows
	hits                 []Hit // once they are known; it omits those occurrences
}

// seedsAtOnce is how many hits of several jobs' seeds are enough for one batch.
const seedsAtOnce = 1 << 15

func hitsOfSeeds(seeds []seed) (n int) {
	for i := range seeds {
		n += seeds[i].count
	}
	return n
}

// appendTexts appends the plain strings of a tree, depth first.
func appendTexts(texts [][]byte, tree *search.Seeds) [][]byte {
	if tree.Text != nil {
		return append(texts, tree.Text)
	}
	for _, children := range [...][]search.Seeds{tree.Each, tree.Some} {
		for i := range children {
			texts = appendTexts(texts, &children[i])
		}
	}
	return texts
}

// chooseSeeds returns the cheapest seeds of which every match of a job holds one,
// and the cost of verifying them. If none cost less than the ceiling, it returns
// search.Unbounded. The seeds are valid until the next call.
func (g *gatherer) chooseSeeds(j *job, ceiling, walkCost int) ([]seed, int, error) {
	g.chosen = g.chosen[:0]
	c := seedChooser{gatherer: g, allowance: min(ceiling/walkShare+smallWalk, j.of.plan.workLimit)}
	if walkCost > 0 { // which the search for seeds is meant to save
		c.allowance = min(c.allowance, walkCost/2)
	}
	total := 0
	for i := range j.probes {
		c.probe = &j.probes[i]
		total = min(total+c.choose(&c.probe.seeds, ceiling-total), search.Unbounded)
	}
	if total >= ceiling || hitsOfSeeds(c.chosen) > j.of.plan.mostKept {
		return nil, search.Unbounded, c.err
	}
	return c.chosen, total, c.err
}

// A walk for rarer seeds may cost this fraction of what it hopes to save.
const walkShare = 8

type seedChooser struct {
	*gatherer
	probe     *probe
	allowance int // of steps for all walks
	err       error
}

// choose appends to c.chosen the cheapest seeds of a tree, and returns their cost. If
// that is not below the ceiling, they may be incomplete.
func (c *seedChooser) choose(tree *search.Seeds, ceiling int) int {
	switch {
	case tree.Text != nil:
		cursor := c.counted[0]
		c.counted = c.counted[1:]
		return c.add(tree, cursor)
	case tree.Walked != nil:
		return c.walkFor(tree, ceiling)
	case len(tree.Some) > 0:
		total := 0
		for i := range tree.Some {
			total = min(total+c.choose(&tree.Some[i], ceiling-total), search.Unbounded)
		}
		return total
	}
	first, best := len(c.chosen), search.Unbounded
	for i := range tree.Each {
		rivals, toBeat := len(c.chosen), min(ceiling, best)
		if best < smallWalk {
			toBeat = 0 // any walk would cost more than it could save
		}
		cost := c.choose(&tree.Each[i], toBeat)
		if cost < best {
			c.chosen, best = slices.Delete(c.chosen, first, rivals), cost
		} else {
			c.chosen = c.chosen[:rivals]
		}
	}
	return best
}

func (c *seedChooser) walkFor(leaf *search.Seeds, ceiling int) int {
	if ceiling <= 0 || c.allowance <= 0 || c.err != nil {
		return search.Unbounded
	}
	// A regular expression's walk scatters over the index, and pays for the first touch
	// of many blocks. So does decoding from a self-index, but not reading stored text.
	const dearer = 4
	share := walkShare
	if c.probe.plan.isRegex() && c.ix.set.Preset == fmindex.Search {
		share *= dearer
	}
	budget := min(ceiling/share+smallWalk, c.allowance)
	work := search.NewWork(c.ctx, budget)
	c.walker.Work, c.walker.Spell, c.walker.Tentative = work, false, c.probe.plan.tentative(budget, ceiling)
	matches, err := leaf.Walked.Walk(c.walker)
	c.allowance -= work.Taken()
	if err != nil {
		if !errors.Is(err, ErrWorkLimit) {
			c.err = err
		}
		return search.Unbounded
	}
	total := 0
	for _, m := range matches {
		total = min(total+c.add(leaf, m.Cursor), search.Unbounded)
	}
	return total
}

func (c *seedChooser) add(leaf *search.Seeds, cursor fmindex.Cursor) int {
	hits := cursor.Count()
	if hits > 0 {
		c.chosen = append(c.chosen, seed{
			probe: c.probe, cursor: cursor, count: hits, nearest: leaf.Nearest, farthest: leaf.Farthest, text: leaf.Text,
		})
	}
	window := c.probe.before + guessed(leaf.Farthest) - leaf.Nearest + guessed(c.probe.after)
	each := c.costs.locate + c.costs.verify(max(window, 0))/(1+leaf.Peers)
	return min(hits, search.Unbounded/each) * each
}

// guessed returns a reach, or for an unbounded one about the length of a line.
func guessed(reach int) int {
	if reach >= search.Unbounded {
		return 96
	}
	return reach
}

// postpone leaves a job's seeds to be verified with those of others.
func (g *gatherer) postpone(j *job, seeds []seed) {
	g.seeded, g.seeds = append(g.seeded, j), append(g.seeds, seeds...)
	g.hits += hitsOfSeeds(seeds)
}

// verifySeeds locates the waiting seeds, and verifies the text around them.
func (g *gatherer) verifySeeds() error {
	if len(g.seeded) == 0 {
		return nil
	}
	if err := g.locateSeeds(); err != nil {
		return err
	}
	if g.costs.decodes() {
		g.clues = slices.Grow(g.clues[:0], g.hits)
	}
	seeds, regions, clues := g.seeds, slices.Grow(g.regions[:0], g.hits+1), g.clues[:0]
	for _, j := range g.seeded {
		for i := range j.probes {
			p, first := &j.probes[i], len(regions)
			p.seedAllowance = g.costs.scan/2 + 8*smallWalk
			for ; len(seeds) > 0 && seeds[0].probe == p; seeds = seeds[1:] {
				if g.costs.decodes() {
					clues = seeds[0].appendClues(clues)
				}
				regions = seeds[0].appendRegions(regions)
			}
			p.clues, clues = clues, clues[len(clues):]
			sortClues(p.clues)
			// A match across the cut may have its seed beyond it.
			if g.shard.Tail > 0 && !g.ix.set.Removed(g.shard.FirstDoc+g.shard.Pieces-1) {
				regions = append(regions, p.beforeCut(g.shard))
			}
			regions = regions[:first+len(merge(regions[first:], g.costs.slack()))]
		}
	}
	seeded := g.seeded
	g.seeded, g.seeds, g.regions, g.hits = g.seeded[:0], g.seeds[:0], regions, 0
	return g.verify(withoutErrors(regions), seeded)
}

func (s *seed) appendRegions(dst []region) []region {
	for _, hit := range s.hits {
		to := hit.Offset - s.nearest + 1
		st := s.probe.region(hit.Doc, max(hit.Offset-s.farthest, 0), to)
		if s.farthest >= search.Unbounded {
			st.from = to - 1
		}
		if to > 0 {
			dst = append(dst, st)
		}
	}
	return dst
}

// merge sorts one probe's regions and makes them disjoint, so that a match that
// holds several seeds is found once. It also joins those with a small gap.
func merge(regions []region, gap int) []region {
	slices.SortFunc(regions, func(a, b region) int {
		if a.piece != b.piece {
			return a.piece - b.piece
		}
		return a.from - b.from
	})
	// A match that reaches back past one region needs that region's first byte
	// too. So if any reaches back, all do, each as far as the one before.
	reaching := slices.ContainsFunc(regions, func(s region) bool { return s.floor < s.from })
	merged := regions[:0]
	for _, s := range regions {
		if reaching {
			s.floor = 0
		}
		if len(merged) == 0 || merged[len(merged)-1].piece != s.piece {
			merged = append(merged, s)
			continue
		}
		last := &merged[len(merged)-1]
		if s.from <= last.to+gap {
			last.to = max(last.to, s.to)
			continue
		}
		s.floor = max(s.floor, last.to)
		merged = append(merged, s)
	}
	return merged
}

func withoutErrors(regions []region) iter.Seq2[region, error] {
	return func(yield func(region, error) bool) {
		for _, s := range regions {
			if !yield(s, nil) {
				return
			}
		}
	}
}
