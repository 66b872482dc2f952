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
		if symbol < 0 || symbol >= t.Len() || t.seats[symbol].leaf == 0 {
			return dst, fmt.Errorf("%w for symbol %d, at position %d", ErrNoCodeword, symbol, i)
		}
		code, _ := t.Code(symbol)
		for at := 0; at < code.Len(); at += 32 {
			n := min(32, code.Len()-at)
			pending = pending<<n | code.Bits(at, n)
			held += n
			if held >= 32 {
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
	root    link
	links   []link // the two children of each inner node
	symbols []int  // left to right
}

// A link leads to an inner node, as the index of its children in links, or to a
// stop, as ^(index<<heightBits | height). A stop is mostly a skeleton leaf, with the index
// of its first symbol. But long paths also stop every windowDepth levels, with a
// height of refill and the index of an inner node, which spares the descent from
// counting its bits.
type link int64

const (
	heightBits  = 5
	refill      = 1<<heightBits - 1 // no leaf is so tall
	windowBits  = 64 - 7            // a word, less the most bits of its first byte that are used up
	windowDepth = windowBits - 30   // leaves a window enough bits for the tallest leaf
)

func stop(index, height int) link { return ^(link(index)<<heightBits | link(height)) }

// NewDecoder returns a Decoder for t's code.
func NewDecoder(t *Tree) *Decoder {
	d := &Decoder{symbols: t.order, links: make([]link, 0, t.NumNodes())}
	var linkTo func(n Node, firstSymbol int) link
	linkTo = func(n Node, firstSymbol int) link {
		if n.Perfect() {
			return stop(firstSymbol, n.leaves[0].Height)
		}
		at := len(d.links)
		d.links = d.links[:at+2]
		left, right, _ := n.Children()
		d.links[at] = linkTo(left, firstSymbol)
		d.links[at+1] = linkTo(right, firstSymbol+len(left.symbols))
		if depth := n.path.Len(); depth > 0 && depth%windowDepth == 0 {
			return stop(at, refill)
		}
		return link(at)
	}
	if root, ok := t.Root(); ok {
		d.root = linkTo(root, 0)
	}
	return d
}

// Decode fills message with the symbols that src begins with, and returns the
// number of bits they took. If src ends first, the error is [io.ErrUnexpectedEOF].
func (d *Decoder) Decode(message []int, src []byte) (bits int, err error) {
	if len(d.symbols) == 0 && len(message) > 0 {
		return 0, ErrNoCodeword
	}
	links, next := d.links, d.root
	for i := 0; i < len(message); {
		w := window(src, bits)
		for ; next >= 0; w <<= 1 {
			next = links[next+link(w>>63)]
			bits++
		}
		index, height := int(^next>>heightBits), int(^next&(1<<heightBits-1))
		if height == refill {
			next = link(index)
			continue
		}
		bits += height
		if bits > 8*len(src) {
			return 0, fmt.Errorf("skeleton: decoding symbol %d of %d: %w", i+1, len(message), io.ErrUnexpectedEOF)
		}
		offset := w >> 32 >> (32 - height) // the top bits; two shifts, since there may be none
		message[i] = d.symbols[index+int(offset)]
		i, next = i+1, d.root
	}
	return bits, nil
}

// window returns the bits of src from the given one on, in its top windowBits at
// least. Past the end of src they are zero.
func window(src []byte, bit int) uint64 {
	if i := bit >> 3; i+8 <= len(src) {
		return binary.BigEndian.Uint64(src[i:]) << (bit & 7)
	}
	var tail [8]byte
	copy(tail[:], src[min(bit>>3, len(src)):])
	return binary.BigEndian.Uint64(tail[:]) << (bit & 7)
}
