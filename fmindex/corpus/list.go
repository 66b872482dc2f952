package corpus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

// Variant is a string that matches a query, and how often it does.
type Variant struct {
	Text  string
	Count int
}

// Variants returns the distinct strings that match a query, the most frequent first
// and then in byte order. They are spelled as in the text.
//
// With Regex it lists every non-empty string that matches, and not only the shortest
// at each position: for a+ in "aaa" it has a three times, aa twice and aaa once.
// Otherwise the counts add up to that of the query.
//
// Unless reading the text is quicker, it locates nothing. So its time follows the
// number of distinct strings that it must try, however often each occurs, and it
// works in a count-only index. It gives ErrWorkLimit for more strings than an eighth
// of the work limit, or of the default if that is more.
func (ix *Index) Variants(ctx context.Context, q Query) ([]Variant, error) {
	p, err := ix.plan(ctx, &q, forStrings, q.Pattern)
	if err != nil {
		return nil, err
	}
	m, err := ix.gather(ctx, p)
	if err != nil {
		return nil, err
	}
	var variants []Variant
	for text, count := range m.strings.counts {
		if *count > 0 {
			variants = append(variants, Variant{text, *count})
		}
	}
	slices.SortFunc(variants, func(a, b Variant) int { return cmp.Or(b.Count-a.Count, strings.Compare(a.Text, b.Text)) })
	return variants, nil
}

// A tally counts strings.
type tally struct {
	counts map[string]*int // by pointer, so that counting a known one allocates nothing
	bytes  int
}

func (t *tally) add(text []byte, n int) {
	if count := t.counts[string(text)]; count != nil {
		*count += n
		return
	}
	if t.counts == nil {
		t.counts = map[string]*int{}
	}
	t.counts[string(text)], t.bytes = new(n), t.bytes+len(text)
}

// check refuses a tally that has outgrown a plan's memory.
func (t *tally) check(p *plan) error {
	const bytesPerString = 32 // a longer one counts as several
	if max(len(t.counts), t.bytes/bytesPerString) > p.mostKept {
		return fmt.Errorf("%w: too many distinct strings match to list them", ErrWorkLimit)
	}
	return nil
}

// merge adds another tally's counts, and takes its memory.
func (t *tally) merge(other *tally) {
	if len(other.counts) > len(t.counts) {
		*t, *other = *other, *t
	}
	for text, n := range other.counts {
		t.add([]byte(text), *n)
	}
	*other = tally{}
}
