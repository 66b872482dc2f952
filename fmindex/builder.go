package fmindex

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/ossa/ossa/internal/mem"
)

// MaxSize is the most that one Index holds: the bytes of its documents, plus
// one for each document. Package corpus spreads more over several.
const MaxSize = 1<<31 - 1<<12

// Build indexes docs, which it neither changes nor keeps. It takes linear time
// whatever the text, and the memory that [Options.BuildMemory] states.
func Build(ctx context.Context, docs [][]byte, opts *Options) (*Index, error) {
	b, err := NewBuilder(opts)
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()
	size := len(docs)
	for _, doc := range docs {
		size += len(doc)
	}
	if err := b.reserve(size); err != nil {
		return nil, err
	}
	for _, doc := range docs {
		if _, err := b.Write(doc); err != nil {
			return nil, err
		}
		if err := b.EndDocument(); err != nil {
			return nil, err
		}
	}
	return b.Build(ctx)
}

// A Builder collects documents piece by piece, so that the caller need not hold
// them too. Its memory is outside the Go heap: call Build or Close to free it.
type Builder struct {
	opts      Options
	buffer    *mem.Region // the text, with a zero after each document; nil once closed
	size      int
	ended     int    // size at the end of the last document
	lengths   []byte // of the documents, as varints
	documents int
}

// NewBuilder returns a Builder that has no documents.
func NewBuilder(opts *Options) (*Builder, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	b := &Builder{buffer: &mem.Region{}}
	if opts != nil {
		b.opts = *opts
	}
	b.opts.SampleRate = new(opts.sampleRate())
	return b, nil
}

// Write appends p to the current document. If that would exceed MaxSize it
// appends nothing and returns [ErrTooLarge].
func (b *Builder) Write(p []byte) (int, error) {
	if err := b.reserve(b.size + len(p) + 1); err != nil {
		return 0, err
	}
	b.size += copy(b.buffer.Bytes()[b.size:], p)
	return len(p), nil
}

// EndDocument ends the current document, which may be empty, and starts another.
func (b *Builder) EndDocument() error {
	if err := b.reserve(b.size + 1); err != nil {
		return err
	}
	b.lengths = binary.AppendUvarint(b.lengths, uint64(b.size-b.ended))
	b.size++
	b.ended = b.size
	b.documents++
	return nil
}

// Size returns the bytes written so far, plus one for each ended document.
func (b *Builder) Size() int { return b.size }

// Build indexes the documents, ending the current one if it has any bytes, and
// closes the Builder.
func (b *Builder) Build(ctx context.Context) (*Index, error) {
	defer func() { _ = b.Close() }()
	if b.buffer == nil {
		return nil, ErrClosed
	}
	if b.size > b.ended {
		if err := b.EndDocument(); err != nil {
			return nil, err
		}
	}
	return construct(ctx, b)
}

// Close frees the Builder's memory. Closing twice does nothing.
func (b *Builder) Close() error {
	buffer := b.buffer
	if b.buffer, b.lengths = nil, nil; buffer == nil {
		return nil
	}
	return buffer.Close()
}

func (b *Builder) reserve(size int) error {
	switch {
	case b.buffer == nil:
		return ErrClosed
	case size <= len(b.buffer.Bytes()):
		return nil
	case size > MaxSize:
		return fmt.Errorf("%w: %d bytes, where the limit is %d", ErrTooLarge, size, MaxSize)
	}
	// Pages cost nothing until they are written, so growing fast saves copying.
	larger, err := mem.Allocate(min(max(size, 4*b.size), MaxSize))
	if err != nil {
		return err
	}
	copy(larger.Bytes(), b.buffer.Bytes()[:b.size])
	smaller := b.buffer
	b.buffer = larger
	return smaller.Close()
}

// starts yields where each document starts in the text.
func (b *Builder) starts(yield func(int) bool) {
	for start, lengths := 0, b.lengths; len(lengths) > 0 && yield(start); {
		length, n := binary.Uvarint(lengths)
		start, lengths = start+int(length)+1, lengths[n:]
	}
}
