package wavelet

import (
	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
)

// A guide lets an access through one-bit series look ahead. Such a path has many
// cache misses, each waiting for the bit before it. But a bit has only two values,
// so the spots that the next levels may read are few, and can all be loaded.
//
// A spot is an offset into the graph's cells. For every guideStep bytes of series
// a row has the spots that a 0 and a 1 there lead to, and between two rows a
// straight line is near enough. Rows know nothing of nodes, so they need no branch.
// Where one node meets the next they are wrong, which costs only time.
//
// With its cells loaded, a level waits only for its node's fields. So the guide
// repeats those in a compact form.
type guide struct {
	rows  [][2]int32
	root  hop
	forks [][2]hop // by node and bit
	ones  []int32  // before each run of each series
}

// A hop is an edge, with all that is needed of the node that it leads to.
type hop struct {
	base, next, id int32
	start          int32 // of its cells
	firstRun       int32 // in ones
	arrayWidth     uint8
	toSeries       bool
}

const (
	guideShift = 9 // so the rows take a 64th as much as the series
	guideStep  = 1 << guideShift
	// guideSlack is how far, in bytes, a spot is expected to be out.
	guideSlack = 24
	// maxGuided is the size of cells below which an int32 holds any position.
	// Beyond it the rows would be out of cache themselves.
	maxGuided = 1 << 28

	// A one-bit cell's size, as constants for the compiler to divide by.
	bitCellDigits, bitCellBytes = 240, 32
)

// newGuide takes a graph whose root is a series, and whose series are one bit wide.
func newGuide(g *graph) *guide {
	d := &guide{forks: make([][2]hop, len(g.nodes))}
	arrivals, seriesBytes := make([]hop, len(g.nodes)), 0
	for i := range g.nodes {
		n := &g.nodes[i]
		arrivals[i] = hop{start: int32(n.start), firstRun: int32(len(d.ones)), toSeries: n.isSeries()}
		if n.array != nil {
			arrivals[i].arrayWidth = uint8(n.array.Width)
		}
		for run := range n.series.runs {
			d.ones = append(d.ones, int32(n.series.before(1, run)))
		}
		seriesBytes += len(n.series.data)
	}
	hopOf := func(e edge) (h hop) {
		if e.next != end {
			h = arrivals[e.next]
		}
		h.base, h.next, h.id = int32(e.base), e.next, e.id
		return h
	}
	// The last two rows serve every spot in an array. Like the end of a path they
	// lead to spot 0, which is thereby always in cache.
	d.root, d.rows = hopOf(g.root), make([][2]int32, seriesBytes/guideStep+3)
	for i := range g.nodes {
		n := &g.nodes[i]
		for bit, e := range n.edges {
			d.forks[i][bit] = hopOf(e)
			firstRow := (n.start + guideStep - 1) / guideStep
			for row := firstRow; row*guideStep < n.start+len(n.series.data); row++ {
				number := (row*guideStep - n.start) / bitCellBytes
				pos := min(number*bitCellDigits, n.length)
				d.rows[row][bit] = d.forks[i][bit].spot(n.down(bit, pos))
			}
		}
	}
	return d
}

// spot returns roughly where the node that h leads to keeps pos.
func (h *hop) spot(pos int) int32 {
	if h.toSeries {
		return h.start + int32(pos*bitCellBytes/bitCellDigits)
	}
	return h.start + int32(pos*int(h.arrayWidth)/8)
}

// beyond estimates the spots that a 0 and a 1 at the given spot lead to.
func (d *guide) beyond(spot int32) (zero, one int32) {
	row, past := lesser(int(spot>>guideShift), len(d.rows)-2), int(spot&(guideStep-1))
	lo, hi := &d.rows[row], &d.rows[row+1]
	return interpolate(lo[0], hi[0], past), interpolate(lo[1], hi[1], past)
}

// interpolate returns the spot that lies past/guideStep of the way from lo to hi.
func interpolate(lo, hi int32, past int) int32 { return lo + int32(int(hi-lo)*past>>guideShift) }

// accessGuided keeps the children and the grandchildren of its node loading. A
// third level costs more than it saves, except during the wait for the root.
func (g *graph) accessGuided(pos int, ranked bool) (id, last int) {
	d := g.guide
	h := &d.root
	kernel.Prefetch(&g.cells[uint(pos)/bitCellDigits*bitCellBytes]) // the root is the first series
	// Each level's spots stand in the order of the bits that lead to them.
	var near [2 + 4]int32
	var third [8]int32
	children, grandchildren := near[:2], near[2:]
	children[0], children[1] = d.beyond(h.spot(pos))
	grandchildren[0], grandchildren[1] = d.beyond(children[0])
	grandchildren[2], grandchildren[3] = d.beyond(children[1])
	kernel.GatherAround(g.cells, near[:], -guideSlack, guideSlack)
	for i, spot := range grandchildren {
		third[2*i], third[2*i+1] = d.beyond(spot)
	}
	kernel.Gather(g.cells, third[:])

	for h.toSeries {
		number, at := uint(pos)/bitCellDigits, uint(pos)%bitCellDigits
		c := g.cells[uint(h.start)+number*bitCellBytes:][:bitCellBytes]
		bit := int(c[at/8] >> (at % 8) & 1)
		ones := int(d.ones[uint(h.firstRun)+number/runCells]) + cell.Rank(c, 1, 1, int(at))
		h = &d.forks[h.next][bit]
		if h.toSeries {
			// Two of the grandchildren are now children, and have been loading.
			left, right := grandchildren[2*bit], grandchildren[2*bit+1]
			grandchildren[0], grandchildren[1] = d.beyond(left)
			grandchildren[2], grandchildren[3] = d.beyond(right)
			kernel.GatherAround(g.cells, grandchildren, -guideSlack, guideSlack)
		}
		id += int(h.id)
		pos = int(h.base) + cell.RankOfBit(bit, pos, ones)
	}
	// The path has reached an array or its end, which reads as an array of no bits.
	offset := int(bitpack.Get(mem.Words(g.cells[h.start:]), pos, int(h.arrayWidth)))
	if ranked && h.next != end {
		pos = g.nodes[h.next].array.Rank(offset, pos)
	}
	return id + offset, pos
}

func (d *guide) sizeBytes() int {
	if d == nil {
		return 0
	}
	return sizeOfType[guide]() + sizeOf(d.rows) + sizeOf(d.forks) + sizeOf(d.ones)
}
