package corpus

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// Query is a pattern and how to match it. With only Pattern set it is exact.
// Each position of the text matches at most once on each strand. No match is
// empty, or runs from one document into the next.
type Query struct {
	Pattern []byte

	// IgnoreCase matches each UTF-8 character with all its simple case foldings,
	// as bytes.EqualFold does. Bytes that are not UTF-8 match only themselves.
	IgnoreCase bool

	// Mismatches is how many bytes may be substituted. With IgnoreCase they are
	// counted against the nearest folding of the same length; one of another
	// length, as the Kelvin sign is of k, must match exactly.
	Mismatches int

	// BothStrands also matches the reverse complement of Pattern, which must be
	// DNA or RNA in IUPAC codes. A palindrome matches at each site twice.
	BothStrands bool

	// WorkLimit bounds the steps that an inexact search takes in each shard, and so
	// its memory: at most about 30 bytes a step, and 100 MB for each thread that
	// reads text. A step extends one candidate by one byte, or does as much work.
	// Zero is DefaultWorkLimit; a lower limit does not lower the number of hits or
	// strings that may be kept.
	//
	// With Regex or Edits, a search that would pass the limit reads the shard's
	// text instead, in time linear in it, unless the index is count-only. Building
	// a regular expression's automaton counts as steps even then.
	WorkLimit int

	// Edits is how many bytes may be substituted, inserted or deleted. Of two parts
	// of the text, the better is the one fewer edits from Pattern, or else the
	// longer. A match is a part within Edits that is the best of all that start
	// where it does, and of all that end where it does. Edits cannot go with
	// Mismatches or Word.
	Edits int

	// IUPAC makes each nucleotide code in Pattern stand for its bases, with U and
	// T alike.
	IUPAC bool

	// Word keeps the matches that have no letter, mark, digit or underscore on
	// either side, as grep -w does in a UTF-8 locale.
	Word bool

	// Regex makes Pattern a regular expression, which matches as package regexp
	// does with the flag m: ^ and $ hold at each line's ends, and \A and \z at a
	// document's. A match spans lines only if the expression takes a newline, as \s
	// and [^a] do and . does not. A byte that is not UTF-8 is the character U+FFFD.
	// In sequences, case is ignored.
	//
	// There is one match for each position at which a non-empty one starts, and it
	// is the shortest: a+ has three in "aaa". Of the other options, only IgnoreCase
	// and Word go with it.
	Regex bool
}

// DefaultWorkLimit allows a search a few seconds in each shard.
const DefaultWorkLimit = 10_000_000

var (
	// ErrWorkLimit means that a search passed Query.WorkLimit. It gives no answer.
	ErrWorkLimit = search.ErrWorkLimit
	// ErrQuery means that a query makes no sense, whatever the index.
	ErrQuery = errors.New("bad query")
)

// Find finds the matches of a query. It uses the calling goroutine, and more only
// if it has much text to read.
func (ix *Index) Find(ctx context.Context, q Query) (*Matches, error) {
	p, err := ix.plan(ctx, &q, forHits, bytes.Clone(q.Pattern)) // the matches outlive the call
	if err != nil {
		return nil, err
	}
	return ix.gather(ctx, p)
}

// Locate returns the occurrences of pattern, by document and then by offset. If
// limit is not negative it returns at most that many, as [Matches.Occurrences] does.
func (ix *Index) Locate(ctx context.Context, pattern []byte, limit int) ([]Hit, error) {
	m, err := ix.Find(ctx, Query{Pattern: pattern})
	if err != nil {
		return nil, err
	}
	var hits []Hit
	for o, err := range m.Occurrences(ctx, limit) {
		if err != nil {
			return nil, err
		}
		hits = append(hits, o.Hit)
	}
	return hits, nil
}

// CountQueries returns how many matches each query has. It is faster than a Find
// for each, since it searches for many at once and keeps no hits.
func (ix *Index) CountQueries(ctx context.Context, queries []Query) ([]int, error) {
	const mostPlans = 256
	totals := make([]int, len(queries))
	var (
		literals               [][]byte
		plans                  []*plan
		literalOwners, waiting []int // the query of each literal, and of each plan
	)
	for i := range queries {
		q := &queries[i]
		p, err := ix.plan(ctx, q, forCount, q.Pattern)
		switch {
		case err != nil:
			return nil, err
		case p.exact():
			for _, t := range p.targets {
				literals, literalOwners = append(literals, t.pattern.Text), append(literalOwners, i)
			}
		default:
			plans, waiting = append(plans, p), append(waiting, i)
		}
		// A compiled expression can be large, so it does not wait for others.
		if len(plans) < mostPlans && i+1 < len(queries) && !q.Regex {
			continue
		}
		matches, refusals, err := ix.gatherAll(ctx, plans)
		if err != nil {
			return nil, err
		}
		for k, owner := range waiting {
			if refusals[k] != nil {
				return nil, fmt.Errorf("pattern %.40q: %w", queries[owner].Pattern, refusals[k])
			}
			totals[owner] = matches[k].count
		}
		plans, waiting = plans[:0], waiting[:0]
	}
	counts, err := ix.CountAll(ctx, literals)
	if err != nil {
		return nil, err
	}
	for i, count := range counts {
		totals[literalOwners[i]] += count
	}
	return totals, nil
}
