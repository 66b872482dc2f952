package fmindex

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	"github.com/ossa/ossa/internal/mem"
)

// Sizes count the bytes of the documents, plus one for each document.
const (
	// MaxSize is the most that one build sorts.
	MaxSize = 1<<31 - 1<<12
	// MaxMergedSize is the most that one Index holds, by merging. Package corpus
	// spreads more over several.
	MaxMergedSize = 1<<40 - 1<<20
)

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

// A Builder collects documents a little at a time, so that the caller need not hold
// them too. Its memory is outside the Go heap: call Build or Close to free it.
type Builder struct {
	opts      Options
	text      mem.Buffer // with a zero after each document
	lengths   mem.Buffer // of the documents, with that zero, as varints
	ended     int        // the text's length at the end of the last document
	documents int
	closed    bool
}

// NewBuilder returns a Builder that has no documents.
func NewBuilder(opts *Options) (*Builder, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	b := &Builder{}
	if opts != nil {
		b.opts = *opts
	}
	b.opts.SampleRate = new(opts.sampleRate())
	return b, nil
}

// Write appends p to the current document. If that would exceed MaxSize it
// appends nothing and returns [ErrTooLarge].
func (b *Builder) Write(p []byte) (int, error) {
	if err := b.reserve(len(p) + 1); err != nil {
		return 0, err
	}
	b.text.Append(p...)
	return len(p), nil
}

// EndDocument ends the current document, which may be empty, and starts another.
func (b *Builder) EndDocument() error {
	if err := b.reserve(1); err != nil {
		return err
	}
	var length [binary.MaxVarintLen32]byte
	if err := b.lengths.Grow(len(length)); err != nil {
		return err
	}
	b.text.Append(0)
	b.lengths.Append(binary.AppendUvarint(length[:0], uint64(b.Size()-b.ended))...)
	b.ended = b.Size()
	b.documents++
	return nil
}

// Size returns the bytes written so far, plus one for each ended document.
func (b *Builder) Size() int { return len(b.text.Bytes()) }

// Build indexes the documents, ending the current one if it has any bytes, and
// closes the Builder.
func (b *Builder) Build(ctx context.Context) (*Index, error) {
	defer func() { _ = b.Close() }()
	var file memoryDestination
	defer func() { _ = file.Close() }()
	// Room costs nothing until it is written, and spares a copy as the file grows.
	if err := file.Grow(2 * b.Size()); err != nil {
		return nil, err
	}
	if _, err := b.build(ctx, &file); err != nil {
		return nil, err
	}
	return file.load()
}

// BuildFile is Build and then [Index.WriteTo], without holding the index in memory.
// The file must be empty, and open for both reading and writing. It returns the
// file's size, and neither syncs nor closes it.
func (b *Builder) BuildFile(ctx context.Context, file *os.File) (size int, err error) {
	defer func() { _ = b.Close() }()
	return b.build(ctx, fileDestination{file})
}

func (b *Builder) build(ctx context.Context, to destination) (size int, err error) {
	if b.closed {
		return 0, ErrClosed
	}
	if b.Size() > b.ended {
		if err := b.EndDocument(); err != nil {
			return 0, err
		}
	}
	return construct(ctx, b, to)
}

// Close frees the Builder's memory. Closing twice does nothing.
func (b *Builder) Close() error {
	b.closed = true
	return errors.Join(b.text.Close(), b.lengths.Close())
}

// reserve makes room for n more bytes of text.
func (b *Builder) reserve(n int) error {
	if b.closed {
		return ErrClosed
	}
	if size := b.Size() + n; size > MaxSize {
		return fmt.Errorf("%w: %d bytes, where the limit is %d", ErrTooLarge, size, MaxSize)
	}
	return b.text.Grow(n)
}

// starts yields where each document starts in the text.
func (b *Builder) starts(yield func(int) bool) {
	for start, lengths := 0, b.lengths.Bytes(); len(lengths) > 0 && yield(start); {
		length, n := binary.Uvarint(lengths)
		start, lengths = start+int(length), lengths[n:]
	}
}
