package wavelet

import (
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// A graph is the nodes of a tree. It answers queries about IDs.
//
// An access goes down from the root: each node gives a digit, and the digit's rank
// is the position in the next node. A rank goes down a path that it knows beforehand,
// and a select goes up it. Each node costs a cache miss, which predict.go and guide.go
// overlap within a query, and batch.go across queries.
//
// Its top is an ordinary wavelet tree. A leaf of that tree is one symbol, or a
// perfect subtree of 2^h symbols with consecutive IDs. The Pruned layout keeps
// such a subtree as one array of offsets from its first ID. The others keep it as
// a wavelet matrix (Claude, Navarro, Ordóñez 2015): a chain of levels, each as
// long as the leaf, where every digit leads to a range of the next level. The
// levels take an offset's digits lowest first, so they are the passes of a radix
// sort, and after the last one each symbol's entries stand together, in ID order.
type graph struct {
	root        edge
	nodes       []node
	leaves      []leaf  // by first ID
	firstLeaves []int32 // the leaf of each of the first IDs
	cells       []byte  // every series in order from the start, and every array from the end
	length      int

	vectors, arrays bool // whether there are nodes of these forms

	guide    *guide  // if an access looks ahead through one-bit nodes
	predicts bool    // whether a rank prefetches its path
	likely   []uint8 // the root's digits whose nodes an access prefetches
}

type leaf struct {
	path   []step // through the tree, then the leaf's own levels
	first  int32  // ID
	class  uint8  // in the alphabet
	weight int
	starts *eliasfano.Set // of each symbol's entries after a matrix; else nil
}

// A step is a node on a leaf's path. Above the leaf its digit is fixed; within
// the leaf it is some bits of the symbol's offset.
type step struct {
	node               int32
	digit, shift, bits uint8
}

func (s step) digitOf(offset int) int {
	// One of the two parts is zero. Masking a shift spares it a range check.
	mask := 1<<(s.bits&63) - 1
	return int(s.digit) | (offset>>(s.shift&63))&mask
}

// leafOf returns the leaf that holds an ID, and the ID's offset in it.
func (g *graph) leafOf(id int) (l *leaf, offset int) {
	if id < len(g.firstLeaves) {
		l = &g.leaves[g.firstLeaves[id]]
	} else {
		l = &g.leaves[g.searchLeaf(id)]
	}
	return l, id - int(l.first)
}

// searchLeaf is a binary search for the last leaf that starts at or before an ID.
func (g *graph) searchLeaf(id int) (at int) {
	for n := len(g.leaves); n > 1; n -= n / 2 {
		half := n / 2
		tooFar := allIfNegative(id - int(g.leaves[at+half].first))
		at += half &^ tooFar
	}
	return at
}

// start returns what to take from a position at the end of a path to get a rank.
func (l *leaf) start(offset int) int {
	switch {
	case l.starts == nil:
		return 0
	case offset == l.starts.Count():
		return l.weight
	}
	return l.starts.Select(offset)
}

// entry returns the position of a symbol's occurrence k at the end of its path.
// It reports false if there is none, except that an array must say so itself.
func (l *leaf) entry(offset, k int) (int, bool) {
	start, stop := 0, l.weight
	if l.starts != nil {
		start, stop = l.start(offset), l.start(offset+1)
	}
	return start + k, 0 <= k && k < stop-start
}

// rankOf turns a position at the end of a symbol's path into its rank.
func (g *graph) rankOf(id, pos int) int {
	l, offset := g.leafOf(id)
	return pos - l.start(offset)
}

func (g *graph) allSeries() bool { return len(g.nodes) > 0 && !g.vectors && !g.arrays }

// access returns the ID at pos and, if ranked is set, its position at the end of its path.
func (g *graph) access(pos int, ranked bool) (id, last int) {
	switch {
	case g.guide != nil:
		return g.accessGuided(pos, ranked)
	case g.allSeries():
		return g.accessSeries(pos, ranked)
	}
	e := g.root
	id = int(e.id)
	for e.next != end {
		e, pos = g.nodes[e.next].follow(pos, ranked)
		id += int(e.id)
	}
	return id, pos
}

func (g *graph) rank(id, pos int) int {
	l, offset := g.leafOf(id)
	if g.predicts && len(l.path) > 1 {
		g.prefetchPath(l.path, offset, pos)
	}
	start := l.start(offset)
	for _, s := range l.path {
		pos = g.nodes[s.node].down(s.digitOf(offset), pos)
	}
	return pos - start
}

// find is select: it climbs from a symbol's leaf to the root.
func (g *graph) find(id, k int) (int, bool) {
	l, offset := g.leafOf(id)
	pos, found := l.entry(offset, k)
	for i := len(l.path) - 1; i >= 0 && found; i-- {
		if s := l.path[i]; g.nodes[s.node].isSeries() {
			pos = g.upSeries(l.path[:i+1], offset, pos)
		} else {
			pos, found = g.nodes[s.node].up(s.digitOf(offset), pos)
		}
	}
	if !found {
		return 0, false
	}
	return pos, true
}

func (g *graph) sizeBytes() int {
	size := sizeOf(g.nodes) + sizeOf(g.leaves) + sizeOf(g.firstLeaves) + sizeOf(g.cells) + g.guide.sizeBytes()
	for i := range g.nodes {
		size += g.nodes[i].sizeBytes()
	}
	for _, l := range g.leaves {
		size += sizeOf(l.path)
		if l.starts != nil {
			size += sizeOfType[eliasfano.Set]() + setBytes(*l.starts)
		}
	}
	return size
}
