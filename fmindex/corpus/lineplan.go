package corpus

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus/internal/regex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A linePlan is how to find the lines in which some patterns match.
type linePlan struct {
	// seeds has a hit in every such line. If it is nil, all the text must be read.
	seeds *Matches
	exact bool // its hits are the matches themselves
	reach int  // if so, how much text from a match's start decides it

	ctx   context.Context
	plan  *plan
	query Query

	// literals are the patterns as one automaton, for plain text and for sequences,
	// or nil if they cannot be.
	literals [2]func() *regex.Regex
}

func (ix *Index) planLines(ctx context.Context, q Query, patterns [][]byte) (*linePlan, error) {
	p, err := ix.plan(ctx, &q, forLines, patterns...)
	if err != nil {
		return nil, err
	}
	// What a regular expression or edits match in a line alone may differ from what
	// they match in its document.
	lp := &linePlan{ctx: ctx, plan: p, query: q, exact: !q.Regex && q.Edits == 0}
	for i := range lp.literals {
		lp.literals[i] = sync.OnceValue(func() *regex.Regex { return lp.compileLiterals(i == 1) })
	}
	if !lp.exact {
		lp.seeds, err = ix.seedLines(ctx, p)
	} else {
		for i := range p.targets {
			_, after := p.targets[i].in(false).Margins()
			lp.reach = max(lp.reach, after)
		}
		lp.seeds, err = ix.gather(ctx, p)
	}
	return lp, cmp.Or(err, ix.checkSampled())
}

// seedLines returns the rarest seeds of a plan, or nil if a scan is the only way.
func (ix *Index) seedLines(ctx context.Context, p *plan) (*Matches, error) {
	if p.forced == scanning || p.isRegex() && len(p.targets[0].regex.Seeds(nil).Each) == 0 {
		return nil, nil
	}
	m, g := ix.newMatches(p), ix.newGatherer(ctx)
	defer g.release()
	for i := range m.shards {
		s := &m.shards[i]
		jobs := []job{{shardMatches: s}}
		if err := g.enter(i, jobs); err != nil {
			return nil, err
		}
		ceiling := g.costs.scan
		if p.forced != cheapest {
			ceiling = search.Unbounded
		}
		seeds, cost, err := g.chooseSeeds(&jobs[0], ceiling, 0)
		if err != nil {
			return nil, err
		}
		for _, seed := range seeds {
			s.addMatch(kind{length: 1}, &search.Match{Cursor: seed.cursor})
		}
		if g.shard.Tail > 0 { // the line across the cut may have its seed across it too
			s.addLocated(kind{length: 1}, Hit{Doc: g.shard.Pieces - 1, Offset: g.shard.Tail - 1})
		}
		if cost == search.Unbounded && !p.isRegex() {
			return nil, nil
		}
		if cost == search.Unbounded { // its seeds are then its matches, found by a scan
			s.groups, s.forgotten, s.count = nil, true, g.shard.TextBytes
		}
		m.count += s.count
	}
	return m, nil
}

// compileLiterals returns the automaton of the patterns, or nil.
func (lp *linePlan) compileLiterals(sequences bool) *regex.Regex {
	var literals [][]byte
	for i := range lp.plan.targets {
		p := lp.plan.targets[i].literalIn(sequences)
		if p.Mismatches > 0 || p.Edits > 0 || p.IUPAC || p.Uracil {
			return nil
		}
		literals = append(literals, p.Text)
	}
	re, _ := regex.Literals(literals, regex.Options{Use: regex.Lines, Fold: lp.query.IgnoreCase, Word: lp.query.Word})
	return re
}

// A lineMatcher matches a linePlan's patterns in text, on one goroutine.
type lineMatcher struct {
	targets  []target
	matchers []search.Matcher
	literal  []byte       // that every match is, if there is one
	regex    *regex.Regex // that matches the same lines, if there is one
	work     *search.Work
	found    []search.Alignment
}

func (lp *linePlan) newMatcher(sequences bool) *lineMatcher {
	m := &lineMatcher{targets: lp.plan.targets, work: search.NewWork(lp.ctx, math.MaxInt)}
	for i := range m.targets {
		m.matchers = append(m.matchers, m.targets[i].in(sequences))
	}
	switch {
	case lp.query.Regex:
		m.regex, m.work = m.matchers[0].(*regex.Regex), search.NewWork(lp.ctx, lp.plan.workLimit)
	case len(m.targets) == 1 && m.targets[0].pattern.Exact():
		m.literal = m.targets[0].literalIn(sequences).Text
	default:
		m.regex = lp.literals[strand(sequences)]()
	}
	return m
}

// firstLine returns an offset in the first line of text that has a match, or -1. A
// line's newline is part of it, and the last may lack one.
func (m *lineMatcher) firstLine(text []byte) (_ int, err error) {
	if m.regex != nil {
		return m.regex.FirstLine(text, m.work)
	}
	for start := 0; start < len(text); {
		if m.literal != nil {
			skipped := bytes.Index(text[start:], m.literal)
			switch {
			case skipped < 0:
				return -1, nil
			case !m.targets[0].word:
				return start + skipped, nil
			}
			start += bytes.LastIndexByte(text[start:start+skipped], '\n') + 1
		}
		line, _, _ := bytes.Cut(text[start:], []byte{'\n'})
		for _, matcher := range m.matchers {
			m.found, err = matcher.Scan(m.found[:0], line, 0, len(line), m.work)
			if err != nil || len(m.found) > 0 {
				return start, err
			}
		}
		start += len(line) + 1
	}
	return -1, nil
}

// occurrences appends the matches in one line, by offset. Those of a regular expression are
// the ones that regexp's FindAll gives, but for the empty ones.
func (m *lineMatcher) occurrences(dst []Occurrence, line []byte) (_ []Occurrence, err error) {
	first := len(dst)
	for i, matcher := range m.matchers {
		if m.targets[i].regex != nil {
			m.found, err = m.regex.InLine(m.found[:0], line, m.work)
		} else {
			m.found, err = matcher.Scan(m.found[:0], line, 0, len(line), m.work)
		}
		if err != nil {
			return dst[:first], err
		}
		for _, place := range m.found {
			dst = append(dst, Occurrence{Hit{Offset: place.Start}, place.Length, place.Distance, m.targets[i].reverse})
		}
	}
	if len(m.matchers) > 1 {
		slices.SortStableFunc(dst[first:], func(a, b Occurrence) int {
			return cmp.Or(a.Offset-b.Offset, strand(a.Reverse)-strand(b.Reverse), a.Mismatches-b.Mismatches, a.Length-b.Length)
		})
	}
	return dst, nil
}
