package blocked

import (
	"bytes"
	"slices"
	"sync"

	"github.com/ossa/ossa/internal/succinct/bitpack"
	"github.com/ossa/ossa/internal/succinct/cell"
)

// Decode appends the symbols of a block to dst, many times as fast as AccessAll.
func (t *Tree) Decode(dst []uint16, block int) ([]uint16, error) {
	t.mustHold(block*BlockLen, t.Len())
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	all := dst
	for position := block * BlockLen; position < min((block+1)*BlockLen, t.Len()); {
		p, length, err := t.decodable(position)
		if err != nil {
			return dst, err
		}
		all = slices.Grow(all, length)[:len(all)+length]
		d.decode(&p, p.root, all[len(all)-length:], 0)
		position += length
	}
	return all, nil
}

// decodable returns the part that starts at a position, and its length.
func (t *Tree) decodable(position int) (p part, length int, err error) {
	if err := t.ensure(position); err != nil {
		return p, 0, err
	}
	t.load(&p, position)
	s := site{extent: extent{start: position % BlockLen, span: p.mask + 1}, block: position / BlockLen}
	if !t.layout.hasOnlyCells() {
		// Unlike cells, the other kinds of node cannot be read past their end.
		err = t.recount(&p, s, func(slot, int) {})
	}
	return p, t.lengthOf(s), err
}

// A decoder holds buffers for each depth of a tree.
type decoder struct {
	digits  [MaxSymbols][]byte
	symbols [MaxSymbols][]uint16
	bits    [BlockLen / 64]uint64
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// decode fills out with the symbols that pass through a node.
func (d *decoder) decode(p *part, node slot, out []uint16, depth int) {
	digits := slices.Grow(d.digits[depth][:0], len(out))[:len(out)]
	d.digits[depth] = digits
	d.readDigits(p, node, digits)
	var symbolOf [256]uint16
	for digit := range 1 << node.width() {
		symbolOf[digit] = uint16(p.child(node, digit).symbol()) // a child node's are replaced below
	}
	for i, digit := range digits {
		out[i] = symbolOf[digit]
	}
	for digit := range 1 << node.width() {
		child := p.child(node, digit)
		if child.isLeaf() {
			continue
		}
		count := bytes.Count(digits, []byte{byte(digit)})
		below := slices.Grow(d.symbols[depth][:0], count)[:count]
		d.symbols[depth] = below
		d.decode(p, child, below, depth+1)
		scatter(out, below, digits, byte(digit))
	}
}

func (d *decoder) readDigits(p *part, node slot, digits []byte) {
	switch node.kind() {
	case cells:
		cell.Decode(digits, p.partBytes[node.offset():], cell.Width(node.width()), 0)
	case packedLeaf:
		array := p.packed(node)
		for i := range digits {
			digits[i] = byte(array.Access(i))
		}
	default:
		start, _ := node.bitRange()
		p.bits.CopyBits(d.bits[:bitpack.Words(len(digits), 1)], 0, start, len(digits))
		for i := range digits {
			digits[i] = byte(d.bits[i/64%len(d.bits)] >> (i % 64) & 1)
		}
	}
}
