package corpus

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex"
)

// hitKey packs a hit within a shard so that keys sort as hits do.
type hitKey uint64

func keyOf(h Hit) hitKey  { return hitKey(h.Doc)<<32 | hitKey(h.Offset) }
func (k hitKey) hit() Hit { return Hit{Doc: int(k >> 32), Offset: int(uint32(k))} }

// A locator sorts the hits of one shard after another, in the same memory.
type locator struct{ keys []hitKey }

// inOrder locates the first n of a shard's matches, and visits them by position
// until visit returns false.
func (l *locator) inOrder(ctx context.Context, s *shardMatches, n int, visit func(Occurrence) bool) error {
	if len(l.keys) < n {
		l.keys = make([]hitKey, n)
	}
	type run struct {
		kind
		keys []hitKey
	}
	var runs []run
	free := l.keys[:n]
	for _, g := range s.groups {
		keys := free[:min(g.count, len(free))]
		if free = free[len(keys):]; len(keys) == 0 {
			continue
		}
		if err := g.locate(ctx, keys, 0); err != nil {
			return s.shard.Blame(err)
		}
		slices.Sort(keys)
		runs = append(runs, run{g.kind, keys})
	}
	slices.SortStableFunc(runs, func(a, b run) int { return strand(a.reverse) - strand(b.reverse) })
	for len(runs) > 0 {
		least := 0
		for i := 1; i < len(runs); i++ {
			if runs[i].keys[0] < runs[least].keys[0] {
				least = i
			}
		}
		r := &runs[least]
		if !visit(r.at(s.shard.Global(r.keys[0].hit()))) {
			break
		}
		if r.keys = r.keys[1:]; len(r.keys) == 0 {
			runs = slices.Delete(runs, least, least+1)
		}
	}
	return nil
}

// locate fills keys with the group's matches, skipping the first from.
func (g *group) locate(ctx context.Context, keys []hitKey, from int) error {
	const batch = 2048
	tasks, tasksCtx := errgroup.WithContext(ctx)
	buffers := make(chan []Hit, runtime.GOMAXPROCS(0)) // also bounds the goroutines
	for range cap(buffers) {
		buffers <- nil
	}
	cursors, from := skipRows(g.cursors, from)
	for len(keys) > 0 && len(cursors) > 0 && tasksCtx.Err() == nil {
		part, mine, at := keys[:min(batch, len(keys))], cursors, from
		if cursors, from = skipRows(cursors, from+len(part)); len(cursors) == 0 {
			part, from = part[:len(part)-from], 0
		}
		keys = keys[len(part):]
		buffer := <-buffers
		tasks.Go(func() error {
			hits, err := locateRows(buffer[:0], mine, at, len(part))
			for i, hit := range hits {
				part[i] = keyOf(hit)
			}
			buffers <- hits
			return err
		})
	}
	if err := cmp.Or(tasks.Wait(), ctx.Err()); err != nil {
		return err
	}
	for i := range keys {
		keys[i] = keyOf(g.crossing[from+i])
	}
	return nil
}

// skipRows drops the cursors whose rows are all among the first n, and returns
// how many of the n are left.
func skipRows(cursors []fmindex.Cursor, n int) ([]fmindex.Cursor, int) {
	for len(cursors) > 0 && n >= cursors[0].Count() {
		cursors, n = cursors[1:], n-cursors[0].Count()
	}
	return cursors, n
}

// locateRows appends the hits of n rows, from a row of the first cursor on.
func locateRows(hits []Hit, cursors []fmindex.Cursor, from, n int) (_ []Hit, err error) {
	for ; len(hits) < n && err == nil; cursors, from = cursors[1:], 0 {
		hits, err = cursors[0].Locate(hits, from, min(cursors[0].Count(), from+n-len(hits)))
	}
	return hits, err
}
