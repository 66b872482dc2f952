package corpus

// This file finds where the waiting seeds occur.
//
// A read's seeds tile it, so a site with few errors holds several, and would be located
// once for each. Where text is cheap to read, only a probe's most frequent seed is located
// at first: its pilot. The others are looked for in the text around that. One that is
// found there as often as it occurs in the index can occur nowhere else.

import (
	"bytes"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// mostWindowText is the most that is read around the pilots of one batch.
const mostWindowText = 1 << 20

// A pilot is a seed near which the rest of its probe's are looked for.
type pilot struct {
	*seed
	seeds []seed // all the probe's
}

// window returns how much text holds every match that holds one of the pilot's hits.
func (p pilot) window() int { return p.farthest - p.nearest + p.probe.after }

// locateSeeds sets the hits of the waiting seeds.
func (g *gatherer) locateSeeds() error {
	g.located = slices.Grow(g.located[:0], g.hits)
	g.choosePilots()
	if err := g.locateWhere(func(s *seed) bool { return !s.sought }); err != nil {
		return err
	}
	if len(g.pilots) == 0 {
		return nil
	}
	if err := g.readWindows(); err != nil {
		return err
	}
	windows := g.windows
	for _, p := range g.pilots {
		for i := range p.seeds {
			if s := &p.seeds[i]; s.sought {
				g.seek(s, p, windows)
			}
		}
		windows = windows[len(p.hits):]
	}
	return g.locateWhere(func(s *seed) bool { return s.hits == nil })
}

// choosePilots gives a pilot to each probe for which that may save time, and marks
// the seeds that are to be sought near it.
func (g *gatherer) choosePilots() {
	g.pilots = g.pilots[:0]
	if g.costs.decodes() { // then each located seed is a clue, and pays for itself
		return
	}
	room := mostWindowText
	for rest := g.seeds; len(rest) > 0; {
		p, plainHits, n := pilot{seed: &rest[0]}, 0, 0
		for ; n < len(rest) && rest[n].probe == p.probe; n++ {
			if rest[n].text != nil {
				plainHits += rest[n].count
			}
			if rest[n].count > p.count {
				p.seed = &rest[n]
			}
		}
		p.seeds, rest = rest[:n], rest[n:]
		// An expression's seeds are alternatives, and seldom lie together.
		if p.probe.plan.isRegex() || p.text == nil {
			continue
		}
		if (plainHits-p.count)*g.costs.locate <= p.count*g.costs.excerpt || p.window() > room/p.count {
			continue
		}
		for i := range p.seeds {
			s := &p.seeds[i]
			s.sought = s != p.seed && s.text != nil
		}
		g.pilots, room = append(g.pilots, p), room-p.count*p.window()
	}
}

// locateWhere locates some of the waiting seeds, in one batch.
func (g *gatherer) locateWhere(wanted func(*seed) bool) error {
	first := len(g.located)
	g.cursors = g.cursors[:0]
	for i := range g.seeds {
		if s := &g.seeds[i]; wanted(s) {
			start := len(g.located)
			g.cursors, g.located = append(g.cursors, s.cursor), g.located[:start+s.count]
			s.hits = g.located[start:]
		}
	}
	hits := g.located[first:]
	return locateRows(g.ctx, g.shard.Index, g.ix.threads(), g.cursors, 0, len(hits), func(at int, located []Hit) error {
		copy(hits[at:], located)
		return nil
	})
}

// readWindows sorts each pilot's hits, and reads the text around them all.
func (g *gatherer) readWindows() error {
	g.windows = g.windows[:0]
	g.windowText.Reset()
	for _, p := range g.pilots {
		slices.SortFunc(p.hits, compareHits)
		for _, hit := range p.hits {
			from := max(hit.Offset-p.farthest, 0)
			g.windows = append(g.windows, fmindex.Excerpt{Doc: hit.Doc, Offset: from, Text: g.windowText.Take(p.window())})
		}
	}
	return g.shard.Index.ExtractAll(g.windows)
}

// seek sets a seed's hits, if all of them are in the windows of a pilot.
func (g *gatherer) seek(s *seed, p pilot, windows []fmindex.Excerpt) {
	found := g.located[len(g.located):]
	for i, hit := range p.hits {
		w := &windows[i]
		// These are the offsets at which s can share a match with this hit.
		first, last := max(hit.Offset-p.farthest+s.nearest, w.Offset), hit.Offset-p.nearest+s.farthest
		if len(found) > 0 && found[len(found)-1].Doc == w.Doc { // windows may overlap
			first = max(first, found[len(found)-1].Offset+1)
		}
		text := w.Text[:max(min(last+len(s.text)-w.Offset, len(w.Text)), 0)]
		for at := first - w.Offset; at < len(text); at++ {
			skipped := bytes.Index(text[at:], s.text)
			if skipped < 0 {
				break
			}
			at += skipped
			found = append(found, Hit{Doc: w.Doc, Offset: w.Offset + at})
			if len(found) == s.count {
				s.hits, g.located = found, g.located[:len(g.located)+s.count]
				return
			}
		}
	}
}
