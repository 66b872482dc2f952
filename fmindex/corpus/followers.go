package corpus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// Follower is a character that follows a pattern, and how often it does.
type Follower struct {
	Text  string // a UTF-8 character, or one byte that starts none
	Count int
}

// Followers returns the characters that follow the matches of a query, the most
// frequent first and then in byte order. A match that ends its document has
// none. It locates nothing, so its time does not grow with the count, and it
// works in a count-only index. It searches once for each byte that might follow,
// and the work limit applies to each of those searches.
//
// It refuses BothStrands, Regex, Edits, and IgnoreCase with Mismatches: under them
// one position can start matches that end in different places.
func (ix *Index) Followers(ctx context.Context, q Query) ([]Follower, error) {
	switch {
	case q.BothStrands:
		return nil, fmt.Errorf("%w: what follows a pattern is defined on one strand only", ErrQuery)
	case q.Regex, q.Edits > 0:
		return nil, fmt.Errorf("%w: the matches of a regular expression or with edits have no one end, so nothing is defined to follow them", ErrQuery)
	case q.IgnoreCase && q.Mismatches > 0:
		return nil, fmt.Errorf("%w: to count what follows a pattern, either ignore case or allow mismatches, not both", ErrQuery)
	}
	p, err := ix.plan(ctx, &q, forCount, q.Pattern)
	if err != nil || len(p.targets) == 0 {
		return nil, err
	}
	p.targets[0].openEnded = true
	var followers []Follower
	// explore counts the matches that go on with prefix, and lists the characters
	// that start with it. It returns how many matches those account for.
	var explore func(prefix []byte) (int, error)
	explore = func(prefix []byte) (int, error) {
		p.targets[0].pattern.Then = prefix
		m, err := ix.gather(ctx, p)
		if err != nil || m.count == 0 {
			return 0, err
		}
		listed := 0
		for b := 0; b < 256 && listed < m.count && !utf8.FullRune(prefix); b++ {
			longer := append(slices.Clip(prefix), byte(b))
			if len(prefix) > 0 && utf8.FullRune(longer) && !utf8.Valid(longer) {
				continue
			}
			n, err := explore(longer)
			if err != nil {
				return 0, err
			}
			listed += n
		}
		// A first byte that nothing completes stands for itself.
		if listed < m.count && (len(prefix) == 1 || utf8.FullRune(prefix)) {
			if r, _ := utf8.DecodeRune(prefix); !q.Word || !search.IsWord(r) {
				followers = append(followers, Follower{string(prefix), m.count - listed})
			}
			listed = m.count
		}
		return listed, nil
	}
	if _, err := explore(nil); err != nil {
		return nil, err
	}
	slices.SortFunc(followers, func(a, b Follower) int { return cmp.Or(b.Count-a.Count, strings.Compare(a.Text, b.Text)) })
	return followers, nil
}
