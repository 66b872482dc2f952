package corpus

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// Hit is where a match starts: a document's number and a byte offset in it.
type Hit = fmindex.Hit

// Occurrence is a hit, and what matched there.
type Occurrence struct {
	Hit
	Length     int // the pattern's, unless a case folding has another
	Mismatches int
	Reverse    bool // it is the pattern's reverse complement that matched
}

// Matches is the answer to a search: counted, but not yet located. It is valid
// until its Index is closed, and is safe for concurrent use.
type Matches struct {
	set     *shards.Set
	plan    plan
	longest int
	shards  []shardMatches // one for each shard
	count   int
}

// shardMatches is the matches that start in one shard.
type shardMatches struct {
	shard  *shards.Shard
	groups []group
	count  int
}

// A group is the matches of one kind, so that each needs to keep only its position.
type group struct {
	kind
	cursors  []fmindex.Cursor // those within a piece
	crossing []Hit            // those across the cut after the shard, in its own numbering
	count    int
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

func (s *shardMatches) addCursor(k kind, cursor fmindex.Cursor) {
	g := s.grow(k, cursor.Count())
	g.cursors = append(g.cursors, cursor)
}

func (s *shardMatches) addCrossing(k kind, hit Hit) {
	g := s.grow(k, 1)
	g.crossing = append(g.crossing, hit)
}

// grow counts n more matches of a kind, and returns its group.
func (s *shardMatches) grow(k kind, n int) *group {
	i := 0
	for i < len(s.groups) && s.groups[i].kind != k {
		i++
	}
	if i == len(s.groups) {
		s.groups = append(s.groups, group{kind: k})
	}
	s.count += n
	s.groups[i].count += n
	return &s.groups[i]
}

// sortGroups puts the best matches first, for a limit to prefer.
func (s *shardMatches) sortGroups() {
	slices.SortFunc(s.groups, func(a, b group) int {
		return cmp.Or(a.mismatches-b.mismatches, strand(a.reverse)-strand(b.reverse), a.length-b.length)
	})
}

// Count returns the number of matches.
func (m *Matches) Count() int { return m.count }

func (m *Matches) checkSampled() error {
	if m.set.SampleRate == 0 {
		return fmindex.ErrCountOnly
	}
	return nil
}

// orderedLimit is the most matches of a shard that a limit chooses among.
const orderedLimit = 4096

// Occurrences yields up to limit matches by document, then offset, then strand
// with the forward one first; a negative limit is all. An error ends the sequence.
// It locates on every processor, a shard at a time, and keeps 8 bytes for each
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
			if left--; !yield(o, nil) {
				left = 0
			}
			return left > 0
		}
		var l locator
		err := m.checkSampled()
		for i := 0; i < len(m.shards) && left > 0 && err == nil; i++ {
			switch s := &m.shards[i]; {
			case s.count > max(left, orderedLimit):
				err = l.inOrder(ctx, s, left, visit)
			case m.dense(s):
				err = m.newScanner(s).inOrder(ctx, &l, visit)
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
func (m *Matches) Page(ctx context.Context, from, n int) ([]Occurrence, error) {
	if err := m.checkSampled(); err != nil {
		return nil, err
	}
	if from < 0 || n < 0 {
		panic("corpus: negative page bounds")
	}
	var page []Occurrence
	for _, s := range m.shards {
		for _, g := range s.groups {
			if from < g.count && len(page) < n {
				keys := make([]hitKey, min(n-len(page), g.count-from))
				if err := g.locate(ctx, keys, from); err != nil {
					return nil, s.shard.Blame(err)
				}
				for _, key := range keys {
					page = append(page, g.at(s.shard.Global(key.hit())))
				}
			}
			from = max(from-g.count, 0)
		}
	}
	return page, nil
}

func compareHits(a, b Hit) int { return cmp.Or(a.Doc-b.Doc, a.Offset-b.Offset) }
