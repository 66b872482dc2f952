package fmindex

import (
	"cmp"
	"context"
	"sync"

	"github.com/ossa/ossa/fmindex/internal/sais"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// sortingShare is about how much of a build's time the suffix sort takes.
const sortingShare = 0.8

// A construction is the state of one build. Its functions stand in the order
// in which they run.
type construction struct {
	opts     *Options
	writer   *writer
	alphabet *alphabet
	// skipped is how many symbols the sorted text does without: the end of the
	// text, and the separator if there is none. 256 bytes then still fit a byte.
	skipped uint16
}

func construct(ctx context.Context, b *Builder, to destination) (size int, err error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	text := b.text.Bytes()[:max(b.Size()-1, 0)]
	c := &construction{opts: &b.opts}
	c.writer, err = newWriter(to, c.opts, b.documents, c.countBytes(text, b.documents))
	if err != nil {
		return 0, err
	}
	defer c.writer.close()
	if err := c.writeText(ctx, b, text); err != nil {
		return 0, err
	}
	c.alphabet, c.skipped = c.writer.alphabet, separatorSymbol
	if b.documents <= 1 {
		c.skipped = firstByteSymbol
	}
	if c.alphabet.size()-int(c.skipped) <= 256 {
		err = c.transformBytes(ctx, b, text)
	} else {
		err = c.transformWide(ctx, b, text)
	}
	if err != nil {
		return 0, err
	}
	size, err = c.writer.finish(ctx)
	if err == nil {
		c.report(1)
	}
	return size, err
}

func (c *construction) countBytes(text []byte, documents int) (counts [256]int) {
	var mutex sync.Mutex
	c.inParts(len(text), func(from, to int) {
		// Neighbours are often equal, so four tables let their increments overlap.
		var tallies [4][256]uint32
		for i, b := range text[from:to] {
			tallies[i%4][b]++
		}
		mutex.Lock()
		defer mutex.Unlock()
		for b := range counts {
			counts[b] += int(tallies[0][b] + tallies[1][b] + tallies[2][b] + tallies[3][b])
		}
	})
	counts[0] -= max(documents-1, 0) // the separators
	return counts
}

func (c *construction) writeText(ctx context.Context, b *Builder, text []byte) error {
	w := c.writer.text
	writeUpTo := func(end int) {
		const betweenLooks = 1 << 20 // at the context
		for w.position < end && ctx.Err() == nil {
			w.write(text[w.position:min(end, w.position+betweenLooks)])
		}
	}
	for start := range b.starts {
		if start > 0 && ctx.Err() == nil {
			writeUpTo(start - 1)
			w.separate()
		}
	}
	writeUpTo(len(text))
	return cmp.Or(ctx.Err(), w.err())
}

// transformBytes turns the text into symbols in place, and transforms it.
func (c *construction) transformBytes(ctx context.Context, b *Builder, text []byte) error {
	defer func() { _ = b.Close() }()
	translate(c, b, text, text)
	if err := b.lengths.Close(); err != nil {
		return err
	}
	return transform(ctx, c, text)
}

// transformWide is transformBytes for several documents that use all 256 bytes.
func (c *construction) transformWide(ctx context.Context, b *Builder, text []byte) error {
	region, err := mem.Allocate(2 * len(text))
	if err != nil {
		return err
	}
	defer func() { _ = region.Close() }()
	wide := mem.As[uint16](region.Bytes())
	translate(c, b, wide, text)
	if err := b.Close(); err != nil {
		return err
	}
	return transform(ctx, c, wide)
}

func translate[T uint8 | uint16](c *construction, b *Builder, symbols []T, text []byte) {
	var table [256]T
	for b, symbol := range &c.alphabet.symbolOf {
		table[b] = T(symbol - c.skipped)
	}
	c.inParts(len(text), func(from, to int) {
		part := symbols[from:to]
		for i, b := range text[from:to] {
			part[i] = table[b]
		}
	})
	for start := range b.starts {
		if start > 0 {
			symbols[start-1] = 0
		}
	}
}

// transform sorts the suffixes and encodes their rows.
func transform[T uint8 | uint16](ctx context.Context, c *construction, text []T) error {
	region, err := mem.Allocate(4 * (len(text) + 1))
	if err != nil {
		return err
	}
	defer func() { _ = region.Close() }()
	counts := c.alphabet.counts()[c.skipped:]
	opts := sais.Options{Rate: c.opts.sampleRate(), Threads: c.opts.threads()}
	if opts.Rate == 0 {
		opts.Rate = MaxSize
	}
	if c.opts.Progress != nil {
		opts.Progress = func(fraction float64) { c.opts.Progress(sortingShare * fraction) }
	}
	// Row 0 is the empty suffix, which the sort leaves out.
	if err := sais.Sort(ctx, text, counts, mem.As[sais.Row](region.Bytes())[1:], opts); err != nil {
		return err
	}
	newSource := func() rowSource {
		return (&sortedRows[T]{text: text, skipped: c.skipped, rate: opts.Rate, region: region}).fill
	}
	blocks := blocked.Blocks(len(text) + 1)
	return c.writer.writeRows(ctx, newSource, func(written int) {
		c.report(sortingShare + (1-sortingShare)*float64(written)/float64(blocks+1))
	})
}

func (c *construction) report(fraction float64) {
	if c.opts.Progress != nil {
		c.opts.Progress(fraction)
	}
}

// inParts divides 0..n among the threads, and waits for them.
func (c *construction) inParts(n int, work func(from, to int)) {
	const leastPart = 1 << 16
	var group sync.WaitGroup
	parts := max(1, min(c.opts.threads(), n/leastPart))
	for part := 1; part < parts; part++ {
		group.Go(func() { work(n*part/parts, n*(part+1)/parts) })
	}
	work(0, n/parts)
	group.Wait()
}
