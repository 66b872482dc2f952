package wavelet

import "fmt"

// A batch advances many queries a node at a time. Each prefetches its next node
// and lets the others run, so their cache misses overlap.

// lanes is the number of queries under way at once.
const lanes = 128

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
		active := queries[:0]
		for j := from; j < min(from+lanes, len(dst)); j++ {
			pos := positions[j]
			g.checkBoundary(pos)
			dst[j] = 0
			if id := t.alphabet.id(symbols[j]); id != absent {
				l, offset := g.leafOf(id)
				dst[j] = -l.start(offset)
				active = append(active, query{l.path, offset, pos, j})
				g.prefetchStep(l.path, pos)
			}
		}
		g.rankAll(dst, active)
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
		if ids[lane] = g.root.id; g.root.next != end {
			g.nodes[g.root.next].prefetch(pos)
			active = append(active, descent{pos, g.root.next, int32(lane)})
		}
	}
	for len(active) > 0 {
		waiting := active[:0]
		for _, d := range active {
			e, pos := g.nodes[d.node].follow(d.pos, false)
			if ids[d.lane] += e.id; e.next != end {
				g.nodes[e.next].prefetch(pos)
				waiting = append(waiting, descent{pos, e.next, d.lane})
			}
		}
		active = waiting
	}
}

// A query is a rank or a select under way.
type query struct {
	path   []step // still to go
	offset int    // of the symbol in its leaf
	pos    int
	result int // index
}

func (g *graph) prefetchStep(path []step, pos int) {
	if len(path) > 0 {
		g.nodes[path[0].node].prefetch(pos)
	}
}

// rankAll adds to each query's result its position at the end of its path.
func (g *graph) rankAll(results []int, active []query) {
	for len(active) > 0 {
		waiting := active[:0]
		for _, q := range active {
			if len(q.path) > 0 {
				s := q.path[0]
				q.path, q.pos = q.path[1:], g.nodes[s.node].down(s.digitOf(q.offset), q.pos)
			}
			if len(q.path) == 0 {
				results[q.result] += q.pos
				continue
			}
			g.prefetchStep(q.path, q.pos)
			waiting = append(waiting, q)
		}
		active = waiting
	}
}

// selectAll takes each query up its path. In a series a query's turn is one
// probe, since a wrong guess is another cache miss to hide.
func (g *graph) selectAll(results []int, queries []query) {
	var seeks [lanes]seek
	var order [lanes]uint8
	active := order[:0]
	for lane := range queries {
		active = append(active, uint8(lane))
	}
	for len(active) > 0 {
		waiting := active[:0]
		for _, lane := range active {
			if q := &queries[lane]; g.climb(q, &seeks[lane]) {
				waiting = append(waiting, lane)
			} else {
				results[q.result] = q.pos
			}
		}
		active = waiting
	}
}

// climb gives a select one turn, and reports whether it needs another. If not,
// its position is the answer, or -1. A seek that has no probes is idle.
func (g *graph) climb(q *query, sought *seek) bool {
	for last := len(q.path) - 1; last >= 0; last-- {
		n, digit := &g.nodes[q.path[last].node], q.path[last].digitOf(q.offset)
		found := false
		switch {
		case !n.fused():
			if q.pos, found = n.up(digit, q.pos); !found {
				q.pos = -1
			}
			q.path = q.path[:last]
			return found
		case sought.probes == 0:
			n.series.startSeek(sought, digit, q.pos-n.edges[digit].base, n.length)
		default:
			q.pos, found = n.series.probe(sought)
		}
		if !found {
			n.series.prefetchGuess(sought, 0)
			return true
		}
		q.path, sought.probes = q.path[:last], 0
	}
	return false
}
