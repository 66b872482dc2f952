package bitvec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// The errors of [Read] wrap one of these, or else the reader's own.
var (
	ErrNotVector = errors.New("bitvec: not a saved vector")
	ErrVersion   = errors.New("bitvec: unknown format version")
	ErrTruncated = errors.New("bitvec: saved vector is truncated")
	ErrDamaged   = errors.New("bitvec: saved vector is damaged")
)

// A saved vector is a header, the header's CRC-32C, a body of 64-bit words and the
// body's CRC-32C, all little-endian. docs/bitvec.md describes each kind's body.
type header struct {
	Magic   [8]byte
	Version uint32
	Kind    kind
	Length  uint64 // in bits
	Words   uint64 // in the body
}

const (
	magic       = "ossabits"
	version     = 1
	headerBytes = 32
	maxLength   = eliasfano.MaxUniverse
)

type kind uint32

const (
	plainKind kind = 1 + iota
	compressedKind
	sparseKind
	roaringKind
)

func checksum(previous uint32, data []byte) uint32 {
	return crc32.Update(previous, crc32.MakeTable(crc32.Castagnoli), data)
}

// write saves a vector whose body is the given slices, end to end.
func write(w io.Writer, kind kind, length int, body ...[]uint64) (written int64, err error) {
	h := header{Magic: [8]byte([]byte(magic)), Version: version, Kind: kind, Length: uint64(length)}
	parts, sum := make([][]byte, 1, len(body)+2), uint32(0)
	for _, words := range body {
		h.Words += uint64(len(words))
		parts = append(parts, mem.Bytes(words))
		sum = checksum(sum, mem.Bytes(words))
	}
	head, err := binary.Append(nil, binary.LittleEndian, h)
	if err != nil {
		return 0, fmt.Errorf("bitvec: %w", err)
	}
	parts[0] = binary.LittleEndian.AppendUint32(head, checksum(0, head))
	for _, part := range append(parts, binary.LittleEndian.AppendUint32(nil, sum)) {
		n, err := bytes.NewReader(part).WriteTo(w) // reports a short write
		written += n
		if err != nil {
			return written, fmt.Errorf("bitvec: saving: %w", err)
		}
	}
	return written, nil
}

// Read loads a vector that WriteTo saved, as the same kind. It reads that vector's bytes
// and no more, so r may go on with other data. It checks both the checksums and the
// structure: whatever the input, the result is an error or a vector whose answers agree
// with each other, and memory is in proportion to the bytes actually read.
func Read(r io.Reader) (Vector, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	body, err := readBody(r, int(h.Words))
	if err != nil {
		return nil, err
	}
	var v Vector
	switch length := int(h.Length); h.Kind {
	case plainKind:
		v, err = loadPlain(body, length)
	case compressedKind:
		v, err = loadCompressed(body, length)
	case sparseKind:
		v, err = loadSparse(body, length)
	case roaringKind:
		v, err = loadRoaring(body, length)
	default:
		err = fmt.Errorf("there is no kind %d", h.Kind)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return v, nil
}

func readHeader(r io.Reader) (h header, err error) {
	var head [headerBytes]byte
	n, err := io.ReadFull(r, head[:])
	n = min(n, len(magic))
	if string(head[:n]) != magic[:n] {
		return h, fmt.Errorf("%w: it starts with %q, expected %q", ErrNotVector, head[:n], magic)
	}
	if err == nil {
		_, err = binary.Decode(head[:], binary.LittleEndian, &h)
	}
	if err != nil {
		return h, readError(err, "header")
	}
	if h.Version != version {
		return h, fmt.Errorf("%w: found %d, this release reads %d", ErrVersion, h.Version, version)
	}
	if err := readChecksum(r, head[:], "header"); err != nil {
		return h, err
	}
	if h.Length > maxLength || h.Words > maxLength {
		return h, fmt.Errorf("%w: it claims %d bits in %d words", ErrDamaged, h.Length, h.Words)
	}
	return h, nil
}

// readBody grows its buffer as data arrives, because the count may be a lie.
func readBody(r io.Reader, count int) (body []uint64, err error) {
	for len(body) < count {
		grown := allocate(min(count, max(4*len(body), 1<<10)))
		if _, err := io.ReadFull(r, mem.Bytes(grown[copy(grown, body):])); err != nil {
			return nil, readError(err, "body")
		}
		body = grown
	}
	return body, readChecksum(r, mem.Bytes(body), "body")
}

func readChecksum(r io.Reader, data []byte, part string) error {
	var stored uint32
	if err := binary.Read(r, binary.LittleEndian, &stored); err != nil {
		return readError(err, part)
	}
	if sum := checksum(0, data); sum != stored {
		return fmt.Errorf("%w: its %s has checksum %08x, expected %08x", ErrDamaged, part, sum, stored)
	}
	return nil
}

func readError(err error, part string) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w in its %s", ErrTruncated, part)
	}
	return fmt.Errorf("bitvec: loading: %w", err)
}

func checkUsedUp(rest []uint64) error {
	if len(rest) > 0 {
		return fmt.Errorf("%d words are left over", len(rest))
	}
	return nil
}
