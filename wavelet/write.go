package wavelet

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

// A saved tree holds the alphabet and the nodes' digits, and none of the tables
// that can be derived from them. docs/wavelet.md describes it.
const (
	magic = "ossawave"
	// Version 2 adds the Fitted shape and nothing else, so other trees stay in version 1.
	firstVersion, fittedVersion = 1, 2
	// innerNode stands where a leaf has its class.
	innerNode = 0xff
	// vectorNode stands where a node in the cells has its width.
	vectorNode = 0
)

type header struct {
	Version        uint32
	SymbolBytes    uint8
	Shape          Shape
	Layout         Layout
	Consecutive    uint8 // 1 if only the least value is saved
	Len            uint64
	Symbols        uint64
	SkeletonLeaves uint64
	CellBytes      uint64
}

func (s Shape) version() uint32 {
	if s == Fitted {
		return fittedVersion
	}
	return firstVersion
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// WriteTo saves the tree for [Read]. The same sequence and options give the same
// bytes. A bitvector of the caller's own kind is saved as a [bitvec.Plain].
func (t *Tree[S]) WriteTo(w io.Writer) (int64, error) {
	counted := &countingWriter{w: w}
	out := &writer{buffer: bufio.NewWriter(counted)}
	values := &t.alphabet.values
	h := header{
		Version: t.stats.Shape.version(), SymbolBytes: uint8(sizeOfType[S]()), Shape: t.stats.Shape, Layout: t.stats.Layout,
		Len: uint64(t.Len()), Symbols: uint64(values.count),
		SkeletonLeaves: uint64(t.stats.SkeletonLeaves), CellBytes: uint64(len(t.graph.cells)),
	}
	saved := values.sorted
	if saved == nil && values.count > 0 {
		h.Consecutive, saved = 1, []S{values.least}
	}
	out.bytes([]byte(magic)...)
	put(out, h)
	put(out, out.sum)

	out.bytes(mem.Bytes(saved)...)
	classes := make([]uint8, values.count)
	for ordinal := range classes {
		classes[ordinal] = t.alphabet.classOf(ordinal)
	}
	out.bytes(classes...)
	out.bytes(t.graph.cells...)
	if t.Len() > 0 {
		out.subtree(&t.graph, t.graph.root)
	}
	put(out, out.sum)
	if err := out.buffer.Flush(); err != nil {
		return counted.n, fmt.Errorf("wavelet: saving: %w", err)
	}
	return counted.n, nil
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	return n, err
}

// A writer sums what passes through it. Its methods drop their errors, because
// the buffer keeps the first and Flush returns it.
type writer struct {
	buffer *bufio.Writer
	sum    uint32
}

func (w *writer) Write(p []byte) (int, error) {
	w.sum = crc32.Update(w.sum, castagnoli, p)
	return w.buffer.Write(p)
}

func (w *writer) bytes(p ...byte) { _, _ = w.Write(p) }

func put[T header | uint32 | uint64](w *writer, value T) {
	_ = binary.Write(w, binary.LittleEndian, value)
}

func (w *writer) subtree(g *graph, e edge) {
	if e.next != end && !g.nodes[e.next].inLeaf {
		n := &g.nodes[e.next]
		w.bytes(innerNode)
		w.node(n)
		for digit, child := range n.edges {
			if n.rank(digit, n.length) > 0 {
				w.subtree(g, child)
			}
		}
		return
	}
	l, _ := g.leafOf(int(e.id))
	levels := l.path
	for len(levels) > 0 && !g.nodes[levels[0].node].inLeaf {
		levels = levels[1:]
	}
	w.bytes(l.class, uint8(len(levels)))
	for _, s := range levels {
		w.node(&g.nodes[s.node])
	}
}

func (w *writer) node(n *node) {
	if n.vector == nil {
		w.bytes(uint8(n.width()))
		if n.array != nil {
			put(w, uint64(n.array.Spacing))
		}
		return
	}
	stock, ok := asStock(n.vector)
	if !ok {
		words := make([]uint64, bitpack.Words(n.length, 1))
		copyBits(words, n.vector, 0, n.length)
		stock = bitvec.NewPlain(words, n.length)
	}
	w.bytes(vectorNode)
	_, _ = stock.WriteTo(w)
}
