package wavelet

import "github.com/ossa/ossa/internal/kernel"

// A wishlist collects cache lines to prefetch. A prefetch holds up the processor
// until it has found its page, and only prefetches that stand close together look
// for theirs at the same time: in a burst they are twice as fast.
type wishlist struct {
	lines [4 * lanes]*byte
	n     int
}

func (w *wishlist) add(first, last *byte) {
	w.lines[w.n], w.lines[w.n+1] = first, last
	w.n += 2
}

// addNode notes what following the entry at pos will read. The other forms of node need so
// little arithmetic that they prefetch at once.
func (w *wishlist) addNode(n *node, pos int) {
	if !n.fused() {
		n.prefetch(pos)
		return
	}
	w.addCell(&n.series, n.series.cellOf(pos), n.onward)
}

func (w *wishlist) addCell(s *series, number int, withRow bool) {
	w.add(s.cellEnds(number))
	if withRow {
		w.add(s.rowEnds(runOf(number)))
	}
}

func (w *wishlist) prefetch() {
	for _, line := range w.lines[:w.n] {
		kernel.Prefetch(line)
	}
	w.n = 0
}
