package wavelet

import (
	"io"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/packed"
)

// A node holds one digit of every symbol that passes through it, in one of three
// forms: a series, a bitvector or a packed array.
type node struct {
	series series
	edges  []edge // by digit; an array has none, since its digit ends the symbol's ID
	length int
	start  int // of a series or an array, in the graph's cells
	vector bitvec.Vector
	array  *packed.Array
	inLeaf bool
	onward bool // whether a fair share of its entries go on to another node
}

// An edge is where a digit leads.
type edge struct {
	base int   // plus the digit's rank is the position in the next node
	next int32 // a node, or end
	id   int32 // the edges of a path add up to the symbol's ID
}

// end follows the last node of every path.
const end = -1

func (n *node) isSeries() bool { return n.series.width != 0 }

func (n *node) width() int {
	switch {
	case n.isSeries():
		return int(n.series.width)
	case n.array != nil:
		return n.array.Width
	}
	return 1
}

func (n *node) edge(digit int) edge {
	if n.array != nil {
		return edge{next: end, id: int32(digit)}
	}
	return n.edges[digit]
}

// rank returns how often digit occurs before pos.
func (n *node) rank(digit, pos int) int {
	switch {
	case n.isSeries():
		return n.series.rank(digit, pos)
	case n.array != nil:
		return n.array.Rank(digit, pos)
	}
	return cell.RankOfBit(digit, pos, n.vector.Rank1(pos))
}

// down returns where the digits before pos end in the node that digit leads to.
func (n *node) down(digit, pos int) int { return n.edge(digit).base + n.rank(digit, pos) }

// follow is one step of an access. It returns the edge of the digit at pos, and that
// entry's position beyond it. At the end of a path it may skip that rank, unless
// ranked is set. Where many entries go on it never skips, since a rank is cheaper
// than a mispredicted branch.
func (n *node) follow(pos int, ranked bool) (edge, int) {
	if n.array == nil && (ranked || n.onward) {
		digit, rank := n.accessRank(pos)
		return n.edges[digit], n.edges[digit].base + rank
	}
	digit := n.access(pos)
	e := n.edge(digit)
	if e.next == end && !ranked {
		return e, 0
	}
	return e, e.base + n.rank(digit, pos)
}

func (n *node) access(pos int) int {
	switch s := &n.series; {
	case n.isSeries():
		run, at := s.locate(pos)
		return cell.Access(s.cells(run), s.width, at)
	case n.array != nil:
		return n.array.Access(pos)
	}
	return oneIf(n.vector.Access(pos))
}

// accessRank is for a node that has edges.
func (n *node) accessRank(pos int) (digit, rank int) {
	if s := &n.series; n.isSeries() {
		run, at := s.locate(pos)
		digit, rank = cell.AccessRank(s.cells(run), s.width, at)
		return digit, s.before(digit, run) + rank
	}
	bit, ones := n.vector.AccessRank(pos)
	return oneIf(bit), cell.RankOfBit(oneIf(bit), pos, ones)
}

// seekUp prepares to undo follow in a series.
func (n *node) seekUp(digit, pos int) seek { return n.series.newSeek(digit, pos-n.edges[digit].base) }

// up undoes follow in a bitvector or an array, by a select. Only an array may be given
// a position that it does not lead to.
func (n *node) up(digit, pos int) (int, bool) {
	switch {
	case n.array != nil:
		return n.array.Select(digit, pos)
	case digit == 0:
		return n.vector.Select0(pos - n.edges[0].base)
	}
	return n.vector.Select1(pos - n.edges[1].base)
}

// prefetch starts to load the digit at pos.
func (n *node) prefetch(pos int) {
	switch {
	case n.isSeries():
		n.series.prefetch(pos)
	case n.array != nil:
		n.array.Prefetch(pos)
	default:
		if plain, ok := n.vector.(*bitvec.Plain); ok {
			plain.Prefetch(pos)
		}
	}
}

// prefetchFollow starts to load what following the entry at pos is likely to read.
func (n *node) prefetchFollow(pos int) {
	if n.isSeries() {
		n.series.prefetchCell(n.series.cellOf(pos), n.onward)
	} else {
		n.prefetch(pos)
	}
}

// decode fills digits from position from of a node that has edges. A bitvector
// goes through words, which must have a bit for each digit.
func (n *node) decode(digits []byte, from int, words []uint64) {
	if n.isSeries() {
		n.series.decode(digits, from)
		return
	}
	copyBits(words, n.vector, from, len(digits))
	for i := range digits {
		digits[i] = byte(words[uint(i)/64] >> (uint(i) % 64) & 1)
	}
}

// A stockVector is a kind that package bitvec provides.
type stockVector interface {
	io.WriterTo
	CopyBits(dst []uint64, from, n int)
}

// asStock goes by the type, because a caller's own kind may have the same
// methods and mean something else by them.
func asStock(v bitvec.Vector) (stockVector, bool) {
	switch v.(type) {
	case *bitvec.Plain, *bitvec.Compressed, *bitvec.Sparse, *bitvec.Roaring:
		return v.(stockVector), true
	}
	return nil, false
}

func copyBits(words []uint64, v bitvec.Vector, from, n int) {
	if stock, ok := asStock(v); ok {
		stock.CopyBits(words, from, n)
		return
	}
	clear(words[:bitpack.Words(n, 1)])
	for i := range n {
		words[i/64] |= uint64(oneIf(v.Access(from+i))) << (i % 64)
	}
}

// sizeBytes leaves out the node itself, and its cells, which all nodes keep together.
func (n *node) sizeBytes() int {
	switch {
	case n.isSeries():
		return sizeOf(n.edges) + sizeOf(n.series.counts) + sizeOf(n.series.samples)
	case n.array != nil:
		return sizeOfType[packed.Array]()
	}
	return sizeOf(n.edges) + n.vector.SizeBytes()
}
