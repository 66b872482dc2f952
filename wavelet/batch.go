package wavelet

import (
	"fmt"
	"iter"

	"github.com/ossa/ossa/internal/kernel"
)

// A batch advances many queries a node at a time. It prefetches for some while it
// computes for others, so that their cache misses overlap.
//
// Each round takes a list of the lanes that are still active, and leaves a shorter
// one in its place. Which lanes finish is hard to predict, so each is always stored,
// and counted only if it goes on.

const (
	// lanes is the number of queries under way at once. A lane's number fits a byte.
	lanes = 256
	// burst is how many of them are loading. A processor drops much of a longer burst.
	burst = 12
)

// prefetching yields the items, each a burst later than it prefetched for it.
func prefetching[T any](items []T, prefetch func(T)) iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := -burst; i < len(items); i++ {
			if i+burst < len(items) {
				prefetch(items[i+burst])
			}
			if i >= 0 && !yield(items[i]) {
				return
			}
		}
	}
}

// AccessAll sets dst[j] to Access(positions[j]), several times as fast as a loop
// when the tree is larger than the cache. The slices must be equally long.
func (t *Tree[S]) AccessAll(dst []S, positions []int) {
	checkLengths(len(dst), len(positions))
	var ids [lanes]int32
	for len(dst) > 0 {
		n := min(len(dst), lanes)
		t.graph.accessAll(ids[:n], positions[:n])
		for j, id := range ids[:n] {
			dst[j] = t.alphabet.symbol(int(id))
		}
		dst, positions = dst[n:], positions[n:]
	}
}

// RankAll sets dst[j] to Rank(symbols[j], positions[j]), as AccessAll does for
// Access. dst may be positions itself.
func (t *Tree[S]) RankAll(dst []int, symbols []S, positions []int) {
	checkLengths(len(dst), len(positions))
	checkLengths(len(dst), len(symbols))
	g := &t.graph
	var queries [lanes]query
	for from := 0; from < len(dst); from += lanes {
		n := 0
		for j := from; j < min(from+lanes, len(dst)); j++ {
			pos, id := positions[j], t.alphabet.id(symbols[j])
			g.checkBoundary(pos)
			if id == absent || g.root.next == end {
				dst[j] = pos * oneIf(id != absent) // the symbol is everywhere or nowhere
				continue
			}
			l, offset := g.leafOf(id)
			dst[j] = -l.start(offset)
			queries[n].set(l.path, offset, pos, j)
			n++
		}
		if g.allSeries() {
			g.rankAllSeries(queries[:n])
		} else {
			g.rankAll(queries[:n])
		}
		for i := range queries[:n] {
			dst[queries[i].result] += queries[i].pos
		}
	}
}

// SelectAll sets dst[j] to Select(symbols[j], ks[j]), or to -1 where there is no
// such occurrence, as AccessAll does for Access. dst may be ks itself.
func (t *Tree[S]) SelectAll(dst []int, symbols []S, ks []int) {
	checkLengths(len(dst), len(ks))
	checkLengths(len(dst), len(symbols))
	var queries [lanes]query
	for from := 0; from < len(dst); from += lanes {
		active := queries[:0]
		for j := from; j < min(from+lanes, len(dst)); j++ {
			k := ks[j]
			dst[j] = -1
			if id := t.alphabet.id(symbols[j]); id != absent {
				l, offset := t.graph.leafOf(id)
				if pos, found := l.entry(offset, k); found {
					active = append(active, query{l.path, offset, pos, j})
				}
			}
		}
		t.graph.selectAll(dst, active)
	}
}

func checkLengths(results, arguments int) {
	if results != arguments {
		panic(fmt.Errorf("wavelet: a batch has %d arguments and room for %d results", arguments, results))
	}
}

func (g *graph) accessAll(ids []int32, positions []int) {
	type descent struct {
		pos        int
		node, lane int32
	}
	var descents [lanes]descent
	active := descents[:0]
	for lane, pos := range positions {
		g.checkIndex(pos)
		ids[lane] = g.root.id
		if g.root.next != end {
			active = append(active, descent{pos, g.root.next, int32(lane)})
		}
	}
	for len(active) > 0 {
		waiting := 0
		for d := range prefetching(active, func(d descent) { g.nodes[d.node].prefetchFollow(d.pos) }) {
			e, pos := g.nodes[d.node].follow(d.pos, false)
			ids[d.lane] += e.id
			active[waiting] = descent{pos, e.next, d.lane}
			waiting += oneIf(e.next != end)
		}
		active = active[:waiting]
	}
}

// A query is a rank or a select under way.
type query struct {
	path   []step // still to go
	offset int    // of the symbol in its leaf
	pos    int
	result int // index
}

func (q *query) set(path []step, offset, pos, result int) {
	q.path, q.offset, q.pos, q.result = path, offset, pos, result
}

// rankAll takes each query to the end of its path, which must not be empty.
func (g *graph) rankAll(queries []query) {
	var order [lanes]uint8
	for active, depth := allLanes(&order, len(queries)), 0; len(active) > 0; depth++ {
		prefetch := func(lane uint8) { g.nodes[queries[lane].path[depth].node].prefetch(queries[lane].pos) }
		waiting := 0
		for lane := range prefetching(active, prefetch) {
			q := &queries[lane]
			s := q.path[depth]
			q.pos = g.nodes[s.node].down(s.digitOf(q.offset), q.pos)
			active[waiting] = lane
			waiting += oneIf(depth+1 < len(q.path))
		}
		active = active[:waiting]
	}
}

// rankAllSeries is rankAll with one call to a kernel for each level. The kernel
// ranks within a run, and this adds what lies before it.
func (g *graph) rankAllSeries(queries []query) {
	var order [lanes]uint8
	var visits [lanes]kernel.Visit
	for active, depth := allLanes(&order, len(queries)), 0; len(active) > 0; depth++ {
		for i, lane := range active {
			q := &queries[lane]
			n, digit := &g.nodes[q.path[depth].node], q.path[depth].digitOf(q.offset)
			s, v := &n.series, &visits[i]
			run, at := s.locate(q.pos)
			v.Run = n.start + run*runCells*s.cellBytes
			v.Pos, v.Width, v.Digit = uint32(at), s.width, uint8(digit)
			q.pos = n.edges[digit].base + s.before(digit, run)
		}
		kernel.RankCells(g.cells, visits[:len(active)])
		waiting := 0
		for i, lane := range active {
			q := &queries[lane]
			q.pos += int(visits[i].Pos)
			active[waiting] = lane
			waiting += oneIf(depth+1 < len(q.path))
		}
		active = active[:waiting]
	}
}

func allLanes(order *[lanes]uint8, n int) []uint8 {
	for lane := range n {
		order[lane] = uint8(lane)
	}
	return order[:n]
}

// selectAll takes the queries up their paths, and leaves -1 where an array lacks
// the occurrence. In a series they advance a probe at a time, since each wrong
// guess is another cache miss to hide.
func (g *graph) selectAll(results []int, queries []query) {
	var seeks [lanes]seek
	var order, seekers [lanes]uint8
	for active := allLanes(&order, len(queries)); len(active) > 0; {
		climbing, seeking := active[:0], seekers[:0]
		for _, lane := range active {
			q := &queries[lane]
			if len(q.path) == 0 {
				results[q.result] = q.pos
				continue
			}
			s := q.path[len(q.path)-1]
			n, digit, found := &g.nodes[s.node], s.digitOf(q.offset), true
			q.path = q.path[:len(q.path)-1]
			if n.isSeries() {
				seeks[lane] = n.seekUp(digit, q.pos)
				seeking = append(seeking, lane)
			} else {
				q.pos, found = n.up(digit, q.pos)
			}
			if found {
				climbing = append(climbing, lane)
			}
		}
		finishSeeks(&seeks, seeking, queries)
		active = climbing
	}
}

// finishSeeks runs the given lanes' seeks, and leaves each one's position in its query.
func finishSeeks(seeks *[lanes]seek, seeking []uint8, queries []query) {
	prefetchSamples := func(lane uint8) { prefetchEnds(seeks[lane].sampleEnds()) }
	for lane := range prefetching(seeking, prefetchSamples) {
		seeks[lane].start()
	}
	prefetchGuess := func(lane uint8) { seeks[lane].series.prefetchCell(seeks[lane].guess, true) }
	for len(seeking) > 0 {
		waiting := 0
		for lane := range prefetching(seeking, prefetchGuess) {
			pos, found := seeks[lane].probe()
			queries[lane].pos = pos
			seeking[waiting] = lane
			waiting += oneIf(!found)
		}
		seeking = seeking[:waiting]
	}
}
