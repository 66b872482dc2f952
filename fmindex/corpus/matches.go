package corpus

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"sort"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// Hit is where a match starts: a document's number and a byte offset in it.
type Hit = fmindex.Hit

// Occurrence is a hit, and what matched there.
type Occurrence struct {
	Hit
	Length     int  // of the text that matched
	Mismatches int  // or edits
	Reverse    bool // it is the pattern's reverse complement that matched
}

// Matches is the answer to a search: counted, but not yet located. It is valid
// until its Index is closed, and is safe for concurrent use.
type Matches struct {
	ix      *Index
	plan    *plan
	shards  []shardMatches // one for each shard
	count   int
	kept    int   // cursors and hits in all the groups
	strings tally // if the plan is for them
}

func (ix *Index) newMatches(p *plan) *Matches {
	m := &Matches{ix: ix, plan: p, shards: make([]shardMatches, len(ix.set.Shards))}
	for i, shard := range ix.set.Shards {
		m.shards[i] = shardMatches{of: m, number: i, shard: shard}
	}
	return m
}

// shardMatches is the matches that start in one shard.
type shardMatches struct {
	of     *Matches
	number int
	shard  *shards.Shard
	count  int

	groups   []group   // the best matches first, for a limit to prefer
	phantoms []finding // sorted; in the groups' cursors, but no matches: see cuts.go
	verified bool      // they were found in the text, and not by a walk

	// forgotten means that there were too many to keep, so that there are no groups,
	// and the text must be read again to place them.
	forgotten bool
}

// A group is the matches of one kind that lie alike in their cursors' strings.
type group struct {
	kind
	skip    int  // bytes of those strings that precede the match
	leading bool // only the occurrences that start a piece are matches

	cursors []fmindex.Cursor
	located []Hit // by piece and offset
	count   int
}

type kind struct {
	length, mismatches int
	reverse            bool
}

func (k kind) at(hit Hit) Occurrence { return Occurrence{hit, k.length, k.mismatches, k.reverse} }

// strand orders the forward strand first.
func strand(reverse bool) int {
	if reverse {
		return 1
	}
	return 0
}

func compareGroups(a, b *group) int {
	return cmp.Or(a.mismatches-b.mismatches, strand(a.reverse)-strand(b.reverse), a.length-b.length,
		a.skip-b.skip, strand(a.leading)-strand(b.leading))
}

func (s *shardMatches) addMatch(k kind, m *search.Match) {
	if g := s.grow(&group{kind: k, skip: int(m.Skip), leading: m.Leading > 0}, m.Count()); g != nil {
		g.cursors = append(g.cursors, m.Cursor)
	}
}

func (s *shardMatches) addLocated(k kind, hit Hit) {
	if g := s.grow(&group{kind: k}, 1); g != nil {
		g.located = append(g.located, hit)
	}
}

// grow counts n more matches, and returns the group that is to keep them, if any is.
func (s *shardMatches) grow(like *group, n int) *group {
	const mostGroups = 1 << 14 // or inserting them would be slow
	m := s.of
	s.count += n
	if s.forgotten || m.plan.purpose == forCount || m.plan.purpose == forStrings {
		return nil
	}
	if (m.plan.mayScan || s.verified) && m.kept >= m.plan.mostKept || len(s.groups) == mostGroups {
		s.groups, s.phantoms, s.forgotten = nil, nil, true
		return nil
	}
	i, known := sort.Find(len(s.groups), func(i int) int { return compareGroups(like, &s.groups[i]) })
	if !known {
		s.groups = slices.Insert(s.groups, i, *like)
	}
	s.groups[i].count += n
	m.kept++
	return &s.groups[i]
}

// Count returns the number of matches.
func (m *Matches) Count() int { return m.count }

func (ix *Index) checkSampled() error {
	if ix.set.SampleRate == 0 {
		return fmindex.ErrCountOnly
	}
	return nil
}

// orderedLimit is the most matches of a shard that a limit chooses among.
const orderedLimit = 4096

// Occurrences yields up to limit matches by document, then offset, then strand
// with the forward one first; a negative limit is all. An error ends the sequence.
// It locates on every thread, a shard at a time, and keeps 8 bytes for each
// match of that shard. Very dense matches it finds in the text, and keeps none.
//
// The time taken depends on the limit and not on the count. So the matches are
// the first ones only if the shard in which the limit is reached has at most 4096;
// otherwise that shard contributes those that Page lists first.
func (m *Matches) Occurrences(ctx context.Context, limit int) iter.Seq2[Occurrence, error] {
	return func(yield func(Occurrence, error) bool) {
		left := limit
		if limit < 0 {
			left = m.count
		}
		visit := func(o Occurrence) bool {
			left--
			if !yield(o, nil) {
				left = 0
			}
			return left > 0
		}
		var l locator
		err := m.ix.checkSampled()
		for i := 0; i < len(m.shards) && left > 0 && err == nil; i++ {
			switch s := &m.shards[i]; {
			case s.count > max(left, orderedLimit):
				s, err = s.byRows(ctx)
				if err == nil {
					err = l.inOrder(ctx, s, left, visit)
				}
			case s.dense():
				err = s.scanInOrder(ctx, &l, visit)
			default:
				err = l.inOrder(ctx, s, s.count, visit)
			}
		}
		if err != nil {
			yield(Occurrence{}, err)
		}
	}
}

// Page returns up to n matches, skipping the first from, in time proportional to
// n. Their order is fixed for one index: shard by shard, and within a shard by
// mismatches, strand and length, and then by the text from the hit on, with
// matches across its cut last. It panics if from or n is negative.
//
// With Word, Regex or Edits the order within a shard is fixed but may be another,
// and a page may take as long as all the matches that precede it.
func (m *Matches) Page(ctx context.Context, from, n int) ([]Occurrence, error) {
	if err := m.ix.checkSampled(); err != nil {
		return nil, err
	}
	if from < 0 || n < 0 {
		panic("corpus: negative page bounds")
	}
	var page []Occurrence
	for i := range m.shards {
		s := &m.shards[i]
		if from < s.count && len(page) < n {
			s, err := s.byRows(ctx)
			if err != nil {
				return nil, err
			}
			page, err = s.appendPage(ctx, page, from, min(n-len(page), s.count-from))
			if err != nil {
				return nil, err
			}
		}
		from = max(from-s.count, 0)
	}
	return page, nil
}

// byRows returns the matches as a walk has them, where Page promises that order.
func (s *shardMatches) byRows(ctx context.Context) (*shardMatches, error) {
	if !s.verified || s.of.plan.mayScan || s.of.plan.targets[0].word {
		return s, nil
	}
	p := *s.of.plan
	p.forced = walking
	walked := &s.of.ix.newMatches(&p).shards[s.number]
	g := s.of.ix.newGatherer(ctx)
	defer g.release()
	var refusal error
	err := g.searchShard(s.number, []job{{shardMatches: walked, refusal: &refusal}})
	if errors.Is(refusal, ErrWorkLimit) {
		return s, nil
	}
	return walked, err
}

func compareHits(a, b Hit) int { return cmp.Or(a.Doc-b.Doc, a.Offset-b.Offset) }
