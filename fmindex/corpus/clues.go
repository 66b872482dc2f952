package corpus

import (
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A clue is a located seed, and so some text that need not be decoded. A read's
// seeds tile it, so often they spell half of a match or all of it.
type clue struct {
	Hit
	text []byte
}

func (c *clue) end() int { return c.Offset + len(c.text) }

func (s *seed) appendClues(clues []clue) []clue {
	for i := 0; i < len(s.hits) && s.text != nil; i++ {
		clues = append(clues, clue{s.hits[i], s.text})
	}
	return clues
}

func sortClues(clues []clue) {
	slices.SortFunc(clues, func(a, b clue) int { return compareHits(a.Hit, b.Hit) })
}

// fillEnds fills as much of each end of an excerpt as sorted clues spell, and
// returns the part between. That has no spare capacity.
func fillEnds(e fmindex.Excerpt, clues []clue) fmindex.Excerpt {
	from, to := e.Offset, e.Offset+len(e.Text)
	firstAt := func(offset int) int {
		i, _ := slices.BinarySearchFunc(clues, Hit{Doc: e.Doc, Offset: offset}, func(c clue, h Hit) int { return compareHits(c.Hit, h) })
		return i
	}
	clues = clues[firstAt(from):firstAt(to)]
	for ; len(clues) > 0 && clues[0].Offset <= from; clues = clues[1:] {
		copy(e.Text[clues[0].Offset-e.Offset:], clues[0].text)
		from = min(max(from, clues[0].end()), to)
	}
	for last := len(clues) - 1; last >= 0 && clues[last].end() >= to; last-- {
		copy(e.Text[clues[last].Offset-e.Offset:], clues[last].text)
		to = max(clues[last].Offset, from)
	}
	return fmindex.Excerpt{Doc: e.Doc, Offset: from, Text: slices.Clip(e.Text[from-e.Offset : to-e.Offset])}
}
