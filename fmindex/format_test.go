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

func littleEndian[T uint32 | uint64](values []T) []byte {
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

// This spells out a whole file as docs/format.md describes it. The documents are
// "ab\n" and "a". With $ for the end and | for the separator:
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
func TestATinyFileFieldByField(t *testing.T) {
	t.Parallel()
	var counts [256]uint32
	counts['\n'], counts['a'], counts['b'] = 1, 2, 1
	node := func(offset, slots, width uint64) uint64 { return offset | slots<<32 | width<<48 }
	leaf := func(row, symbol, hint uint64) uint64 { return row | symbol<<32 | hint<<56 }
	const path = 1 << 31

	chunks := [][]byte{
		// Summary: style, no prefix table; sample rate, documents, the text's checksum; counts.
		padded(128, []byte{0, 0, 0, 0}, u32(32, 2, crc(0, []byte("ab\n\x00a"))), u32(counts[:]...)),
		// Document starts 0 and 4: a directory of 0 and 2, then buckets of 1, 0 and 1.
		padded(128, u64(0b01_0_01_10_00)),
		// Prefixes: the empty string has rows 0 to 6.
		padded(128, u32(0, 6)),
		slices.Concat(
			// The block: its root, two unused fields, and each symbol's path.
			padded(64, u64(node(192, 64, 1)), u32(0, 0), u32(path|0b00_1, path|0b01_1, path|0b10_1, path, path|0b11_1)),
			// The root's slots, and then its child's.
			padded(64, u64(leaf(3, 3, 1), node(128, 80, 2)), u64(leaf(0, 0, 1), leaf(1, 1, 1), leaf(2, 2, 1), leaf(5, 4, 1))),
			// The child's cell holds digits 2, 3, 1, 0 in two planes of 28 bytes.
			padded(64, []byte{0b0110, 27: 0}, []byte{0b0011}),
			// The root's cell holds 0, 1, 1, 1, 1, 0.
			padded(64, []byte{0b011110}),
		),
		// One sample, at row 4: a directory of 0 and 1, a bucket of 1, and the low bits.
		padded(128, u64(1, 0b1_10|4<<35)),
		// The only inverse sample takes no bits.
		{},
		// No newline lies before position 0.
		padded(128, u64(0)),
	}

	var directory []byte
	offset := 256
	for i, chunk := range chunks {
		directory = slices.Concat(directory, u64(uint64(offset)), u32(uint32(len(chunk)), crc(i+1, chunk)))
		offset += len(chunk)
	}
	directory = append(directory, make([]byte, 256-32-len(directory))...)
	sizes := slices.Concat(u64(uint64(offset+8)), u32(uint32(len(chunks)), crc(0, directory)))
	file := slices.Concat(
		[]byte("\x89ossa\r\n\x00"), u32(1, crc(0, sizes)), sizes,
		directory, slices.Concat(chunks...),
		u32(crc(0, directory)), []byte("\x00end"))

	docs := documents("ab\n", "a")
	require.Equal(t, file, stored(t, mustBuild(t, docs, nil)))
	requireAnswers(t, mustLoad(t, file), docs, everyString("ab\n", 3))
}
