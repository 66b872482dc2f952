package corpus

import (
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// costs are what it takes to get at a shard's text, in batched steps of backward
// search. They ignore the number of threads, so that an index always gets the same
// plan for a query.
type costs struct {
	locate       int // a row
	excerpt      int // to start reading somewhere
	bytesPerStep int // to go on, and match what is read
	scan         int // to read all of it in order
}

func costsOf(set *shards.Set, shard *shards.Shard) costs {
	// A row is on average half the sample rate from a sample. Inverse samples are
	// twice as far apart, and an excerpt is decoded from the one after it.
	c := costs{locate: set.SampleRate/2 + 4, excerpt: set.SampleRate + 16, bytesPerStep: 1}
	switch {
	case set.Preset != fmindex.Search:
	case shard.Sequences: // two bits a base, read in place
		c.excerpt, c.bytesPerStep = 16, 8
	default: // a whole frame is decompressed
		c.excerpt, c.bytesPerStep = 400, 8
	}
	const perPiece = 8
	c.scan = shard.TextBytes/c.bytesPerStep + perPiece*shard.Pieces
	return c
}

// decodes reports whether the text comes from a self-index.
func (c costs) decodes() bool { return c.bytesPerStep == 1 }

// verify returns the cost of reading and matching n bytes.
func (c costs) verify(n int) int { return c.excerpt + n/c.bytesPerStep }

// slack returns how many bytes are sooner read than skipped.
func (c costs) slack() int { return c.excerpt * c.bytesPerStep }
