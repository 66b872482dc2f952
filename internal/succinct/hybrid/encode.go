package hybrid

import (
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

const (
	blockWords = blockBits / 64
	blockBytes = blockBits / 8
)

// MaxWords returns the most words that Encode appends for the given length.
func MaxWords(length int) int {
	return directoryWords(length) + View(nil, length).anchors()*2*blockWords
}

// Encode appends the first length bits of words to dst as a vector. Bit i is
// words[i/64]>>(i%64)&1. It allocates only if dst lacks room for MaxWords(length) more.
func Encode(dst, words []uint64, length int) []uint64 {
	if length < 0 || length > min(MaxLen, 64*len(words)) {
		panic(fmt.Sprintf("hybrid: length %d out of range with %d words", length, len(words)))
	}
	dst = slices.Grow(dst, MaxWords(length))
	v := View(dst[len(dst):][:MaxWords(length)], length)
	clear(v.words[:directoryWords(length)])
	out := mem.Bytes(v.words)[:8*directoryWords(length)]
	ones, spanOnes, spanOffset := 0, 0, 0
	for a := range v.anchors() {
		if a%spanAnchors == 0 {
			spanOnes, spanOffset = ones, len(out)
			v.words[a/spanAnchors] = uint64(ones)<<32 | uint64(len(out))
		}
		left, right := readBlock(words, length, 2*a), readBlock(words, length, 2*a+1)
		left.reverse()
		var leftMode, rightMode int
		start := len(out)
		out, leftMode = left.appendCodes(out)
		slices.Reverse(out[start:])
		ones += left.ones()
		entry := (ones-spanOnes)<<offsetBits | (len(out) - spanOffset)
		out, rightMode = right.appendCodes(out)
		ones += right.ones()
		bitpack.Set(v.words[v.spans():], a, 32, uint64(entry<<(2*modeBits)|rightMode<<modeBits|leftMode))
	}
	out = append(out, make([]byte, -len(out)&7)...)
	return dst[:len(dst)+len(out)/8]
}

// A block has a word to spare, so that 64 bits can be read from any position in it.
type block [blockWords + 1]uint64

func readBlock(words []uint64, length, n int) (b block) {
	for j := range blockWords {
		pos := n*blockBits + j*64
		b[j] = bitpack.Read(words, pos, max(min(length-pos, 64), 0))
	}
	return b
}

func (b *block) reverse() {
	slices.Reverse(b[:blockWords])
	for j, word := range b {
		b[j] = bits.Reverse64(word)
	}
}

func (b *block) ones() (n int) {
	for _, word := range b {
		n += bits.OnesCount64(word)
	}
	return n
}

// window returns the 64 bits from pos on.
func (b *block) window(pos int) uint64 {
	j := pos >> 6 & (blockWords - 1)
	return b[j]>>(pos&63) | b[j+1]<<1<<(^pos&63)
}

// appendCodes appends the block's shortest coding, and returns its mode.
func (b *block) appendCodes(out []byte) (_ []byte, mode int) {
	ones := b.ones()
	if ones == 0 || ones == blockBits {
		return out, uniform<<1 | ones/blockBits
	}
	start := len(out)
	out, mode = append(out, mem.Bytes(b[:blockWords])...), raw<<1
	var buffer [blockBytes]byte
	for m, parser := range parsers() {
		polarity := 2 * ones / blockBits
		if models[m].forRuns {
			polarity = int(b[0] & 1)
		}
		if n, ok := parser.parse(buffer[:len(out)-start-1], b, -uint64(polarity)); ok {
			out, mode = append(out[:start], buffer[:n]...), (firstModel+m)<<1|polarity
		}
	}
	return out, mode
}

// A parser finds a codebook's phrases through a trie that takes trieBits bits a step.
type parser struct {
	nodes [][1 << trieBits]edge
}

const trieBits = 10

// An edge leads to another node or, if it has a length, to a phrase.
type edge struct {
	target uint8 // node or code
	length uint8
	flip   int8
	_      uint8
}

// parsers are made on first use, as a program that only queries needs none.
var parsers = sync.OnceValue(func() (all []parser) {
	for m := range models {
		all = append(all, newParser(codebooks[firstModel+m]))
	}
	return all
})

func newParser(book *codebook) parser {
	nodes := make([][1 << trieBits]edge, 1)
	for code, p := range book.phrases[:firstLongRun] {
		node, word, rest := 0, book.bits[code], int(p.length)
		for ; rest > trieBits; word, rest = word>>trieBits, rest-trieBits {
			key := word % (1 << trieBits)
			if nodes[node][key].target == 0 {
				nodes[node][key].target = uint8(len(nodes))
				nodes = append(nodes, [1 << trieBits]edge{})
			}
			node = int(nodes[node][key].target)
		}
		for key := word; key < 1<<trieBits; key += 1 << rest {
			nodes[node][key] = edge{target: uint8(code), length: uint8(p.length), flip: p.flip}
		}
	}
	return parser{nodes}
}

// parse codes b into codes and returns their number, or false if they do not fit.
// The last phrase may run past the block.
func (p parser) parse(codes []byte, b *block, polarity uint64) (n int, ok bool) {
	for pos := 0; pos < blockBits; n++ {
		if n == len(codes) {
			return 0, false
		}
		word := b.window(pos) ^ polarity
		if word<<max(pos+64-blockBits, 0) == 0 {
			code := b.longRun(pos, polarity)
			codes[n] = byte(code)
			pos += shortestRun << (code - firstLongRun)
			continue
		}
		e := &p.nodes[0][word%(1<<trieBits)]
		for e.length == 0 {
			word >>= trieBits
			e = &p.nodes[e.target][word%(1<<trieBits)]
		}
		codes[n] = e.target
		pos += int(e.length)
		polarity ^= uint64(e.flip)
	}
	return n, true
}

// longRun returns the best code for a run from pos that has 64 bits or more, or ends the block.
func (b *block) longRun(pos int, polarity uint64) int {
	for end := pos + 64; end < blockBits; end += 64 {
		if (b.window(end)^polarity)<<max(end+64-blockBits, 0) != 0 {
			return firstLongRun + bits.Len(uint((end-pos)/shortestRun)) - 1
		}
	}
	return 255
}
