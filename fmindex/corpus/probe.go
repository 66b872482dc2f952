package corpus

import (
	"fmt"
	"iter"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// A probe is some of a plan's targets, as they are matched in one shard's text.
type probe struct {
	plan          *plan
	targets       []target
	matchers      []search.Matcher // one for each
	before, after int              // the widest of their margins
	reacher       search.Reacher   // the only matcher, if after is unbounded
	clues         []clue           // while its seeds are being verified

	job   *job         // that gets the matches, during a gather
	seeds search.Seeds // of the only matcher, during a gather
	steps int          // taken so far in verifying

	// seedAllowance is set when seeds are verified. After that many steps, a scan
	// would have been cheaper.
	seedAllowance int
}

func newProbe(p *plan, shard *shards.Shard, targets []target) probe {
	pr := probe{plan: p, targets: targets, matchers: make([]search.Matcher, len(targets))}
	for i := range targets {
		pr.matchers[i] = targets[i].in(shard.Sequences)
		before, after := pr.matchers[i].Margins()
		pr.before, pr.after = max(pr.before, before), max(pr.after, after)
	}
	if pr.after >= search.Unbounded {
		pr.reacher = pr.matchers[0].(search.Reacher)
	}
	return pr
}

// A region is the part of a piece in which some matches are sought: those that start
// in from..to, and those that start in floor..from and reach as far as from.
type region struct {
	probe           *probe
	piece           int
	floor, from, to int
}

func (p *probe) region(piece, from, to int) region { return region{p, piece, from, from, to} }

// beforeCut returns the region of the matches that depend on text beyond the cut
// after a shard.
func (p *probe) beforeCut(shard *shards.Shard) region {
	if p.reacher == nil {
		return p.region(shard.Pieces-1, max(shard.Tail-p.after+1, 0), shard.Tail)
	}
	// The cut may fall inside a character, which the margin keeps clear of.
	return region{p, shard.Pieces - 1, 0, max(shard.Tail-p.before, 0), shard.Tail}
}

// everywhere yields a shard's live text, a piece at a time.
func (p *probe) everywhere(set *shards.Set, shard *shards.Shard) iter.Seq2[region, error] {
	return func(yield func(region, error) bool) {
		for piece := range shard.Pieces {
			if set.Removed(shard.FirstDoc + piece) {
				continue
			}
			length, err := shard.Index.DocumentLen(piece)
			if !yield(p.region(piece, 0, length), err) {
				return
			}
		}
	}
}

// A view is some text of a document.
type view struct {
	text           []byte
	offset         int  // of text in the piece at hand; negative if it starts before a cut
	atStart, atEnd bool // of the document
}

// longestReach is how much text is read on one side of a region to judge its matches.
const longestReach = 16 << 20

var errReach = fmt.Errorf("%w: a match could be longer than %d MiB, so bound the expression's repeats", ErrWorkLimit, longestReach>>20)

// start returns where the region's first match may start, or false if the view does
// not go far enough back to tell.
func (s *region) start(v *view, work *search.Work) (int, bool, error) {
	p := s.probe
	reachesFloor := v.atStart || v.offset <= s.floor-p.before
	if s.floor == s.from {
		return s.from, reachesFloor, nil
	}
	skipped := max(s.floor-p.before-v.offset, 0)
	earliest, ok, err := p.reacher.Earliest(v.text[skipped:], s.from-v.offset-skipped, work)
	if !ok {
		return s.floor, reachesFloor, err
	}
	return max(earliest+skipped+v.offset, s.floor), true, err
}

// needed returns the text on which the matches that start in from..to depend, or false
// if the view ends too soon.
func (p *probe) needed(v *view, from, to int, work *search.Work) ([]byte, bool, error) {
	from, to = from-v.offset, to-v.offset
	if v.atEnd || p.reacher == nil {
		return v.text, v.atEnd || len(v.text) >= to-1+p.after, nil
	}
	end, ok, err := p.reacher.Latest(v.text, from, to, work)
	if !ok {
		return nil, false, err
	}
	return v.text[:end], true, err
}
