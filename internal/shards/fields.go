package shards

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// MaxFields is the greatest length of a document's fields, in bytes.
const MaxFields = 1 << 20

// The fields of a block of documents are stored in frames: a varint that counts
// the frame's documents, and a counted zstd frame with a line for each. A block
// in which no document has fields is empty.
//
// A frame ends once it holds frameSize bytes, since one document's fields cost
// the decoding of their whole frame.
const frameSize = 32 << 10

// fieldsEncoder encodes one block, and yields it a frame at a time.
type fieldsEncoder struct {
	lines   []byte
	count   int  // documents in lines
	any     bool // a document of the block has fields
	encoder *zstd.Encoder
}

// add returns the frame that these fields complete, if any.
func (e *fieldsEncoder) add(fields []byte) []byte {
	e.lines = append(append(e.lines, fields...), '\n')
	e.count++
	e.any = e.any || len(fields) > 0
	if len(e.lines) < frameSize {
		return nil
	}
	return e.endFrame()
}

// endBlock returns the block's last frame, if any.
func (e *fieldsEncoder) endBlock() (frame []byte) {
	if e.any && e.count > 0 {
		frame = e.endFrame()
	}
	e.lines, e.count, e.any = e.lines[:0], 0, false
	return frame
}

func (e *fieldsEncoder) endFrame() []byte {
	if e.encoder == nil {
		e.encoder = newEncoder(2 * frameSize)
	}
	frame := appendCounted(binary.AppendUvarint(nil, uint64(e.count)), e.encoder.EncodeAll(e.lines, nil))
	e.lines, e.count = e.lines[:0], 0
	return frame
}

// newEncoder returns a zstd encoder for data that has a checksum of its own.
func newEncoder(window int) *zstd.Encoder {
	encoder, _ := zstd.NewWriter(nil, // fails only for a window that is no power of two
		zstd.WithWindowSize(window), zstd.WithEncoderConcurrency(1), zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false))
	return encoder
}

var fieldsDecoder = sync.OnceValue(func() *zstd.Decoder {
	decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(frameSize+MaxFields+1)) // the option is valid
	return decoder
})

// fieldsFrame is a decoded frame.
type fieldsFrame struct {
	first  int // the piece of fields[0]
	fields [][]byte
}

func (f *fieldsFrame) holds(piece int) bool {
	return f != nil && f.first <= piece && piece < f.first+len(f.fields)
}

// decodeFrame returns the frame that holds a piece, from the record of a block
// of count pieces. It returns nil if the record is malformed.
func decodeFrame(record []byte, piece, count int) *fieldsFrame {
	first := piece - piece%namesPerBlock
	if len(record) == 0 {
		return &fieldsFrame{first, make([][]byte, count)}
	}
	for end := first + count; ; {
		inFrame, n := binary.Uvarint(record)
		if n <= 0 || inFrame > uint64(end-first) {
			return nil
		}
		compressed, rest, ok := takeCounted(record[n:])
		if !ok {
			return nil
		}
		if piece < first+int(inFrame) {
			return expandFrame(compressed, first, int(inFrame))
		}
		first, record = first+int(inFrame), rest
	}
}

func expandFrame(compressed []byte, first, count int) *fieldsFrame {
	lines, err := fieldsDecoder().DecodeAll(compressed, nil)
	fields := bytes.SplitN(lines, []byte("\n"), count+1)
	if err != nil || len(fields) != count+1 || len(fields[count]) > 0 {
		return nil
	}
	return &fieldsFrame{first, fields[:count]}
}

// isObject reports whether fields is a JSON object with nothing before it.
func isObject(fields []byte) bool { return bytes.HasPrefix(fields, []byte("{")) && json.Valid(fields) }
