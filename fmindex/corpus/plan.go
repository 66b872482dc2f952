package corpus

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/bases"
	"github.com/ossa/ossa/fmindex/corpus/internal/regex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// A plan is what a query looks for, and what is wanted of the matches.
type plan struct {
	targets   []target
	purpose   purpose
	workLimit int
	mostKept  int // hits, cursors or strings held at once, at about 40 bytes each

	// mayScan exempts reading text from the work limit. It is for the patterns that
	// often have no other way, and cost little for each byte.
	mayScan bool

	forced way // set only by tests, and to put matches in the order of their rows
}

type purpose uint8

const (
	forHits    purpose = iota
	forCount           // nothing is kept
	forStrings         // they are counted by string
	forLines           // a regular expression matches within a line
)

// A target is a pattern on one strand.
type target struct {
	pattern search.Pattern
	reverse bool

	word, openEnded bool // see search.Words

	// A regular expression takes the place of pattern.
	regex, regexInSequences *regex.Regex
}

// plan checks a query, and applies its options to each of the patterns.
func (ix *Index) plan(ctx context.Context, q *Query, purpose purpose, patterns ...[]byte) (*plan, error) {
	if err := q.check(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrQuery, err)
	}
	p := &plan{purpose: purpose, workLimit: cmp.Or(q.WorkLimit, DefaultWorkLimit), mayScan: q.Regex || q.Edits > 0}
	p.mostKept = max(p.workLimit, DefaultWorkLimit) / 8
	p.forced, _ = ctx.Value(forcedWayKey{}).(way)
	if q.Regex {
		t, err := ix.compile(q, purpose, patterns)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrQuery, err)
		}
		p.targets = []target{t}
		return p, nil
	}
	uracil := false
	if q.IUPAC || q.BothStrands {
		var err error
		uracil, err = ix.hasUracil()
		if err != nil {
			return nil, err
		}
	}
	p.targets = make([]target, 0, len(patterns)*(1+strand(q.BothStrands)))
	for _, text := range patterns {
		if len(text) == 0 {
			continue
		}
		t := target{word: q.Word, pattern: search.Pattern{
			Text: text, Fold: q.IgnoreCase, Mismatches: q.Mismatches, Edits: q.Edits, IUPAC: q.IUPAC, Uracil: q.IUPAC && uracil,
		}}
		p.targets = append(p.targets, t)
		if q.BothStrands {
			other, err := bases.ReverseComplement(text)
			if err != nil {
				return nil, fmt.Errorf("%w: both strands of %.40q: %w", ErrQuery, text, err)
			}
			t.pattern.Text, t.reverse = other, true
			t.pattern.Uracil = uracil && (q.IUPAC || bytes.ContainsAny(other, "Tt"))
			p.targets = append(p.targets, t)
		}
	}
	return p, nil
}

func (q *Query) check() error {
	switch {
	case q.Mismatches < 0 || q.WorkLimit < 0:
		return fmt.Errorf("neither the mismatches (%d) nor the work limit (%d) can be negative", q.Mismatches, q.WorkLimit)
	case q.Edits < 0:
		return fmt.Errorf("the edits (%d) cannot be negative", q.Edits)
	case q.Edits > 0 && q.Mismatches > 0:
		return errors.New("allow either mismatches or edits, not both: a mismatch is one kind of edit")
	case q.Edits > 0 && q.Word:
		return errors.New("a match with edits has no fixed ends, so it cannot be required to be a whole word")
	case q.Regex && (q.Mismatches > 0 || q.Edits > 0):
		return errors.New("a regular expression takes neither mismatches nor edits")
	case q.Regex && q.IUPAC:
		return errors.New("a regular expression takes no IUPAC codes: write a class, as [AG] for R")
	case q.Regex && q.BothStrands:
		return errors.New("a regular expression has no reverse complement: write the other strand as an alternative")
	}
	return nil
}

func (ix *Index) compile(q *Query, purpose purpose, patterns [][]byte) (t target, err error) {
	opts := regex.Options{Fold: q.IgnoreCase, Word: q.Word}
	switch purpose {
	case forStrings:
		opts.Use = regex.Strings
	case forLines:
		opts.Use = regex.Lines
	}
	t.regex, err = regex.Compile(patterns, opts)
	t.regexInSequences = t.regex
	if err == nil && !opts.Fold && slices.ContainsFunc(ix.set.Shards, func(s *shards.Shard) bool { return s.Sequences }) {
		opts.Fold = true
		t.regexInSequences, err = regex.Compile(patterns, opts)
	}
	return t, err
}

// hasUracil reports whether the text has a U. In most it has not, and then a T
// stands for one byte, which makes a search much cheaper.
func (ix *Index) hasUracil() (bool, error) {
	for _, shard := range ix.set.Shards {
		for _, u := range []byte("Uu") {
			cursor, err := shard.Index.Cursor().Prepend(u)
			if err != nil || cursor.Count() > 0 {
				return err == nil, err
			}
		}
	}
	return false, nil
}

func (t *target) exact() bool { return t.regex == nil && !t.word && t.pattern.Exact() }

func (p *plan) isRegex() bool { return len(p.targets) > 0 && p.targets[0].regex != nil }

// exact reports whether each target is one string.
func (p *plan) exact() bool {
	return !slices.ContainsFunc(p.targets, func(t target) bool { return !t.exact() })
}

// literalIn returns the pattern as it is compared with plain text or with sequences.
func (t *target) literalIn(sequences bool) *search.Pattern {
	if !sequences {
		return &t.pattern
	}
	shard := shards.Shard{Entry: shards.Entry{Sequences: true}}
	text := shard.Pattern(t.pattern.Text)
	if bytes.Equal(text, t.pattern.Text) {
		return &t.pattern
	}
	upper := t.pattern
	upper.Text = text
	return &upper
}

// in returns the target's matcher for plain text or for sequences.
func (t *target) in(sequences bool) search.Matcher {
	switch {
	case t.regex != nil && sequences:
		return t.regexInSequences
	case t.regex != nil:
		return t.regex
	case t.word:
		return search.Words{Matcher: t.literalIn(sequences), OpenEnded: t.openEnded}
	}
	return t.literalIn(sequences)
}
