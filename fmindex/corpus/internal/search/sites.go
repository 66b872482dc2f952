package search

// This file counts the sites of a Pattern with Edits in an index that cannot read
// its text. Whether an occurrence of a string is a site depends on the text on both
// sides, so sites have no range of rows, and a count is all that a walk can give.

import "cmp"

// A candidate is a string within the edits, and what can beat an occurrence of it.
type candidate struct {
	Match
	beaten bool // by a prefix or a suffix of its own, and so everywhere

	// The shortest better strings that end with it, and that start with it. So an
	// occurrence is the end of at most one of the first, and likewise the second.
	leftRivals, rightRivals []*candidate
}

// countSites returns each string that is a site somewhere, with a bare count.
func (p *Pattern) countSites(w *Walker) ([]Match, error) {
	matches, err := p.everyString(w, true)
	if err != nil {
		return nil, err
	}
	candidates, byText := make([]candidate, len(matches)), make(map[string]*candidate, len(matches))
	for i, m := range matches {
		candidates[i].Match, byText[m.Text] = m, &candidates[i]
	}
	slack, _ := p.Margins()
	for i := range candidates {
		c := &candidates[i]
		c.meetShorter(slack, func(n int) *candidate { return byText[c.Text[n:]] },
			func(suffix *candidate) { suffix.leftRivals = append(suffix.leftRivals, c) })
		c.meetShorter(slack, func(n int) *candidate { return byText[c.Text[:len(c.Text)-n]] },
			func(prefix *candidate) { prefix.rightRivals = append(prefix.rightRivals, c) })
		if err := w.Work.Take(slack); err != nil {
			return nil, err
		}
	}
	sites := matches[:0]
	for _, c := range candidates {
		c.Leading, err = c.sites(w.Work)
		if err != nil {
			return nil, err
		}
		if c.Leading > 0 {
			sites = append(sites, c.Match)
		}
	}
	return sites, nil
}

// meetShorter compares c with what is left of it without n bytes at one end, for
// n up to slack. It passes on those that c is the shortest to beat.
func (c *candidate) meetShorter(slack int, without func(n int) *candidate, beats func(*candidate)) {
	var previous *candidate // the nearest to the pattern of those between
	for n := 1; n <= min(slack, len(c.Text)-1); n++ {
		switch shorter := without(n); {
		case shorter == nil:
		case shorter.Distance < c.Distance:
			c.beaten = true
			return // and it is a shorter rival of the rest than c
		case previous == nil || shorter.Distance < previous.Distance:
			beats(shorter)
			previous = shorter
		}
	}
}

// sites counts the occurrences of c that no rival beats, by inclusion and exclusion.
func (c *candidate) sites(work *Work) (int, error) {
	if c.beaten {
		return 0, nil
	}
	count := c.Cursor.Count()
	for _, left := range c.leftRivals {
		count -= left.Cursor.Count()
	}
	for _, right := range c.rightRivals {
		count -= right.Cursor.Count()
		for _, left := range c.leftRivals {
			extra := left.Text[:len(left.Text)-len(c.Text)]
			both, err := right.Cursor.PrependBytes([]byte(extra))
			if err := cmp.Or(err, work.Take(len(extra))); err != nil {
				return 0, err
			}
			count += both.Count()
		}
	}
	return count, nil
}
