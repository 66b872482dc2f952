package corpus

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// Query is a pattern and how to match it. With only Pattern set it is exact.
// Each position of the text matches at most once on each strand.
type Query struct {
	Pattern []byte

	// IgnoreCase matches each UTF-8 character with all its simple case foldings,
	// as bytes.EqualFold does. Bytes that are not UTF-8 match only themselves.
	IgnoreCase bool

	// Mismatches is how many bytes may be substituted. With IgnoreCase they are
	// counted against the nearest folding of the same length; one of another
	// length, as the Kelvin sign is of k, must match exactly.
	Mismatches int

	// Edits is how many bytes may be substituted, inserted or deleted. It cannot
	// go with Mismatches.
	Edits int

	// IUPAC makes each nucleotide code in Pattern stand for its bases, with U and
	// T alike.
	IUPAC bool

	// Word keeps the matches that have no letter, digit or underscore on either
	// side, as grep -w does in a UTF-8 locale.
	Word bool

	// Regex makes Pattern a regular expression in the syntax of package regexp.
	Regex bool

	// BothStrands also matches the reverse complement of Pattern, which must be
	// DNA in IUPAC codes. A palindrome matches at each site twice.
	BothStrands bool

	// WorkLimit bounds the steps that a search with IgnoreCase or Mismatches takes
	// in each shard, and so its time and memory. A step extends one candidate by
	// one byte. Zero is DefaultWorkLimit.
	WorkLimit int
}

// DefaultWorkLimit allows a search a few seconds in each shard.
const DefaultWorkLimit = 10_000_000

var (
	// ErrWorkLimit means that a search passed Query.WorkLimit. It gives no answer.
	ErrWorkLimit = search.ErrWorkLimit
	// ErrQuery means that a query makes no sense, whatever the index.
	ErrQuery = errors.New("bad query")
)

// Find finds the matches of a query, on the calling goroutine.
func (ix *Index) Find(ctx context.Context, q Query) (*Matches, error) {
	p, err := q.plan(bytes.Clone(q.Pattern)) // the matches outlive the call
	if err != nil {
		return nil, err
	}
	return ix.gather(ctx, p)
}

func (ix *Index) findExact(pattern []byte) (*Matches, error) {
	p, err := new(Query).plan(pattern)
	if err != nil {
		return nil, err
	}
	return ix.gather(context.Background(), p)
}

// CountQueries returns how many matches each query has, on the calling goroutine.
// Those without IgnoreCase or Mismatches are batched, as by CountAll.
func (ix *Index) CountQueries(ctx context.Context, queries []Query) ([]int, error) {
	totals := make([]int, len(queries))
	var literals [][]byte
	var owners []int
	for i, q := range queries {
		p, err := q.plan(q.Pattern)
		if err != nil {
			return nil, err
		}
		if q.IgnoreCase || q.Mismatches > 0 {
			m, err := ix.gather(ctx, p)
			if err != nil {
				return nil, fmt.Errorf("pattern %.40q: %w", q.Pattern, err)
			}
			totals[i] = m.count
			continue
		}
		for _, t := range p.targets {
			literals, owners = append(literals, t.Text), append(owners, i)
		}
	}
	counts, err := ix.CountAll(ctx, literals)
	if err != nil {
		return nil, err
	}
	for i, count := range counts {
		totals[owners[i]] += count
	}
	return totals, nil
}

// A plan is what a query looks for.
type plan struct {
	targets   []target
	workLimit int
}

// A target is a pattern on one strand.
type target struct {
	search.Pattern
	reverse bool
}

// plan checks the query, and applies its options to each of the patterns.
func (q *Query) plan(patterns ...[]byte) (plan, error) {
	if q.Mismatches < 0 || q.WorkLimit < 0 {
		return plan{}, fmt.Errorf("%w: neither the mismatches (%d) nor the work limit (%d) can be negative", ErrQuery, q.Mismatches, q.WorkLimit)
	}
	p := plan{workLimit: cmp.Or(q.WorkLimit, DefaultWorkLimit)}
	for _, text := range patterns {
		if len(text) == 0 {
			continue
		}
		pattern := search.Pattern{Text: text, Fold: q.IgnoreCase, Mismatches: q.Mismatches, Edits: q.Edits, IUPAC: q.IUPAC}
		p.targets = append(p.targets, target{pattern, false})
		if q.BothStrands {
			var err error
			if pattern.Text, err = search.ReverseComplement(text); err != nil {
				return plan{}, fmt.Errorf("%w: both strands of %.40q: %w", ErrQuery, text, err)
			}
			p.targets = append(p.targets, target{pattern, true})
		}
	}
	return p, nil
}

// longest returns the length of the longest match.
func (p plan) longest() (n int) {
	for i := range p.targets {
		n = max(n, p.targets[i].Longest())
	}
	return n
}

// in returns the target as it is compared with a shard's text.
func (t target) in(shard *shards.Shard) target {
	t.Text = shard.Pattern(t.Text)
	return t
}

// gather carries out a plan in every shard, and across the cut after each.
func (ix *Index) gather(ctx context.Context, p plan) (*Matches, error) {
	m := &Matches{set: ix.set, plan: p, longest: p.longest(), shards: make([]shardMatches, len(ix.set.Shards))}
	for i, shard := range ix.set.Shards {
		w, err := ix.set.Window(i, m.longest-1)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		s, work := &m.shards[i], search.NewWork(ctx, p.workLimit)
		s.shard = shard
		for _, t := range p.targets {
			if t = t.in(shard); t.Exact() {
				err = s.findExact(&t, &w)
			} else {
				err = s.findInexact(&t, &w, work)
			}
			if err != nil {
				return nil, shard.Blame(err)
			}
		}
		s.sortGroups()
		m.count += s.count
	}
	return m, nil
}

func (s *shardMatches) findExact(t *target, w *shards.Window) error {
	literal := t.Literal()
	cursor, err := s.shard.Index.Search(literal)
	if err != nil {
		return err
	}
	k := kind{length: len(literal), reverse: t.reverse}
	s.addCursor(k, cursor)
	w.Find(literal, func(start int) { s.addCrossing(k, s.shard.WindowHit(w, start)) })
	return nil
}

func (s *shardMatches) findInexact(t *target, w *shards.Window, work *search.Work) error {
	matches, err := t.Find(s.shard.Index, work)
	if err != nil {
		return err
	}
	for _, match := range matches {
		s.addCursor(kind{match.Cursor.Len(), match.Mismatches, t.reverse}, match.Cursor)
	}
	places, err := t.Scan(nil, w.Text, w.From, w.Cut, work)
	for _, place := range places {
		if w.Owns(place.Start, place.Start+place.Length) {
			s.addCrossing(kind{place.Length, place.Distance, t.reverse}, s.shard.WindowHit(w, place.Start))
		}
	}
	return err
}
