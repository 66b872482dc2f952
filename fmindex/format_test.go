package fmindex_test

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func u32(values ...uint32) []byte { return littleEndian(values) }
func u64(values ...uint64) []byte { return littleEndian(values) }

func littleEndian[T uint16 | uint32 | uint64](values []T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

func padded(unit int, fields ...[]byte) []byte {
	data := slices.Concat(fields...)
	return append(data, make([]byte, -len(data)&(unit-1))...)
}

func crc(seed int, data []byte) uint32 {
	return crc32.Update(uint32(seed), crc32.MakeTable(crc32.Castagnoli), data)
}

// container returns a file whose chunks lie in the given order.
func container(version int, chunks [][]byte, order ...int) []byte {
	start := len(padded(128, make([]byte, 32+16*len(chunks))))
	entries, content := make([][]byte, len(chunks)), []byte{}
	for _, i := range order {
		chunk := padded(128, chunks[i])
		entries[i] = slices.Concat(u64(uint64(start+len(content))), u32(uint32(len(chunk)), crc(i+1, chunk)))
		content = append(content, chunk...)
	}
	directory := padded(128, make([]byte, 32), slices.Concat(entries...))[32:]
	sizes := slices.Concat(u64(uint64(start+len(content)+8)), u32(uint32(len(chunks)), crc(0, directory)))
	return slices.Concat(
		[]byte("\x89ossa\r\n\x00"), u32(uint32(version), crc(version-1, sizes)), sizes,
		directory, content,
		u32(crc(0, directory)), []byte("\x00end"))
}

// The tests below spell out whole files as docs/format.md describes them. The
// documents are "ab\n" and "a". With $ for the end and | for the separator:
//
//	row  suffix    before it
//	0    $         a
//	1    |a$       \n
//	2    \n|a$     b
//	3    a$        |
//	4    ab\n|a$   $
//	5    b\n|a$    a
//
// The symbols are $=0, |=1, \n=2, a=3 and b=4. The code gives a one bit and the
// others three, so the tree is a 1-bit root and a 2-bit node.
var (
	tinyDocs = documents("ab\n", "a")
	tinyText = []byte("ab\n\x00a")

	// An Elias-Fano set of 0 and 4 below 6, or of 0 and 2 below 3: a directory of 0 and
	// 2, then buckets of 1, 0 and 1.
	tinySet = u64(0b01_0_01_10_00)
	// The set of the one sampled row, 4: a directory of 0 and 1, a bucket of 1, and
	// the low bits.
	tinySampledRows = u64(0b1_10 | 4<<35)
)

func tinyRecordOfVersion1() []byte {
	node := func(offset, slots, width uint64) uint64 { return offset | slots<<32 | width<<48 }
	leaf := func(row, symbol uint64) uint64 { return row | symbol<<32 | 1<<56 } // every hint is 1
	const path = 1 << 31
	return slices.Concat(
		// The root, two unused fields, and each symbol's path.
		padded(64, u64(node(192, 64, 1)), u32(0, 0), u32(path|0b00_1, path|0b01_1, path|0b10_1, path, path|0b11_1)),
		// The root's slots, and then its child's.
		padded(64, u64(leaf(3, 3), node(128, 80, 2)), u64(leaf(0, 0), leaf(1, 1), leaf(2, 2), leaf(5, 4))),
		// The child's cell holds digits 2, 3, 1, 0 in two planes of 28 bytes.
		padded(64, []byte{0b0110, 27: 0}, []byte{0b0011}),
		// The root's cell holds 0, 1, 1, 1, 1, 0.
		padded(64, []byte{0b011110}),
	)
}

func tinyRecord() []byte {
	// A hint is 128 times the square root of a slot's share of the six rows, at most 127.
	node := func(offset, slots, width, hint uint64) uint64 { return offset | slots<<32 | width<<48 | hint<<56 }
	leaf := func(row, symbol, hint uint64) uint64 { return row | symbol<<32 | hint<<41 }
	u16 := func(values ...uint16) []byte { return littleEndian(values) }
	const path = 0xf000
	seed := int(crc(0, u64(1, 1, 1, 2, 1))) // from each symbol's count

	// The header: one part that ends at line 6, and no symbol in earlier blocks.
	header := padded(64, u32(0, 0), u16(6, 6, 6, 6, 6, 6, 6, 6))[4:]
	// The part: its root and two unused fields; and after its checksum, each symbol's path.
	root := slices.Concat(u64(node(192, 64, 1, 127)), u32(0, 0))
	rest := slices.Concat(
		padded(64, root, u32(0), u16(path|0b00_1, path|0b01_1, path|0b10_1, path, path|0b11_1))[20:],
		// The root's slots, and then its child's.
		padded(64, u64(leaf(3, 3, 74), node(128, 80, 2, 105)), u64(leaf(0, 0, 52), leaf(1, 1, 52), leaf(2, 2, 52), leaf(5, 4, 52))),
		tinyRecordOfVersion1()[128:], // the same cells
		make([]byte, 64),             // a record is a multiple of 128 bytes
	)
	return slices.Concat(u32(crc(seed, header)), header, root, u32(crc(seed, slices.Concat(root, rest))), rest)
}

// tinyChunks returns the chunks under the fast preset, or with frames set to 1 those
// that the search preset shares with it.
func tinyChunks(frames byte) [][]byte {
	var counts [256]uint64
	counts['\n'], counts['a'], counts['b'] = 1, 2, 1
	return [][]byte{
		// Summary: style, no prefix table; sample rate; documents, the text's checksum; counts.
		0: slices.Concat([]byte{0, 0, 0, frames}, u32(32), u64(2, uint64(crc(0, tinyText))), u64(counts[:]...)),
		// The documents start at 0 and 4, in a page that spans 0 to 6.
		1: slices.Concat(u64(0, 6), tinySet),
		// Prefixes: a group of base 0 and width 3 starts at bit 2 × 32. The empty string
		// has rows 0 to 6.
		2: u64(3<<17|2, 0b110_000),
		3: tinyRecord(),
		// The block has one sample, and none comes before it.
		4: slices.Concat(u64(1), tinySampledRows),
		// The sample's number, 0, has a low byte and no more bits.
		5: {0},
		// The only inverse sample takes no bits.
		6: {},
		// No newline lies before position 0, and zeros at a page's end are left out.
		7: {},
		// The newlines before each document, plus its number, are 0 and 2.
		8: slices.Concat(u64(0, 3), tinySet),
	}
}

func TestATinyFileFieldByField(t *testing.T) {
	t.Parallel()
	file := container(2, tinyChunks(0), 7, 1, 8, 3, 4, 5, 6, 0, 2)
	require.Equal(t, file, stored(t, mustBuild(t, tinyDocs, nil)))
	requireAnswers(t, mustLoad(t, file), tinyDocs, everyString("ab\n", 3))
}

// What a Zstandard encoder makes is its own affair, so this file is only read.
func TestATinyFileWithFramesFieldByField(t *testing.T) {
	t.Parallel()
	// A packed frame: its kind, five bases that are all A, and runs that cover them.
	run := func(start byte, b byte) []byte { return []byte{start, 0, 1, 0, b} }
	frame := slices.Concat([]byte{1, 0, 0}, run(0, 'a'), run(1, 'b'), run(2, '\n'), run(3, 0), run(4, 'a'))
	chunks := tinyChunks(1)
	// There are no inverse samples, and the newline count is packed.
	chunks[6], chunks[7] = u64(0), chunks[8]
	chunks[8] = slices.Concat(u32(uint32(8+len(frame)), crc(1, frame)), frame)
	index := mustLoad(t, container(2, chunks, 0, 1, 2, 3, 4, 5, 6, 7, 8))
	requireAnswers(t, index, tinyDocs, everyString("ab\n", 3))
	require.NoError(t, index.Verify(t.Context()))
}

func TestATinyFileOfVersion1FieldByField(t *testing.T) {
	t.Parallel()
	var counts [256]uint32
	counts['\n'], counts['a'], counts['b'] = 1, 2, 1
	index := mustLoad(t, container(1, [][]byte{
		slices.Concat([]byte{0, 0, 0, 0}, u32(32, 2, crc(0, tinyText)), u32(counts[:]...)),
		tinySet,
		u32(0, 6),
		tinyRecordOfVersion1(),
		slices.Concat(u64(1), tinySampledRows),
		{},     // inverse samples
		u64(0), // newlines
	}, 0, 1, 2, 3, 4, 5, 6))
	requireAnswers(t, index, tinyDocs, everyString("ab\n", 3))
	require.NoError(t, index.Verify(t.Context()))
}
