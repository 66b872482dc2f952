package wavelet

import (
	"slices"

	"github.com/ossa/ossa/internal/succinct/cell"
)

// A lone query spends its time waiting for memory, one miss a node. But its position
// in the next node can be estimated before the miss is served, from a table that
// stays in cache (see series). So these loops prefetch the nodes ahead, as the Quad
// Wavelet Tree does (Ceregini, Kurpicz and Venturini, "Faster Wavelet Tree Queries",
// 2024). A wrong estimate costs only time.
//
//   - A rank knows its path, and prefetches all of it.
//   - An access does not, and prefetches each likely child of the root.
//   - A select prefetches the samples of the node above the one that it is searching.

// predictAbove is the size of the cells above which queries predict. Below it
// the cells are likely to be in cache already.
const predictAbove = 4 << 20

// startPredicting turns on each kind of prediction that the nodes allow.
func (g *graph) startPredicting() {
	if g.vectors || len(g.nodes) == 0 || !g.nodes[g.root.next].isSeries() {
		return
	}
	g.predicts, g.likely = true, nil
	if !slices.ContainsFunc(g.nodes, func(n node) bool { return n.series.width > 1 }) {
		if len(g.cells) < maxGuided {
			g.guide = newGuide(g)
		}
		return
	}
	const likelyShare = 32 // a digit is likely if over one entry in so many has it
	root := &g.nodes[g.root.next]
	for digit, e := range root.edges {
		if e.next != end && root.rank(digit, root.length) > root.length/likelyShare {
			g.likely = append(g.likely, uint8(digit))
		}
	}
}

// prefetchChildren spends the wait for the root's cell on loading the second cell
// of an access, for each digit that the first is likely to hold.
func (g *graph) prefetchChildren(root *node, pos int) {
	var cells [1 << cell.MaxWidth]struct{ first, last *byte }
	s := &root.series
	run, at := s.locate(pos)
	const whole = 16 // the bits of a fixed-point fraction
	share := at << whole / s.runDigits
	for i, digit := range g.likely {
		lo, hi := s.before(int(digit), run), s.before(int(digit), run+1)
		e := &root.edges[digit]
		child := &g.nodes[e.next].series
		rank := lo + (hi-lo)*share>>whole
		cells[i].first, cells[i].last = child.cellEnds(child.cellOf(e.base + rank))
	}
	for _, c := range cells[:len(g.likely)] {
		prefetchEnds(c.first, c.last)
	}
}

// accessSeries is access for a graph of series alone, with node.follow written out.
func (g *graph) accessSeries(pos int, ranked bool) (id, last int) {
	id = int(g.root.id)
	n := &g.nodes[g.root.next]
	if len(g.likely) > 0 {
		n.series.prefetch(pos)
		g.prefetchChildren(n, pos)
	}
	for {
		s := &n.series
		number := s.cellOf(pos)
		run := runOf(number)
		s.prefetchCell(number, ranked || n.onward)
		cells, at := s.cells(run), pos-run*s.runDigits
		digit := cell.Access(cells, s.width, at)
		e := &n.edges[digit]
		id += int(e.id)
		if e.next == end && !ranked {
			return id, 0
		}
		pos = e.base + s.before(digit, run) + cell.Rank(cells, s.width, digit, at)
		if e.next == end {
			return id, pos
		}
		n = &g.nodes[e.next]
	}
}

// predictionSlack is how far, in digits, an estimated position is expected to be out.
const predictionSlack = 64

// prefetchPath estimates a rank's position in every node of its path, so that
// their cache misses overlap.
func (g *graph) prefetchPath(path []step, offset, pos int) {
	n := &g.nodes[path[0].node]
	n.series.prefetch(pos)
	for i, s := range path[1:] {
		digit := path[i].digitOf(offset)
		pos = n.edges[digit].base + n.series.estimate(digit, pos, n.length)
		n = &g.nodes[s.node]
		n.prefetch(max(pos-predictionSlack, 0))
		n.prefetch(min(pos+predictionSlack, n.length))
	}
}

// upSeries takes a position up through the last node of a path, which is a series.
// The guessed cell is near enough to tell which samples the node above will need.
func (g *graph) upSeries(path []step, offset, pos int) int {
	i := len(path) - 1
	q := g.nodes[path[i].node].seekUp(path[i].digitOf(offset), pos)
	q.start()
	q.prefetchNear()
	if i > 0 && !g.vectors {
		roughly := q.guess * q.series.width.Digits()
		above := g.nodes[path[i-1].node].seekUp(path[i-1].digitOf(offset), roughly)
		prefetchEnds(above.sampleEnds())
	}
	return q.finish()
}
