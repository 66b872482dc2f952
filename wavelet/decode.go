package wavelet

import (
	"iter"
	"sync"

	"github.com/ossa/ossa/internal/succinct/cell"
)

// Decode fills dst with the symbols from position from on, which must all exist.
// It ranks once for each node that the range reaches, where Access ranks once for
// each position in each node.
func (t *Tree[S]) Decode(dst []S, from int) {
	t.graph.checkRange(from, from+len(dst))
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	for len(dst) > 0 {
		ids := d.decode(&t.graph, from, min(len(dst), decodeChunk))
		for i, id := range ids {
			dst[i] = t.alphabet.symbol(int(id))
		}
		dst, from = dst[len(ids):], from+len(ids)
	}
}

// Values yields the symbols at positions from..to. It decodes ever more at a
// time, so that stopping early wastes little.
func (t *Tree[S]) Values(from, to int) iter.Seq[S] {
	const atFirst, growth = 64, 4
	t.graph.checkRange(from, to)
	return func(yield func(S) bool) {
		var decoded []S
		for at := from; at < to; at += len(decoded) {
			n := min(max(growth*len(decoded), atFirst), decodeChunk, to-at)
			if n > len(decoded) {
				decoded = make([]S, n)
			}
			decoded = decoded[:n]
			t.Decode(decoded, at)
			for _, symbol := range decoded {
				if !yield(symbol) {
					return
				}
			}
		}
	}
}

// decodeChunk is the most positions decoded together. Their buffers fit in L2.
const decodeChunk = 1 << 14

// A decoder takes a range down the graph, breadth first. The portion of the range
// that reaches a node is consecutive there, so one rank finds it, and its digits are
// read in sequence. Beside each digit goes a slot: the place in the output whose ID
// the digit's edge adds to. A counting sort by digit hands the slots to the children.
type decoder struct {
	ids            [decodeChunk]int32
	digits         [decodeChunk]byte
	words          [decodeChunk / 64]uint64
	slots          [2][decodeChunk]uint16
	current, ahead []portion
}

// A portion is what one node holds of the range.
type portion struct {
	node        int32
	first, stop uint16 // slots
	pos         int    // in the node
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// decode returns the IDs at the n positions from the given one on.
func (d *decoder) decode(g *graph, from, n int) []int32 {
	slots, sorted := &d.slots[0], &d.slots[1]
	for i := range n {
		d.ids[i], slots[i] = g.root.id, uint16(i)
	}
	d.ahead = d.ahead[:0]
	d.schedule(portion{g.root.next, 0, uint16(n), from})
	for len(d.ahead) > 0 {
		d.current, d.ahead = d.ahead, d.current[:0]
		for s := range prefetching(d.current, func(s portion) { g.nodes[s.node].prefetchFollow(s.pos) }) {
			d.visit(g, s, slots[s.first:s.stop], sorted)
		}
		slots, sorted = sorted, slots
	}
	return d.ids[:n]
}

func (d *decoder) schedule(s portion) {
	if s.node != end {
		d.ahead = append(d.ahead, s)
	}
}

// visit adds a portion's digits to its IDs, and sorts its slots by digit.
func (d *decoder) visit(g *graph, s portion, slots []uint16, sorted *[decodeChunk]uint16) {
	n := &g.nodes[s.node]
	if n.array != nil {
		for i, slot := range slots {
			d.ids[slot] += int32(n.array.Access(s.pos + i))
		}
		return
	}
	if len(slots) == 1 {
		e, pos := n.follow(s.pos, false)
		d.ids[slots[0]] += e.id
		sorted[s.first] = slots[0]
		d.schedule(portion{e.next, s.first, s.stop, pos})
		return
	}
	// The remainders below change nothing, and spare bounds checks.
	const values = 1 << cell.MaxWidth
	var next [values]uint16
	var adds [values]int32
	digits := d.digits[:len(slots)]
	n.decode(digits, s.pos, d.words[:])
	for _, digit := range digits {
		next[digit%values]++
	}
	first := s.first
	for digit, e := range n.edges {
		count := next[digit]
		if count > 0 && e.next != end {
			d.schedule(portion{e.next, first, first + count, n.down(digit, s.pos)})
		}
		next[digit], adds[digit] = first, e.id
		first += count
	}
	for i, digit := range digits {
		slot, at := slots[i], &next[digit%values]
		d.ids[slot%decodeChunk] += adds[digit%values]
		sorted[*at%decodeChunk] = slot
		*at++
	}
}
