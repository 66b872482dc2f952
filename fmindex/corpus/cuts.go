package corpus

import (
	"cmp"
	"errors"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// A walk takes a cut for the end of a document. So it misses the matches that cross
// one, and may find phantoms: "cat" is a whole word if "alog" is in the next shard.
// Both are mended in one way. The text beside each cut is scanned as the shard sees it
// and as it is, and the difference is applied to what the walk found.

// A correction is a match that a walk missed, or one that it should not have found.
type correction struct {
	finding
	text    []byte
	phantom bool
}

// correctAtCuts appends the corrections of a probe's walk.
func (g *gatherer) correctAtCuts(dst []correction, p *probe, work *search.Work) (_ []correction, err error) {
	head := p.region(0, 0, min(p.before, g.shard.Head))
	if head.to > 0 {
		dst, err = g.correctRegion(dst, head, g.number-1, work)
	}
	if g.shard.Tail == 0 || err != nil {
		return dst, err
	}
	tail := p.beforeCut(g.shard)
	if tail.piece == head.piece {
		tail.floor, tail.from = max(tail.floor, head.to), max(tail.from, head.to)
	}
	if tail.floor >= tail.to {
		return dst, nil
	}
	return g.correctRegion(dst, tail, g.number, work)
}

// correctRegion appends the corrections for a region beside the cut after a shard.
func (g *gatherer) correctRegion(dst []correction, s region, cutShard int, work *search.Work) ([]correction, error) {
	p := s.probe
	for radius := p.before + guessed(p.after) - 1 + min(p.before, 1); ; radius *= 4 {
		w, err := g.ix.set.Window(cutShard, radius)
		if p.reacher != nil && (radius > longestReach || errors.Is(err, ErrTooLong)) {
			return nil, errors.Join(err, errReach)
		}
		if err != nil || len(w.Text) == 0 { // the document is removed
			return dst, err
		}
		actual, seen := g.views(&w, radius, cutShard == g.number)
		from, ok, err := s.start(&actual, work)
		for _, v := range [...]*view{&actual, &seen} {
			if ok && err == nil {
				v.text, ok, err = p.needed(v, from, s.to, work)
			}
		}
		switch {
		case err != nil:
			return nil, err
		case ok:
			return p.appendDifference(dst, p.region(s.piece, from, s.to), &actual, &seen, work)
		}
	}
}

// views returns a window as it is, and the part of it that lies in the shard, which is
// before its cut or after it.
func (g *gatherer) views(w *shards.Window, radius int, before bool) (actual, seen view) {
	actual = view{text: w.Text, offset: -w.Cut, atStart: w.Cut < radius, atEnd: len(w.Text)-w.Cut < radius}
	length := g.shard.Head
	if before {
		length, actual.offset = g.shard.Tail, g.shard.Tail-w.Cut
	}
	from, to := max(actual.offset, 0), min(actual.offset+len(w.Text), length)
	return actual, view{w.Text[from-actual.offset : to-actual.offset], from, from == 0, to == length}
}

func (p *probe) appendDifference(dst []correction, s region, actual, seen *view, work *search.Work) ([]correction, error) {
	var alignments [2][]search.Alignment
	excess := map[search.Alignment]int{} // 1 for one that was missed, and -1 for a phantom
	for i, v := range [...]*view{actual, seen} {
		var err error
		alignments[i], err = p.matchers[0].Scan(nil, v.text, s.from-v.offset, s.to-v.offset, work)
		if err != nil {
			return nil, err
		}
		for k := range alignments[i] {
			alignments[i][k].Start += v.offset
			excess[alignments[i][k]] += 1 - 2*i
		}
	}
	for _, alignment := range append(alignments[0], alignments[1]...) {
		if excess[alignment] != 0 {
			f := finding{Hit{Doc: s.piece, Offset: alignment.Start}, kind{alignment.Length, alignment.Distance, p.targets[0].reverse}}
			dst = append(dst, correction{f, actual.text[alignment.Start-actual.offset:][:alignment.Length], excess[alignment] < 0})
		}
	}
	return dst, nil
}

func (j *job) correct(c correction) {
	change := 1
	if c.phantom {
		change = -1
		at, _ := slices.BinarySearchFunc(j.phantoms, c.finding, compareFindings)
		j.phantoms = slices.Insert(j.phantoms, at, c.finding)
		j.count--
	} else {
		j.addLocated(c.kind, c.Hit)
	}
	if j.of.plan.purpose == forStrings {
		j.strings.add(c.text, change)
	}
}

func compareFindings(a, b finding) int {
	return cmp.Or(compareHits(a.Hit, b.Hit), compareGroups(&group{kind: a.kind}, &group{kind: b.kind}))
}

func (s *shardMatches) isPhantom(f finding) bool {
	_, found := slices.BinarySearchFunc(s.phantoms, f, compareFindings)
	return found
}
