package corpus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex"
)

// A hitKey is a match within a shard: its position in the text, which has at most 41
// bits, then its strand, and then the number of its group. So keys sort as matches are
// listed.
type hitKey uint64

const groupBits = 22

func keyOf(position int, reverse bool, group int) hitKey {
	return hitKey(2*position+strand(reverse))<<groupBits | hitKey(group)
}

func (k hitKey) position() int { return int(k >> (groupBits + 1)) }
func (k hitKey) group() int    { return int(k % (1 << groupBits)) }

// visitKey passes on a key's match, unless it is a phantom, and reports whether to go on.
func (s *shardMatches) visitKey(k hitKey, visit func(Occurrence) bool) (bool, error) {
	hit, err := s.shard.Index.HitAt(k.position())
	if err != nil {
		return false, err
	}
	f := finding{hit, s.groups[k.group()].kind}
	return s.isPhantom(f) || visit(f.at(s.shard.Global(hit))), nil
}

// A locator sorts the hits of one shard after another, in the same memory.
type locator struct{ keys []hitKey }

// inOrder locates the first n of a shard's matches, and visits them by position
// until visit returns false. It may visit a few more than n.
func (l *locator) inOrder(ctx context.Context, s *shardMatches, n int, visit func(Occurrence) bool) error {
	if s.forgotten {
		return s.scanInOrder(ctx, l, visit)
	}
	groups, _, err := s.locatable()
	if err != nil {
		return err
	}
	n += len(s.phantoms)
	l.keys = slices.Grow(l.keys[:0], n)[:n]
	if err := s.locate(ctx, groups, l.keys, 0); err != nil {
		return err
	}
	runs := sortInRuns(l.keys, s.of.ix.threads())
	for len(runs) > 0 {
		least := 0
		for i := 1; i < len(runs); i++ {
			if runs[i][0] < runs[least][0] {
				least = i
			}
		}
		more, err := s.visitKey(runs[least][0], visit)
		if !more {
			return err
		}
		runs[least] = runs[least][1:]
		if len(runs[least]) == 0 {
			runs = slices.Delete(runs, least, least+1)
		}
	}
	return nil
}

// sortInRuns divides keys into a few parts, and sorts each on a thread of its own.
func sortInRuns(keys []hitKey, threads int) [][]hitKey {
	const shortestRun, mostRuns = 1 << 12, 8
	if 0 < len(keys) && len(keys) <= shortestRun {
		slices.Sort(keys)
		return [][]hitKey{keys}
	}
	runs := slices.Collect(slices.Chunk(keys, max(len(keys)/min(threads, mostRuns)+1, shortestRun)))
	var others sync.WaitGroup
	for i, run := range slices.Backward(runs) {
		if i == 0 {
			slices.Sort(run)
		} else {
			others.Go(func() { slices.Sort(run) })
		}
	}
	others.Wait()
	return runs
}

// appendPage appends n of the matches, after the first from.
func (s *shardMatches) appendPage(ctx context.Context, page []Occurrence, from, n int) ([]Occurrence, error) {
	add := func(o Occurrence) bool {
		page, n = append(page, o), n-1
		return n > 0
	}
	if s.forgotten || len(s.phantoms) > 0 { // then no row has a known place in the list
		err := new(locator).inOrder(ctx, s, s.count, func(o Occurrence) bool {
			from--
			return from >= 0 || add(o)
		})
		return page, err
	}
	groups, _, err := s.locatable()
	if err != nil {
		return nil, err
	}
	keys := make([]hitKey, n)
	if err := s.locate(ctx, groups, keys, from); err != nil {
		return nil, err
	}
	for _, key := range keys {
		if _, err := s.visitKey(key, add); err != nil {
			return nil, err
		}
	}
	return page, nil
}

// locatable returns the groups with the leading occurrences in cursors of their own,
// and how many hits they have, phantoms included.
func (s *shardMatches) locatable() (groups []group, hits int, err error) {
	hits = s.count + len(s.phantoms)
	if !slices.ContainsFunc(s.groups, func(g group) bool { return g.leading }) {
		return s.groups, hits, nil
	}
	groups = slices.Clone(s.groups)
	for i, g := range s.groups {
		if !g.leading {
			continue
		}
		groups[i].cursors = nil
		for _, cursor := range g.cursors {
			groups[i].cursors, err = cursor.Leading(groups[i].cursors)
			if err != nil {
				return nil, 0, err
			}
		}
		if rowsOf(groups[i].cursors) != g.count {
			return nil, 0, fmt.Errorf("%s: %w: its documents do not start where it says", s.shard.ShardFile(), fmindex.ErrDamaged)
		}
	}
	return groups, hits, nil
}

// locate fills keys with the groups' hits, skipping the first from.
func (s *shardMatches) locate(ctx context.Context, groups []group, keys []hitKey, from int) error {
	for i := 0; i < len(groups) && len(keys) > 0; i++ {
		g := &groups[i]
		if from >= g.count {
			from -= g.count
			continue
		}
		store := func(at int, hits []Hit) error {
			for k, hit := range hits {
				position, err := s.shard.Index.Position(hit)
				if err != nil {
					return err
				}
				keys[at+k] = keyOf(position+g.skip, g.reverse, i)
			}
			return nil
		}
		rows := g.count - len(g.located)
		n := min(max(rows-from, 0), len(keys))
		if err := locateRows(ctx, s.shard.Index, s.of.ix.threads(), g.cursors, from, n, store); err != nil {
			return err
		}
		located := g.located[max(from-rows, 0):]
		located = located[:min(len(located), len(keys)-n)]
		if err := store(n, located); err != nil {
			return err
		}
		keys, from = keys[n+len(located):], 0
	}
	return nil
}

func rowsOf(cursors []fmindex.Cursor) (n int) {
	for _, c := range cursors {
		n += c.Count()
	}
	return n
}

// locateRows locates n occurrences of the cursors, after the first from. It passes each
// batch to store, from any thread, with the number of its first hit among the n.
func locateRows(ctx context.Context, index *fmindex.Index, threads int, cursors []fmindex.Cursor, from, n int, store func(at int, hits []Hit) error) error {
	const smallestBatch, largestBatch = 256, 2048
	if n == 0 {
		return ctx.Err()
	}
	batch := min(max(n/threads+1, smallestBatch), largestBatch)
	tasks, tasksCtx := errgroup.WithContext(ctx)
	buffers := make(chan []Hit, threads) // also bounds the goroutines
	for range threads {
		buffers <- nil
	}
	for at := 0; at < n && tasksCtx.Err() == nil; at += batch {
		for from >= cursors[0].Count() {
			cursors, from = cursors[1:], from-cursors[0].Count()
		}
		mine, skipped, buffer := cursors, from, <-buffers
		work := func() error {
			hits, err := locateBatch(buffer, index, mine, skipped, min(batch, n-at))
			if err == nil {
				err = store(at, hits)
			}
			buffers <- hits
			return err
		}
		from += batch
		if threads > 1 && n > batch {
			tasks.Go(work)
		} else if err := work(); err != nil {
			return cmp.Or(err, tasks.Wait())
		}
	}
	return cmp.Or(tasks.Wait(), ctx.Err())
}

// locateBatch returns the hits of n occurrences, from one of the first cursor's on.
func locateBatch(buffer []Hit, index *fmindex.Index, cursors []fmindex.Cursor, from, n int) (hits []Hit, err error) {
	hits = slices.Grow(buffer[:0], n)
	if from > 0 {
		hits, err = cursors[0].Locate(hits, from, min(cursors[0].Count(), from+n))
		cursors = cursors[1:]
	}
	whole := 0
	for left := n - len(hits); whole < len(cursors) && left > 0 && cursors[whole].Count() <= left; whole++ {
		left -= cursors[whole].Count()
	}
	if err == nil && whole > 0 {
		hits, err = index.LocateAll(hits, cursors[:whole])
	}
	if err == nil && len(hits) < n {
		hits, err = cursors[whole].Locate(hits, 0, n-len(hits))
	}
	return hits, err
}
