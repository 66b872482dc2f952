package decode

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

const (
	xzMagic      = "\xfd7zXZ\x00"
	xzHeaderSize = 12
	xzFooterSize = 12
	xzLZMA2      = 0x21
)

func openXZ(r *bufio.Reader, windows *windowBudget) (io.Reader, error) {
	g := &xzGuard{framing: framing{src: r}, windows: windows}
	g.next = g.streamHeader
	return xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(g)
}

// An xzGuard follows the framing of an xz file. The decoder alone would allocate
// any dictionary that a block asks for, up to 4 GiB, and would take a file cut
// off at a block's header for a whole one. It does verify the contents.
type xzGuard struct {
	framing
	windows   *windowBudget
	checkSize int    // of each block's checksum
	numbers   uint64 // still to pass in the index
}

func (g *xzGuard) streamHeader() (int, error) {
	p, err := peek(g.src, xzHeaderSize)
	switch {
	case err != nil:
		return 0, err
	case len(p) == 0:
		return 0, io.EOF
	case hasPrefix(p, "\x00\x00\x00\x00"): // padding between streams
		return 4, nil
	case p[0] != xzMagic[0]:
		return 0, errTrailingData
	case len(p) < xzHeaderSize:
		return 0, io.ErrUnexpectedEOF
	}
	g.checkSize = 0
	if check := p[7] & 15; check > 0 {
		g.checkSize = 4 << ((check - 1) / 3)
	}
	g.next = g.blockHeader
	return xzHeaderSize, nil
}

func (g *xzGuard) blockHeader() (int, error) {
	p, err := g.look(1)
	if err != nil {
		return 0, err
	}
	if p[0] == 0 {
		g.next = g.indexCount
		return 1, nil
	}
	size := (int(p[0]) + 1) * 4
	p, err = g.look(size)
	if err != nil {
		return 0, err
	}
	if crc32.ChecksumIEEE(p[:size-4]) != binary.LittleEndian.Uint32(p[size-4:]) {
		return 0, errors.New("a block header's checksum is wrong")
	}
	flags, filter := p[1], p[2:size-4]
	for _, hasSize := range []bool{flags&0x40 != 0, flags&0x80 != 0} {
		if _, n := binary.Uvarint(filter); hasSize && n > 0 {
			filter = filter[n:]
		}
	}
	if flags&3 != 0 || len(filter) < 3 || filter[0] != xzLZMA2 {
		return 0, errors.New("it uses a filter other than LZMA2; pipe it through xz -dc")
	}
	dictionary, err := lzma.DecodeDictCap(filter[2])
	if err != nil {
		return 0, err
	}
	g.next = g.chunk
	return size, g.windows.reserve(uint64(dictionary))
}

func (g *xzGuard) chunk() (int, error) {
	p, err := g.look(5) // at least an index and a footer follow any chunk
	if err != nil {
		return 0, err
	}
	switch control := p[0]; {
	case control == 0: // the block's end, padded to four bytes
		g.next = g.blockHeader
		return 1 + int(-(g.offset+1)&3) + g.checkSize, nil
	case control < 0x80: // stored
		return 3 + int(binary.BigEndian.Uint16(p[1:])) + 1, nil
	case control < 0xc0: // compressed
		return 5 + int(binary.BigEndian.Uint16(p[3:])) + 1, nil
	default: // compressed, with new properties
		return 6 + int(binary.BigEndian.Uint16(p[3:])) + 1, nil
	}
}

func (g *xzGuard) indexCount() (int, error) {
	blocks, n, err := g.number()
	g.numbers, g.next = 2*blocks, g.indexEntry
	return n, err
}

func (g *xzGuard) indexEntry() (int, error) {
	if g.numbers == 0 {
		g.next = g.streamHeader
		return int(-g.offset&3) + crc32.Size + xzFooterSize, nil
	}
	g.numbers--
	_, n, err := g.number()
	return n, err
}

func (g *xzGuard) number() (value uint64, size int, err error) {
	p, err := g.look(binary.MaxVarintLen64) // the footer is longer than this
	if err != nil {
		return 0, 0, err
	}
	value, size = binary.Uvarint(p)
	if size <= 0 {
		return 0, 0, errors.New("its index holds a bad number")
	}
	return value, size, nil
}
