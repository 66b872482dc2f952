package shards

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex"
)

var errFinished = errors.New("the build has ended")

// Builder streams documents into shards. The same documents and Config give the
// same files, however the calls of Write divide the text. After an error every
// call returns it.
type Builder struct {
	ctx      context.Context
	store    Store
	config   Config
	capacity capacity
	slack    int   // a shard with less room ends between documents, to spare a cut
	memo     *memo // nil unless UseMemo was called
	err      error

	entries []Entry
	indexed int // text bytes in entries

	// The shard being filled. It has an open piece unless text is nil.
	text      *fmindex.Builder
	names     namesEncoder
	entry     Entry
	continues bool   // its first piece follows a cut
	head      []byte // the start of that piece

	// The open piece.
	name             []byte
	length, newlines int
	tail             []byte // at least its last margin() bytes
	upper            []byte // scratch
}

// NewBuilder returns a Builder that puts its files in store. Close it.
func NewBuilder(ctx context.Context, store Store, config Config) (*Builder, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	capacity := config.capacity()
	return &Builder{ctx: ctx, store: store, config: config, capacity: capacity, slack: capacity.size/64 + 2}, nil
}

// Begin ends the current document and starts another. The ASCII letters of a
// sequence are upper-cased. Sequences and other text never share a shard.
func (b *Builder) Begin(name []byte, sequence bool) error {
	if b.err == nil {
		b.err = b.begin(name, sequence)
	}
	return b.err
}

func (b *Builder) begin(name []byte, sequence bool) error {
	if len(name) > MaxName {
		return fmt.Errorf("the name %.40q... is longer than the limit of %d bytes", name, MaxName)
	}
	if b.text != nil {
		if err := b.endPiece(); err != nil {
			return err
		}
		if sequence != b.entry.Sequences || b.room() < b.slack {
			if err := b.flush(false); err != nil {
				return err
			}
		}
	}
	b.name = append(b.name[:0], name...)
	return b.startPiece(sequence)
}

// Write adds text to the current document.
func (b *Builder) Write(p []byte) (int, error) {
	if b.err == nil && b.text == nil {
		b.err = errors.New("text was written before any document began")
	}
	rest := p
	for b.err == nil && len(rest) > 0 {
		const step = 256 << 10 // between looks at the context
		if b.length > 0 && b.room() <= 0 {
			b.err = b.cut()
			continue
		}
		n := min(len(rest), max(b.room(), 1), step)
		if b.err = b.extendPiece(rest[:n]); b.err == nil {
			rest = rest[n:]
		}
	}
	return len(p) - len(rest), b.err
}

// Finish builds the last shard and returns the entries of all.
func (b *Builder) Finish() ([]Entry, error) { return b.finish(false) }

func (b *Builder) finish(atCut bool) ([]Entry, error) {
	defer b.Close()
	if b.err == nil && b.text != nil {
		if b.err = b.endPiece(); b.err == nil {
			b.err = b.flush(atCut)
		}
	}
	if b.err != nil {
		return nil, b.err
	}
	return b.entries, nil
}

// Close frees the memory of a shard that was not finished.
func (b *Builder) Close() {
	b.releaseText()
	if b.err == nil {
		b.err = errFinished
	}
}

func (b *Builder) releaseText() {
	if b.text != nil {
		_ = b.text.Close() // only frees memory
		b.text = nil
	}
}

func (b *Builder) room() int {
	return b.capacity.room(b.entry.TextBytes+b.entry.Pieces, b.names.size)
}

func (b *Builder) startPiece(sequence bool) (err error) {
	if b.text == nil {
		options := b.config.options(b.config.threads())
		options.Progress = b.report
		if b.text, err = fmindex.NewBuilder(options); err != nil {
			return err
		}
	}
	b.entry.Pieces++
	b.entry.Sequences = sequence
	b.names.add(b.name)
	b.length, b.newlines, b.tail = 0, 0, b.tail[:0]
	return b.ctx.Err()
}

func (b *Builder) report(fraction float64) {
	if b.config.Progress != nil {
		b.config.Progress(b.indexed+int(fraction*float64(b.entry.TextBytes)), b.indexed+b.entry.TextBytes)
	}
}

func (b *Builder) extendPiece(p []byte) error {
	if b.entry.Sequences && hasLower(p) {
		b.upper = appendUpper(b.upper[:0], p)
		p = b.upper
	}
	if _, err := b.text.Write(p); err != nil {
		return err
	}
	b.memo.addText(p)
	margin := b.config.margin()
	if b.continues && b.entry.Pieces == 1 {
		b.entry.Head += len(p)
		b.head = append(b.head, firstBytes(p, margin-len(b.head))...)
	}
	if len(b.tail) > margin+margin/2 {
		b.tail = append(b.tail[:0], lastBytes(b.tail, margin)...)
	}
	b.tail = append(b.tail, lastBytes(p, margin)...)
	b.length += len(p)
	b.newlines += bytes.Count(p, []byte("\n"))
	b.entry.TextBytes += len(p)
	return b.ctx.Err()
}

func (b *Builder) endPiece() error {
	b.memo.endPiece(b.length)
	return b.text.EndDocument()
}

// cut ends the shard inside the current document.
func (b *Builder) cut() error {
	sequence := b.entry.Sequences
	if err := b.endPiece(); err != nil {
		return err
	}
	if err := b.flush(true); err != nil {
		return err
	}
	return b.startPiece(sequence)
}

// flush builds and stores the shard, whose last piece has ended.
func (b *Builder) flush(atCut bool) error {
	if atCut {
		b.entry.Tail, b.entry.TailNewlines = b.length, b.newlines
	}
	err := b.recallOrBuild()
	b.releaseText()
	if err != nil {
		return err
	}
	b.entries = append(b.entries, b.entry)
	b.indexed += b.entry.TextBytes
	wasLarge := b.entry.TextBytes+b.entry.Pieces+b.entry.NamesSize >= minCapacity/2
	b.entry, b.names, b.head, b.continues = Entry{}, namesEncoder{}, b.head[:0], atCut
	if wasLarge {
		debug.FreeOSMemory() // or this shard's garbage would count against the next one's budget
	}
	return nil
}

func (b *Builder) build() error {
	index, err := b.text.Build(b.ctx)
	b.releaseText()
	if err != nil {
		return err
	}
	return errors.Join(b.put(index), index.Close())
}

func (b *Builder) put(index *fmindex.Index) error {
	records := b.records()
	hash := sha256.New()
	size, err := index.WriteTo(hash)
	if err != nil {
		return err
	}
	for _, record := range records {
		hash.Write(binary.AppendUvarint(nil, uint64(len(record))))
		hash.Write(record)
	}
	e := &b.entry
	e.ID = hex.EncodeToString(hash.Sum(nil))[:idDigits]
	e.Checksum, e.ShardSize, e.NamesSize = index.Checksum(), int(size), namesFileSize(records)

	err = b.store.Put(e.ShardFile(), func(w io.Writer) error {
		_, err := index.WriteTo(w)
		return err
	})
	if err != nil {
		return err
	}
	return b.store.Put(e.NamesFile(), func(w io.Writer) error { return writeNamesFile(w, e.ID, records) })
}

func (b *Builder) records() [][]byte {
	b.names.endBlock()
	tail := lastBytes(b.tail, min(b.entry.Tail, b.config.margin()))
	records := make([][]byte, firstNamesRecord, firstNamesRecord+len(b.names.blocks))
	records[nearHeadRecord], records[nearTailRecord] = firstBytes(b.head, nearMargin), lastBytes(tail, nearMargin)
	if b.config.SampleRate == 0 {
		records[farHeadRecord], records[farTailRecord] = b.head, tail
	}
	return append(records, b.names.blocks...)
}

func firstBytes(p []byte, n int) []byte { return p[:min(n, len(p))] }
func lastBytes(p []byte, n int) []byte  { return p[max(len(p)-n, 0):] }
