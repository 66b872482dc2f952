package wavelet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/internal/succinct/packed"
	"github.com/ossa/ossa/skeleton"
)

// The errors of [Read] wrap one of these, or else the reader's own.
var (
	ErrNotTree    = errors.New("wavelet: not a saved tree")
	ErrVersion    = errors.New("wavelet: unknown format version")
	ErrSymbolType = errors.New("wavelet: saved tree has another symbol type")
	ErrTruncated  = errors.New("wavelet: saved tree is truncated")
	ErrDamaged    = errors.New("wavelet: saved tree is damaged")
)

const maxSymbols = 1<<30 - 1

// Read loads a tree that WriteTo saved, with symbols of the same size. It reads
// that tree's bytes and no more, so r may go on with other data; buffer r if its
// reads are slow. It checks both the checksums and the structure: whatever the
// input, the result is an error or a tree whose answers agree with each other,
// and memory is in proportion to the bytes actually read.
func Read[S Symbol](r io.Reader) (*Tree[S], error) {
	in := &reader{r: r}
	t, err := readTree[S](in)
	switch {
	case err == nil:
		return t, nil
	case errors.Is(err, ErrNotTree), errors.Is(err, ErrVersion), errors.Is(err, ErrSymbolType):
		return nil, err
	case in.failure != nil:
		return nil, fmt.Errorf("wavelet: loading: %w", in.failure)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, bitvec.ErrTruncated):
		return nil, fmt.Errorf("%w: it ends after %d bytes", ErrTruncated, in.offset)
	}
	return nil, fmt.Errorf("%w within its first %d bytes: %w", ErrDamaged, in.offset, err)
}

func readTree[S Symbol](in *reader) (*Tree[S], error) {
	h, err := in.header(sizeOfType[S]())
	if err != nil {
		return nil, err
	}
	values, err := readValues[S](in, h)
	if err != nil {
		return nil, err
	}
	classes, err := in.bytes(values.count)
	if err != nil {
		return nil, err
	}
	cells, err := in.bytes(int(h.CellBytes))
	if err != nil {
		return nil, err
	}
	t := &Tree[S]{
		alphabet: newAlphabet(values, classes),
		stats:    Stats{Shape: h.Shape, Layout: h.Layout, Len: int(h.Len), Symbols: values.count, SkeletonLeaves: int(h.SkeletonLeaves)},
	}
	l := loader{in, newLinker(int(h.Len), t.alphabet.classes, cells), h.Layout, bits.Len(uint(values.count)) - 1}
	root := edge{next: end}
	if h.Len > 0 {
		root, err = l.subtree(int(h.Len))
		if err != nil {
			return nil, err
		}
	}
	if err := in.checksum(); err != nil {
		return nil, err
	}
	t.graph, err = l.linker.finish(root, &t.stats)
	return t, err
}

func readValues[S Symbol](in *reader, h header) (valueSet[S], error) {
	count := int(h.Symbols)
	if h.Consecutive == 1 {
		var least S
		if err := binary.Read(in, binary.LittleEndian, &least); err != nil {
			return valueSet[S]{}, err
		}
		if h.Symbols-1 > uint64(^least) {
			return valueSet[S]{}, fmt.Errorf("%d consecutive values cannot start at %d", count, least)
		}
		return valueSet[S]{least: least, greatest: least + S(count-1), count: count}, nil
	}
	data, err := in.bytes(count * sizeOfType[S]())
	if err != nil {
		return valueSet[S]{}, err
	}
	sorted := mem.As[S](data)
	for i := 1; i < count; i++ {
		if sorted[i-1] >= sorted[i] {
			return valueSet[S]{}, errors.New("the alphabet is out of order")
		}
	}
	return newValueSet(sorted), nil
}

// A reader counts and sums what passes through it.
type reader struct {
	r       io.Reader
	offset  int
	sum     uint32
	failure error // of r, other than its end
}

func (in *reader) Read(p []byte) (int, error) {
	n, err := in.r.Read(p)
	in.offset, in.sum = in.offset+n, crc32.Update(in.sum, castagnoli, p[:n])
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		in.failure = err
	}
	return n, err
}

func get[T header | uint8 | uint32 | uint64](in *reader) (value T, err error) {
	err = binary.Read(in, binary.LittleEndian, &value)
	return value, err
}

// bytes returns the next n bytes, aligned. It grows its buffer as they arrive,
// because n may be a lie.
func (in *reader) bytes(n int) (data []byte, err error) {
	for len(data) < n && err == nil {
		// Sizes that divide n by powers of 8 keep the last copy small. The first is 1 to 8 KiB.
		size := n
		for size/8 > max(len(data), 1<<10) {
			size /= 8
		}
		grown := mem.Aligned(size)
		_, err = io.ReadFull(in, grown[copy(grown, data):])
		data = grown
	}
	return data, err
}

// checksum reads the sum of everything before it.
func (in *reader) checksum() error {
	sum := in.sum
	stored, err := get[uint32](in)
	if err == nil && stored != sum {
		return fmt.Errorf("the checksum is %08x, expected %08x", sum, stored)
	}
	return err
}

func (in *reader) header(symbolBytes int) (h header, err error) {
	var start [len(magic)]byte
	n, err := io.ReadFull(in, start[:])
	if string(start[:n]) != magic[:n] {
		return h, fmt.Errorf("%w: it starts with %q, expected %q", ErrNotTree, start[:n], magic)
	}
	if err == nil {
		h, err = get[header](in)
	}
	if err != nil {
		return h, err
	}
	if h.Version < firstVersion || h.Version > fittedVersion {
		return h, fmt.Errorf("%w: found %d, this release reads %d and %d", ErrVersion, h.Version, firstVersion, fittedVersion)
	}
	if err := in.checksum(); err != nil {
		return h, err
	}
	switch {
	case (&Options{Shape: h.Shape, Layout: h.Layout}).Validate() != nil || h.Version != h.Shape.version() || h.Consecutive > 1:
		return h, fmt.Errorf("it claims %v, %v and alphabet kind %d in version %d", h.Shape, h.Layout, h.Consecutive, h.Version)
	case h.Len > maxLen || h.CellBytes > maxLen || h.CellBytes%8 != 0 || h.Symbols > min(h.Len, maxSymbols) ||
		h.SkeletonLeaves > h.Symbols || h.SkeletonLeaves == 0 && h.Len > 0:
		return h, fmt.Errorf("it claims %d positions, %d symbols, %d skeleton leaves and %d bytes of cells",
			h.Len, h.Symbols, h.SkeletonLeaves, h.CellBytes)
	case int(h.SymbolBytes) != symbolBytes:
		return h, fmt.Errorf("%w: read it as uint%d, not uint%d", ErrSymbolType, 8*int(h.SymbolBytes), 8*symbolBytes)
	}
	return h, nil
}

// A loader reads nodes in preorder. No node's length is stored: it is the count
// of a digit in the node above, so the two cannot disagree.
type loader struct {
	in        *reader
	linker    *linker
	layout    Layout
	maxHeight int // of a leaf that the alphabet can fill
}

func (l loader) subtree(weight int) (edge, error) {
	if len(l.linker.path) > skeleton.MaxLength {
		return edge{}, fmt.Errorf("a path has more than %d nodes", skeleton.MaxLength)
	}
	class, err := get[uint8](l.in)
	if err != nil {
		return edge{}, err
	}
	if class != innerNode {
		return l.leaf(class, weight)
	}
	n, err := l.node(weight, false, int(cell.MaxWidth))
	if err != nil {
		return edge{}, err
	}
	return l.linker.inner(n, func(_, count int) (edge, error) { return l.subtree(count) })
}

func (l loader) leaf(class uint8, weight int) (edge, error) {
	count, err := get[uint8](l.in)
	if err != nil {
		return edge{}, err
	}
	if l.layout == Pruned && count > 1 {
		return edge{}, fmt.Errorf("a leaf has %d arrays", count)
	}
	var levels []node
	for room := l.maxHeight; len(levels) < int(count); {
		n, err := l.node(weight, l.layout == Pruned, room)
		if err != nil {
			return edge{}, err
		}
		levels, room = append(levels, n), room-n.width()
	}
	return l.linker.leaf(class, weight, levels)
}

func (l loader) node(length int, isArray bool, widest int) (node, error) {
	width, err := get[uint8](l.in)
	switch {
	case err != nil:
		return node{}, err
	case max(int(width), 1) > widest:
	case width == vectorNode:
		if !isArray && l.layout != Fused {
			return l.vector(length)
		}
	case isArray:
		return l.array(length, int(width))
	case width == 1 || l.layout == Fused && cell.Width(width) <= cell.MaxWidth:
		return l.linker.takeSeries(cell.Width(width), length, func([]byte) {})
	}
	return node{}, fmt.Errorf("a node has digits of %d bits", width)
}

func (l loader) vector(length int) (node, error) {
	v, err := bitvec.Read(l.in)
	if err != nil {
		return node{}, err
	}
	if v.Len() != length {
		return node{}, fmt.Errorf("a node of %d entries has %d bits", length, v.Len())
	}
	return node{vector: v, length: length}, nil
}

func (l loader) array(length, width int) (node, error) {
	spacing, err := get[uint64](l.in)
	if err != nil {
		return node{}, err
	}
	shape := packed.Shape{Len: length, Width: width, Spacing: int(spacing)}
	if !shape.Valid() {
		return node{}, fmt.Errorf("an array has counters every %d entries", spacing)
	}
	n, err := l.linker.takeArray(shape)
	if err == nil && !packed.Check(n.array.Stored(), shape, make([]int, 1<<width)) {
		return node{}, errors.New("the counters of an array disagree with its digits")
	}
	return n, err
}
