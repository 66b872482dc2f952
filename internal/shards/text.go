package shards

import (
	"context"
	"io"
	"sync"

	"github.com/ossa/ossa/fmindex"
)

// WriteText writes to w the text of all documents that are not removed, end to end.
func (s *Set) WriteText(ctx context.Context, w io.Writer, threads int) error {
	c := newCopier(ctx, w, threads, s.TextBytes)
	defer c.wait()
	for _, shard := range s.Shards {
		defer shard.Index.ReadAhead()()
		for piece := range shard.Pieces {
			if shard.isRemoved(piece) {
				continue
			}
			length, err := shard.Index.DocumentLen(piece)
			if err != nil {
				return err
			}
			if err := c.add(shard, piece, 0, length); err != nil {
				return err
			}
		}
	}
	return c.finish()
}

// WritePart writes to w length bytes of a document from offset on, which it must have.
func (s *Set) WritePart(ctx context.Context, w io.Writer, threads, doc, offset, length int) error {
	c := newCopier(ctx, w, threads, length)
	defer c.wait()
	pieces := s.piecesOf(doc).shards
	for i, shard := range pieces {
		start, end := 0, offset+length // of the piece in the document, as far as it matters
		if i > 0 {
			start = shard.offset
		}
		if i+1 < len(pieces) {
			end = min(end, pieces[i+1].offset)
		}
		from := max(offset, start)
		if end-from >= maxBatch {
			defer shard.Index.ReadAhead()()
		}
		if err := c.add(shard, doc-shard.FirstDoc, from-start, end-from); err != nil {
			return err
		}
	}
	return c.finish()
}

// A batch holds up to maxBatch bytes, of many small documents or a part of a
// large one. Below minBatch, sharing work among threads would not pay.
const (
	minBatch    = 64 << 10
	maxBatch    = 1 << 20
	maxExcerpts = 8 << 10
)

// copier decodes text in batches, several at a time, and writes them in order.
type copier struct {
	ctx       context.Context
	w         io.Writer
	threads   int
	batchSize int
	filling   *batch
	running   []*batch
}

type batch struct {
	shard    *Shard
	excerpts []fmindex.Excerpt
	text     []byte // of the excerpts, end to end
	done     sync.WaitGroup
	err      error
}

func newCopier(ctx context.Context, w io.Writer, threads, total int) *copier {
	const maxThreads = 32 // one writer keeps up with no more
	threads = min(threads, maxThreads)
	size := min(max(total/threads+1, minBatch), maxBatch, max(total, 1))
	return &copier{ctx: ctx, w: w, threads: threads, batchSize: size, filling: new(batch)}
}

// add adds length bytes of a piece from offset on.
func (c *copier) add(shard *Shard, piece, offset, length int) error {
	for length > 0 {
		b := c.filling
		if len(b.text) > 0 && (b.shard != shard || len(b.text) == c.batchSize || len(b.excerpts) == maxExcerpts) {
			if err := c.start(); err != nil {
				return err
			}
			continue
		}
		if b.text == nil {
			b.text = make([]byte, 0, c.batchSize)
		}
		n := min(length, c.batchSize-len(b.text))
		b.shard, b.text = shard, b.text[:len(b.text)+n]
		b.excerpts = append(b.excerpts, fmindex.Excerpt{Doc: piece, Offset: offset, Text: lastBytes(b.text, n)})
		offset, length = offset+n, length-n
	}
	return nil
}

// start sets the filled batch going. If all threads are taken it first waits for
// the oldest batch, which it then writes and fills next.
func (c *copier) start() error {
	filled := c.filling
	var oldest *batch
	if len(c.running) == c.threads {
		oldest, c.running = c.running[0], c.running[1:]
		oldest.done.Wait()
	}
	filled.done.Go(filled.decode)
	c.running = append(c.running, filled)
	if oldest == nil {
		c.filling = new(batch)
		return c.ctx.Err()
	}
	c.filling = oldest
	return c.write(oldest)
}

func (c *copier) finish() error {
	if len(c.running) == 0 { // a short text is not worth a goroutine
		c.filling.decode()
		return c.write(c.filling)
	}
	if err := c.start(); err != nil {
		return err
	}
	for _, b := range c.running {
		b.done.Wait()
		if err := c.write(b); err != nil {
			return err
		}
	}
	return nil
}

// write writes a decoded batch, and empties it.
func (c *copier) write(b *batch) error {
	if b.err != nil {
		return b.err
	}
	if err := c.ctx.Err(); err != nil || len(b.text) == 0 {
		return err
	}
	_, err := c.w.Write(b.text)
	b.text, b.excerpts = b.text[:0], b.excerpts[:0]
	return err
}

// wait keeps any batch from outliving the call, after which the index may be closed.
func (c *copier) wait() {
	for _, b := range c.running {
		b.done.Wait()
	}
}

func (b *batch) decode() {
	if len(b.excerpts) == 0 {
		return
	}
	b.err = b.shard.Index.ExtractAll(b.excerpts)
	decoded := 0
	for _, e := range b.excerpts {
		decoded += len(e.Text)
	}
	if b.err == nil && decoded < len(b.text) {
		b.err = b.shard.errShort()
	}
}
