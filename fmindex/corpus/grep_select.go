package corpus

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A grepSearch is what the stages of one Grep share. It does not change.
type grepSearch struct {
	GrepOptions
	ix     *Index
	ctx    context.Context
	tuning grepTuning
	plan   *linePlan

	word        bool // a match must be a whole word
	approximate bool // it may differ from its pattern
	empty       bool // the empty string is among the literal patterns
	checkWhole  bool // the plan knows nothing of WholeLine
	scanOnly    bool // a line without a seed may be selected
	inWindows   bool // a line can be searched and shown without all its text
	reach       int  // bytes that hold any exact seed and the character beside it
}

func (ix *Index) newGrepSearch(ctx context.Context, q Query, opts GrepOptions, tuning grepTuning) (*grepSearch, error) {
	if opts.WholeLine && q.Edits > 0 {
		return nil, fmt.Errorf("%w: a match with edits has no fixed ends, so it cannot be required to be a whole line", ErrQuery)
	}
	q.Word = q.Word && !opts.WholeLine // a whole line has no neighbour
	patterns := bytes.Split(q.Pattern, []byte{'\n'})
	s := &grepSearch{
		GrepOptions: opts, ix: ix, ctx: ctx, tuning: tuning,
		word:        q.Word,
		approximate: q.Mismatches > 0 || q.Edits > 0 || q.IUPAC,
		empty:       opts.MatchEmpty && !q.Regex && slices.ContainsFunc(patterns, func(p []byte) bool { return len(p) == 0 }),
		checkWhole:  opts.WholeLine && !q.Regex,
	}
	if opts.WholeLine && q.Regex {
		for i, p := range patterns {
			patterns[i] = anchored(p)
		}
	}
	var err error
	s.plan, err = ix.planLines(ctx, q, patterns)
	if err != nil {
		return nil, err
	}
	s.scanOnly = s.plan.seeds == nil || s.empty || opts.Invert
	s.reach = s.plan.reach + utf8.UTFMax
	s.inWindows = s.plan.exact && !s.scanOnly && !opts.WholeLine && q.Edits == 0 && opts.MaxWidth > 0
	return s, nil
}

// anchored returns an expression that matches what another does, but only as a whole
// line. It returns a malformed one as it is, for the error to quote what was given.
func anchored(expression []byte) []byte {
	if _, err := syntax.Parse(string(expression), syntax.Perl); err != nil {
		return expression
	}
	whole := fmt.Appendf(nil, `^(?:%s)$`, expression)
	if _, err := syntax.Parse(string(whole), syntax.Perl); err != nil {
		return fmt.Appendf(nil, `^(?:%s\E)$`, expression) // it ends within \Q
	}
	return whole
}

func (s *grepSearch) newReader() *lines.Reader {
	return lines.NewReader(&shardedText{set: s.ix.set, doc: -1})
}

// searches reports whether a document is among those to search.
func (s *grepSearch) searches(doc int) bool {
	if s.Documents != nil && (doc > math.MaxUint32 || !s.Documents.Contains(uint32(doc))) {
		return false
	}
	return !s.ix.set.Removed(doc)
}

// counts reports whether a match that starts in a line makes the line match.
func (s *grepSearch) counts(o Occurrence, l lines.Line) bool {
	if s.WholeLine {
		return o.Offset == l.Start && o.Offset+o.Length == l.End
	}
	return o.Offset+o.Length <= l.End
}

// A selector tells which lines of a text match, for one goroutine.
type selector struct {
	*grepSearch
	matcher     *lineMatcher
	occurrences []Occurrence
}

// selectors are one for plain documents and one for sequences, made on demand.
type selectors struct {
	plain, sequence *selector

	doc    int // the last that was asked about
	chosen *selector
}

func (ss *selectors) of(s *grepSearch, doc int) *selector {
	if ss.chosen != nil && doc == ss.doc {
		return ss.chosen
	}
	sequences := s.ix.set.Shards[shardAt(s.ix.set, Hit{Doc: doc})].Sequences
	slot := &ss.plain
	if sequences {
		slot = &ss.sequence
	}
	if *slot == nil {
		*slot = &selector{grepSearch: s, matcher: s.plan.newMatcher(sequences)}
	}
	ss.doc, ss.chosen = doc, *slot
	return ss.chosen
}

// firstLine returns the bounds of the first line of text that matches, or the
// length of text twice.
func (s *selector) firstLine(text []byte) (start, end int, err error) {
	for from := 0; from < len(text); from = end + 1 {
		at := from
		if !s.empty {
			found, err := s.matcher.firstLine(text[from:])
			if err != nil || found < 0 {
				return len(text), len(text), err
			}
			at += found
		}
		start = from + bytes.LastIndexByte(text[from:at], '\n') + 1
		end = len(text)
		if i := bytes.IndexByte(text[at:], '\n'); i >= 0 {
			end = at + i
		}
		ok, err := s.confirm(text[start:end])
		if ok || err != nil {
			return start, end, err
		}
	}
	return len(text), len(text), nil
}

// confirm applies to a line that firstLine has come to what the matcher does not know.
func (s *selector) confirm(line []byte) (_ bool, err error) {
	if !s.empty && !s.checkWhole || s.empty && s.matchesEmpty(line) {
		return true, nil
	}
	s.occurrences, err = s.appendMatches(s.occurrences[:0], lines.Line{End: len(line)}, line)
	return len(s.occurrences) > 0, err
}

// matchesEmpty reports whether the empty pattern matches in a line.
func (s *selector) matchesEmpty(line []byte) bool {
	if !s.word {
		return !s.WholeLine || len(line) == 0
	}
	afterWord := false
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		if !afterWord && !search.IsWord(r) {
			return true
		}
		afterWord, line = search.IsWord(r), line[size:]
	}
	return !afterWord
}

// appendMatches appends the matches of a line that count, given its text.
func (s *selector) appendMatches(dst []Occurrence, l lines.Line, text []byte) ([]Occurrence, error) {
	all, err := s.matcher.occurrences(dst, text)
	if err != nil {
		return dst, err
	}
	kept := all[:len(dst)]
	for _, o := range all[len(dst):] {
		o.Doc, o.Offset = l.Doc, l.Start+o.Offset
		if s.counts(o, l) {
			kept = append(kept, o)
		}
	}
	return kept, nil
}
