package corpus

// This file spares a probe with few hits the locating of all its seeds but one.
//
// That one, its pilot, is the most frequent, since it is the likeliest to be at every
// site. The others are sought in the text around it. One that is found there as often as
// it occurs in the index can occur nowhere else. Any other is located after all.

import (
	"bytes"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

const (
	// mostPilotHits is so few sites that the pilot is seldom missing from one. One site
	// without it has the other seeds located in full.
	mostPilotHits = 12
	// mostWindowText is the most that is read around the pilots of one batch.
	mostWindowText = 1 << 20
)

// A pilot is a seed near which the rest of its probe's are sought.
type pilot struct {
	*seed
	seeds []seed // all the probe's
}

// window returns how much text holds every match that holds one of the pilot's hits.
func (p pilot) window() int { return p.farthest - p.nearest + p.probe.after }

// choosePilots gives a pilot to each probe for which that may save time, and marks the
// seeds that are to be sought near it.
func (g *gatherer) choosePilots() {
	room := mostWindowText
	for rest := g.seeds; len(rest) > 0; {
		p := firstPilot(rest)
		rest = rest[len(p.seeds):]
		if !p.pays(g.costs) || p.count*p.window() > room {
			continue
		}
		for i := range p.seeds {
			s := &p.seeds[i]
			s.sought = s != p.seed && s.text != nil
		}
		g.pilots, room = append(g.pilots, p), room-p.count*p.window()
	}
}

// firstPilot returns the pilot that the probe of the first seed would have.
func firstPilot(seeds []seed) pilot {
	p, n := pilot{seed: &seeds[0]}, 1
	for ; n < len(seeds) && seeds[n].probe == p.probe; n++ {
		if seeds[n].count > p.count {
			p.seed = &seeds[n]
		}
	}
	p.seeds = seeds[:n]
	return p
}

// pays reports whether reading the pilot's windows may cost less than locating the other
// seeds. It seldom does unless the text is packed sequences.
func (p pilot) pays(c costs) bool {
	// An expression's seeds are alternatives, and seldom lie together.
	if p.probe.plan.isRegex() || p.text == nil || p.count > mostPilotHits {
		return false
	}
	spared := -p.count
	for i := range p.seeds {
		if p.seeds[i].text != nil {
			spared += p.seeds[i].count
		}
	}
	return spared*c.locate > p.count*c.excerpt
}

// seekNearPilots seeks the marked seeds, once the pilots have been located.
func (g *gatherer) seekNearPilots() error {
	defer g.scratch.Reset()
	g.windows = g.windows[:0]
	for _, p := range g.pilots {
		slices.SortFunc(p.hits, compareHits)
		for _, hit := range p.hits {
			from := max(hit.Offset-p.farthest, 0)
			g.windows = append(g.windows, fmindex.Excerpt{Doc: hit.Doc, Offset: from, Text: g.scratch.Take(p.window())})
		}
	}
	if err := g.shard.Index.ExtractAll(g.windows); err != nil {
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
	return nil
}

// seek sets a seed's hits and clears its mark, if all of them are in a pilot's windows.
func (g *gatherer) seek(s *seed, p pilot, windows []fmindex.Excerpt) {
	found := g.located[len(g.located):] // which has room for them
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
				s.hits, s.sought = found, false
				g.located = g.located[:len(g.located)+len(found)]
				return
			}
		}
	}
}
