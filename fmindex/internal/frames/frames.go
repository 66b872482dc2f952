// Package frames stores a text in frames of 8 KiB, each compressed and
// checksummed by itself, so that reading anywhere costs one frame.
//
// A chunk holds 64 frames. It starts with a table that has, for each, 4 bytes
// for where it ends in the chunk and 4 for its checksum; the frames follow. A
// frame's first byte is its kind: Zstandard, or two bits a base for sequences.
package frames

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/kernel"
)

const (
	// Size is the text in every frame but the last. Half of it would take an eighth
	// more space on source code, and twice would take a third longer for each hit.
	Size = 8 << 10

	chunkFrames = 64 // a bit of one word for each
	chunkText   = chunkFrames * Size
	entrySize   = 8
)

var le = binary.LittleEndian

// Chunks returns the number of chunks for a text of the given length.
func Chunks(length int) int { return (length + chunkText - 1) / chunkText }

// A Text reads frames in place. It is safe for concurrent use.
type Text struct {
	chunks  paged.Range
	length  int
	id      uint64          // tells a decoded frame of this text from another's
	checked []atomic.Uint64 // a bit for each frame that has passed its checksum
}

var lastID atomic.Uint64

// Open returns the text of the given length that lies in a range of chunks.
func Open(r paged.Range, length int) *Text {
	return &Text{chunks: r, length: length, id: lastID.Add(1), checked: make([]atomic.Uint64, r.Count)}
}

// A Part is a buffer for the text from Start on.
type Part struct {
	Start int
	Text  []byte
}

// A decoded is the frame that some reader decoded last. Neighbouring reads often
// want it again.
type decoded struct {
	id    uint64
	frame int
	text  [Size + decodingSlack]byte
}

var decodedPool = sync.Pool{New: func() any { return new(decoded) }}

// Stretch returns the length of text that is decoded as one.
func (t *Text) Stretch() int { return Size }

// Read fills each part, which must start and end in the text. Parts that share a frame
// should be neighbours, for it to be decoded once.
func (t *Text) Read(parts []Part) error {
	t.fetch(parts)
	last := decodedPool.Get().(*decoded)
	defer decodedPool.Put(last)
	for i, part := range parts {
		if i%prefetched == 0 && len(parts) > 1 {
			t.prefetch(parts[i:min(i+prefetched, len(parts))])
		}
		for text, at := part.Text, part.Start; len(text) > 0; {
			n := min(len(text), Size-at%Size)
			if err := t.readFrame(text[:n], at/Size, at%Size, last); err != nil {
				return err
			}
			text, at = text[n:], at+n
		}
	}
	return nil
}

// prefetched is how many parts have their cache misses overlap.
const prefetched = 32

// prefetch starts to load the table entries of some parts' first frames and then, as
// if those were packed, what a short read needs of them. It leaves errors to the read.
func (t *Text) prefetch(parts []Part) {
	for _, part := range parts {
		if table, _, err := t.chunkOf(part.Start / Size); err == nil {
			kernel.Prefetch(&table[part.Start/Size%chunkFrames*entrySize])
		}
	}
	for _, part := range parts {
		if stored, _, err := t.storedFrame(part.Start / Size); err == nil {
			kernel.Prefetch(&stored[0])
			kernel.Prefetch(&stored[min(1+packedSize(part.Start%Size), len(stored)-1)])
		}
	}
}

func (t *Text) readFrame(dst []byte, frame, offset int, last *decoded) error {
	if last.id != t.id || last.frame != frame {
		stored, err := t.checkedFrame(frame)
		if err != nil {
			return err
		}
		length := min(t.length-frame*Size, Size)
		if stored[0] != zstdKind {
			if !unpack(dst, offset, stored, length) {
				return malformed(frame)
			}
			return nil
		}
		last.id = 0
		if !decompress(last.text[:], stored, length) {
			return malformed(frame)
		}
		last.id, last.frame = t.id, frame
	}
	copy(dst, last.text[offset:])
	return nil
}

func malformed(frame int) error { return chunk.Damaged("frame %d of its text is malformed", frame) }

// fetch lets the disk read the frames of all the parts at once. Where a frame lies
// is in its table, so the tables come first.
func (t *Text) fetch(parts []Part) {
	for _, tables := range [...]bool{true, false} {
		asked := -1
		for _, part := range parts {
			for frame := part.Start / Size; frame*Size < part.Start+len(part.Text); frame++ {
				if frame == asked || t.isChecked(frame) {
					continue
				}
				asked = frame
				if tables {
					table, _, _ := t.chunkOf(frame)
					t.chunks.File.Fetch(table)
				} else {
					stored, _, _ := t.storedFrame(frame)
					t.chunks.File.Fetch(stored)
				}
			}
		}
	}
}

func (t *Text) isChecked(frame int) bool {
	return t.checked[frame/chunkFrames].Load()>>(frame%chunkFrames)&1 != 0
}

// checkedFrame returns a frame's bytes, of which there is at least one. A damaged
// table needs no checksum of its own: it leads to bytes that fail the frame's.
func (t *Text) checkedFrame(frame int) ([]byte, error) {
	stored, sum, err := t.storedFrame(frame)
	if err != nil || t.isChecked(frame) {
		return stored, err
	}
	if checksum(frame, stored) != sum {
		return nil, chunk.Damaged("frame %d of its text fails its checksum", frame)
	}
	t.checked[frame/chunkFrames].Or(1 << (frame % chunkFrames))
	return stored, nil
}

// checksum starts from the frame's number, so that two frames cannot be swapped.
func checksum(frame int, stored []byte) uint32 { return chunk.Checksum(uint32(frame)+1, stored) }

func (t *Text) storedFrame(frame int) (stored []byte, sum uint32, err error) {
	table, data, err := t.chunkOf(frame)
	if err != nil {
		return nil, 0, err
	}
	at := frame % chunkFrames * entrySize
	start, end := len(table), int(le.Uint32(table[at:]))
	if at > 0 {
		start = int(le.Uint32(table[at-entrySize:]))
	}
	if start >= end || end > len(data) {
		return nil, 0, malformed(frame)
	}
	return data[start:end], le.Uint32(table[at+4:]), nil
}

// chunkOf returns a frame's chunk, and the table at its start.
func (t *Text) chunkOf(frame int) (table, data []byte, err error) {
	number := frame / chunkFrames
	data, _, err = t.chunks.File.Unchecked(t.chunks.First + number)
	if err != nil {
		return nil, nil, err
	}
	size := tableSize(min(t.length-number*chunkText, chunkText))
	if len(data) < size {
		return nil, nil, malformed(frame)
	}
	return data[:size], data, nil
}

func tableSize(textLength int) int { return (textLength + Size - 1) / Size * entrySize }
