package main

import (
	"cmp"
	"context"
	"runtime"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

const (
	// Exact patterns are so quick that only a large batch pays for a goroutine.
	// Reads and records need a medium one to keep the index's own batches full.
	largeBatch, mediumBatch, smallBatch = 4096, 512, 64

	batchBytes = 1 << 20
)

// batch is a run of patterns on its way from the input to the output.
type batch struct {
	patterns, ids [][]byte // slices of text
	text          []byte
	counts        []int
	spans         [][]corpus.Span
	answers       []corpus.Answer
	output        []byte
	printed       int // how many of the answers are in output
	done          chan error
}

func (b *batch) pattern(i int) files.Pattern { return files.Pattern{Text: b.patterns[i], ID: b.ids[i]} }

func (b *batch) keep(p []byte) []byte {
	if p == nil {
		return nil
	}
	b.text = append(b.text, p...)
	return b.text[len(b.text)-len(p):]
}

// batcher gathers patterns into batches, and keeps a few of those under way.
type batcher struct {
	ctx     context.Context
	work    func(context.Context, *batch) error
	emit    func(*batch) error
	threads int
	size    int // patterns in a full batch

	filling *batch
	running []*batch // oldest first
	err     error
}

// inOrder streams the patterns that read adds. It calls work on batches of them
// in parallel, and emit on each in the order of input. If read fails, the
// patterns before the failure are still answered.
func inOrder(ctx context.Context, size int, read func(*batcher) error, work func(context.Context, *batch) error, emit func(*batch) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b := &batcher{ctx: ctx, work: work, emit: emit, threads: runtime.GOMAXPROCS(0), size: size, filling: new(batch)}
	readErr := read(b)
	if b.err == nil && len(b.filling.patterns) > 0 {
		b.launch()
	}
	for len(b.running) > 0 {
		if b.err != nil {
			cancel()
		}
		b.retire()
	}
	return cmp.Or(b.err, readErr)
}

func (b *batcher) add(p files.Pattern) error {
	f := b.filling
	f.patterns, f.ids = append(f.patterns, f.keep(p.Text)), append(f.ids, f.keep(p.ID))
	if len(f.patterns) == b.size || len(f.text) >= batchBytes {
		b.launch()
	}
	return b.err
}

// launch starts work on the batch being filled, and finds another to fill.
func (b *batcher) launch() {
	full := b.filling
	full.done = make(chan error, 1)
	b.running = append(b.running, full)
	go func() { full.done <- b.work(b.ctx, full) }()
	// One batch more than threads keeps them all busy while the oldest is printed.
	if b.threads > 1 && len(b.running) <= b.threads {
		b.filling = new(batch)
		return
	}
	f := b.retire()
	f.patterns, f.ids, f.text = f.patterns[:0], f.ids[:0], f.text[:0]
	b.filling = f
}

// retire waits for the oldest batch and, unless anything has failed, emits it.
func (b *batcher) retire() *batch {
	oldest := b.running[0]
	b.running = b.running[1:]
	b.err = cmp.Or(b.err, <-oldest.done)
	if b.err == nil {
		b.err = b.emit(oldest)
	}
	return oldest
}
