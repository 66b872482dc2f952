package skeleton

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// ErrNoCodeword means that a symbol to be encoded has no codeword, or that a
// message was to be decoded with a code that has no codewords at all.
var ErrNoCodeword = errors.New("skeleton: no codeword")

// Encode appends the codewords of a message to dst, filling each byte from its
// most significant bit and padding the last with zeros. The message's length is
// not stored. On an error it returns dst as it was given.
func (t *Tree) Encode(dst []byte, message []int) ([]byte, error) {
	out := dst
	var pending uint64 // its low bits are not yet written
	var held int
	for i, symbol := range message {
		if symbol < 0 || symbol >= t.Len() || t.places[symbol].leaf == 0 {
			return dst, fmt.Errorf("%w for symbol %d, at position %d", ErrNoCodeword, symbol, i)
		}
		code, _ := t.Code(symbol)
		for at := 0; at < code.Len(); at += 32 {
			n := min(32, code.Len()-at)
			pending = pending<<n | code.Bits(at, n)
			if held += n; held >= 32 {
				held -= 32
				out = binary.BigEndian.AppendUint32(out, uint32(pending>>held))
			}
		}
	}
	for pending <<= 64 - held; held > 0; held -= 8 {
		out = append(out, byte(pending>>56))
		pending <<= 8
	}
	return out, nil
}

// A Decoder reads what [Tree.Encode] wrote. It descends the skeleton a bit at a
// time and, at a leaf, reads the rest of the codeword at once. Its own tables
// are only as large as the skeleton. It is safe for concurrent use.
type Decoder struct {
	// A link is the index in links of an inner node's two children, or ^i for leaf i.
	root   int32
	links  []int32
	leaves []Leaf
}

// NewDecoder returns a Decoder for t's code.
func NewDecoder(t *Tree) *Decoder {
	d := &Decoder{leaves: t.leaves, links: make([]int32, 0, t.NumNodes())}
	var leaves int32
	var link func(n Node) int32
	link = func(n Node) int32 {
		if n.Perfect() {
			leaves++
			return ^(leaves - 1)
		}
		at := len(d.links)
		d.links = d.links[:at+2]
		left, right, _ := n.Children()
		d.links[at] = link(left)
		d.links[at+1] = link(right)
		return int32(at)
	}
	if root, ok := t.Root(); ok {
		d.root = link(root)
	}
	return d
}

// Decode fills message with the symbols that src begins with, and returns the
// number of bits they took. If src ends first, the error is [io.ErrUnexpectedEOF].
func (d *Decoder) Decode(message []int, src []byte) (bits int, err error) {
	if len(d.leaves) == 0 && len(message) > 0 {
		return 0, ErrNoCodeword
	}
	// A window has at least 57 good bits, and a leaf's height is under 30.
	const descent = 57 - 30
	for i := range message {
		w, reload := window(src, bits), bits+descent
		link := d.root
		for link >= 0 {
			link = d.links[link+int32(w>>63)]
			w <<= 1
			if bits++; bits == reload {
				w, reload = window(src, bits), bits+descent
			}
		}
		leaf := &d.leaves[^link]
		if bits += leaf.Height; bits > 8*len(src) {
			return 0, fmt.Errorf("skeleton: decoding symbol %d of %d: %w", i+1, len(message), io.ErrUnexpectedEOF)
		}
		message[i] = leaf.Symbols[w>>(64-uint(leaf.Height))]
	}
	return bits, nil
}

// window returns the bits of src from the given one on, in its top 57 bits at
// least. Past the end of src they are zero.
func window(src []byte, bit int) uint64 {
	if i := bit >> 3; i+8 <= len(src) {
		return binary.BigEndian.Uint64(src[i:]) << (bit & 7)
	}
	var tail [8]byte
	copy(tail[:], src[min(bit>>3, len(src)):])
	return binary.BigEndian.Uint64(tail[:]) << (bit & 7)
}
