package fmindex

import (
	"context"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/internal/sais"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/eliasfano"
)

// sortingShare is about how much of a build's time the suffix sort takes.
const sortingShare = 0.85

// A construction is the state of one build. Its functions stand in the order
// in which they run.
type construction struct {
	opts     *Options
	summary  summary
	alphabet *alphabet
	// skipped is how many symbols the sorted text does without: the end of the
	// text, and the separator if there is none. 256 bytes then still fit a byte.
	skipped uint16

	blocks, samples [][]byte // chunks
	inverse         []uint32

	mutex   sync.Mutex // for progress
	encoded int        // blocks
}

func construct(ctx context.Context, b *Builder) (*Index, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	text := b.text.Bytes()[:max(b.Size()-1, 0)]
	c := &construction{opts: &b.opts}
	c.summarize(text, b.documents)
	documents := make([]uint64, eliasfano.Words(len(text)+1, b.documents))
	eliasfano.EncodeSeq(documents, len(text)+1, b.documents, b.starts)
	newlines := countNewlines(text)

	var err error
	if c.alphabet.size()-int(c.skipped) <= 256 {
		err = c.transformBytes(ctx, b, text)
	} else {
		err = c.transformWide(ctx, b, text)
	}
	if err != nil {
		return nil, err
	}
	return c.assemble(mem.Bytes(documents), newlines)
}

func (c *construction) summarize(text []byte, documents int) {
	s := &c.summary
	s.Style, s.SampleRate, s.Documents = c.opts.style(), uint32(c.opts.sampleRate()), uint32(documents)
	s.TextChecksum = chunk.Checksum(0, text)
	c.inParts(len(text), func(from, to int) {
		// Neighbours are often equal, so four tables let their increments overlap.
		var tallies [4][256]uint32
		for i, b := range text[from:to] {
			tallies[i%4][b]++
		}
		c.mutex.Lock()
		defer c.mutex.Unlock()
		for b := range s.Counts {
			s.Counts[b] += tallies[0][b] + tallies[1][b] + tallies[2][b] + tallies[3][b]
		}
	})
	s.Counts[0] -= uint32(s.separators())
	s.choosePrefixes()
	c.alphabet, c.skipped = s.alphabet(), separatorSymbol
	if s.separators() == 0 {
		c.skipped = firstByteSymbol
	}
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
	var counts []int
	for symbol := int(c.skipped); symbol < c.alphabet.size(); symbol++ {
		counts = append(counts, c.alphabet.first[symbol+1]-c.alphabet.first[symbol])
	}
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
	return encodeRows(ctx, c, text, region)
}

// assemble joins the chunks. The prefix table comes last, from searching them.
func (c *construction) assemble(documents []byte, newlines []uint32) (*Index, error) {
	s := &c.summary
	header, err := binary.Append(nil, binary.LittleEndian, s)
	if err != nil {
		return nil, err
	}
	chunks := slices.Concat([][]byte{header, documents, make([]byte, s.prefixBytes())}, c.blocks)
	if s.SampleRate > 0 {
		chunks = slices.Concat(chunks, c.samples, s.inverseShape().encode(c.inverse), s.newlinesShape().encode(newlines))
	}
	x := newIndex(chunk.Assemble(chunks), s)
	prefixes, err := x.prefixes.compute(x.bwt, x.alphabet)
	if err != nil {
		return nil, err
	}
	x.file.Replace(prefixesChunk, mem.Bytes(prefixes))
	if c.opts.Progress != nil {
		c.opts.Progress(1)
	}
	return x, nil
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
