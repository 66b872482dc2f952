package frames

import "sync"

// A Writer compresses a text that it is given in order, a chunk on each thread.
// The text's last byte completes the frames.
type Writer struct {
	length  int
	emit    func(chunk []byte)
	done    int    // the text that has been emitted
	pending []byte // the text after that
	chunks  [][]byte
}

// NewWriter starts the frames of a text of the given length.
func NewWriter(length, threads int, emit func(chunk []byte)) *Writer {
	threads = min(threads, Chunks(length))
	return &Writer{length: length, emit: emit, pending: make([]byte, 0, min(threads*chunkText, length)), chunks: make([][]byte, threads)}
}

// Write takes more of the text, which must not exceed its length.
func (w *Writer) Write(p []byte) {
	for len(p) > 0 {
		n := min(len(p), cap(w.pending)-len(w.pending))
		w.pending, p = append(w.pending, p[:n]...), p[n:]
		if len(w.pending) == cap(w.pending) || w.done+len(w.pending) == w.length {
			w.flush()
		}
	}
}

func (w *Writer) flush() {
	chunks := w.chunks[:Chunks(len(w.pending))]
	var group sync.WaitGroup
	for i := range chunks {
		text := w.pending[i*chunkText : min((i+1)*chunkText, len(w.pending))]
		group.Go(func() { chunks[i] = appendChunk(chunks[i][:0], text, w.done/Size+i*chunkFrames) })
	}
	group.Wait()
	for _, chunk := range chunks {
		w.emit(chunk)
	}
	w.done += len(w.pending)
	w.pending = w.pending[:0]
}

func appendChunk(dst, text []byte, firstFrame int) []byte {
	dst = append(dst, make([]byte, tableSize(len(text)))...)
	for i := 0; i*Size < len(text); i++ {
		start := len(dst)
		dst = appendFrame(dst, text[i*Size:min((i+1)*Size, len(text))])
		le.PutUint32(dst[i*entrySize:], uint32(len(dst)))
		le.PutUint32(dst[i*entrySize+4:], checksum(firstFrame+i, dst[start:]))
	}
	return dst
}

// CopyChunk takes the next chunk as it is from another text with the same start,
// and returns how much text has been taken so far. It reports whether there was
// a whole chunk left to take. It must come before any Write.
func (w *Writer) CopyChunk(from *Text) (position int, copied bool, err error) {
	if w.done+chunkText > from.length {
		return w.done, false, nil
	}
	data, _, err := from.chunks.File.Chunk(from.chunks.First + w.done/chunkText)
	if err != nil {
		return 0, false, err
	}
	w.emit(data)
	w.done += chunkText
	return w.done, true, nil
}
