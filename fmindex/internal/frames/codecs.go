package frames

import (
	"sync"

	"github.com/klauspost/compress/zstd"
)

// The kinds of frame. After its kind, a Zstandard frame is as RFC 8878 has it.
//
// A packed frame has two bits for each byte of its text, the first lowest, and
// then 5 bytes for each run of some byte that is not one of its four bases: 2 for
// the run's start, 2 for its length, and the byte. It is read without decoding
// the rest.
const (
	zstdKind = iota
	dnaKind
	rnaKind

	runSize = 5
)

// A baseCode is the four bases of a kind of packed frame.
type baseCode struct {
	bases  string
	codeOf [256]byte   // or notBase
	fourOf [256]uint32 // the bases that each packed byte stands for
}

const notBase = 4

var baseCodes = [...]*baseCode{dnaKind: newBaseCode("ACGT"), rnaKind: newBaseCode("ACGU")}

func newBaseCode(bases string) *baseCode {
	c := &baseCode{bases: bases}
	for b := range 256 {
		c.codeOf[b] = notBase
		c.fourOf[b] = le.Uint32([]byte{bases[b%4], bases[b>>2%4], bases[b>>4%4], bases[b>>6]})
	}
	for code := range len(bases) {
		c.codeOf[bases[code]] = byte(code)
	}
	return c
}

// appendFrame appends the stored form of a frame's text.
func appendFrame(dst, text []byte) []byte {
	for kind := dnaKind; kind <= rnaKind; kind++ {
		packed, ok := pack(append(dst, byte(kind)), text, baseCodes[kind])
		if ok {
			return packed
		}
	}
	encoder := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(encoder)
	return encoder.EncodeAll(text, append(dst, zstdKind))
}

// pack gives up if the runs would add more than a third to the bases, or hold
// half of the text: Zstandard does better then.
func pack(dst, text []byte, c *baseCode) (packed []byte, ok bool) {
	start, runs, inRuns := len(dst), 0, 0
	dst = append(dst, make([]byte, packedSize(len(text)))...)
	for i := 0; i < len(text); {
		b, from := text[i], i
		if code := c.codeOf[b]; code != notBase {
			dst[start+i/4] |= code << (i % 4 * 2)
			i++
			continue
		}
		for i < len(text) && text[i] == b {
			i++
		}
		runs, inRuns = runs+1, inRuns+i-from
		if runs > len(text)/64 || inRuns > len(text)/2 {
			return nil, false
		}
		dst = append(le.AppendUint16(le.AppendUint16(dst, uint16(from)), uint16(i-from)), b)
	}
	return dst, true
}

func packedSize(length int) int { return (length + 3) / 4 }

// unpack fills dst from an offset of a packed frame whose text has the given length.
func unpack(dst []byte, offset int, stored []byte, length int) (ok bool) {
	if int(stored[0]) >= len(baseCodes) || len(stored) < 1+packedSize(length) {
		return false
	}
	c, codes, runs := baseCodes[stored[0]], stored[1:], stored[1+packedSize(length):]
	for i := 0; i < len(dst); {
		at := uint(offset + i)
		if at%4 != 0 || i+4 > len(dst) {
			dst[i] = c.bases[codes[at/4]>>(at%4*2)%4]
			i++
			continue
		}
		for _, four := range codes[at/4:][:(len(dst)-i)/4] {
			le.PutUint32(dst[i:], c.fourOf[four])
			i += 4
		}
	}
	for ; len(runs) >= runSize; runs = runs[runSize:] {
		start := int(le.Uint16(runs)) - offset
		for i, end := max(start, 0), min(start+int(le.Uint16(runs[2:])), len(dst)); i < end; i++ {
			dst[i] = runs[4]
		}
	}
	return len(runs) == 0
}

// A trained dictionary would save a fifteenth of the space, but takes the decoder
// off its assembly path and halves its speed. The options are constants, so the
// constructors cannot fail.
var (
	encoders = sync.Pool{New: func() any {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBetterCompression),
			zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1), zstd.WithSingleSegment(true), zstd.WithWindowSize(2*Size))
		return encoder
	}}
	decoder = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(2*Size))
		return decoder
	})
)

// decodingSlack is room after a frame's text, which lets the decoder copy 16
// bytes at a time without watching for the end.
const decodingSlack = 64

// decompress decodes a Zstandard frame, whose text has the given length, into buffer.
func decompress(buffer, stored []byte, length int) (ok bool) {
	text, err := decoder().DecodeAll(stored[1:], buffer[:0])
	if err != nil || len(text) != length {
		return false
	}
	if &text[0] != &buffer[0] {
		copy(buffer, text)
	}
	return true
}
