package fmindex

import (
	"context"
	"runtime/debug"
)

// Stats describes an index.
type Stats struct {
	Preset     Preset
	Layout     Layout
	SampleRate int // 0 if the index only counts
	// Sections divides SizeBytes among the parts of the file.
	Sections []Section
	// Alphabet is the number of distinct bytes in the text.
	Alphabet int
	// Rows is the length of the Burrows-Wheeler transform, and Blocks the number
	// of wavelet trees that hold it.
	Rows, Blocks int
	// Nodes counts the nodes of all those trees.
	Nodes int
	// Visits and CodeBits are the nodes and the bits on the path of a symbol
	// drawn from the text, on average.
	Visits, CodeBits float64
}

// A Section is one part of an index's file.
type Section struct {
	Name  string
	Bytes int
}

// Stats reads every tree of the index and describes it.
func (x *Index) Stats(ctx context.Context) (stats Stats, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return stats, err
	}
	sizes, err := x.file.Sizes()
	if err != nil {
		return stats, err
	}
	trees, err := x.bwt.Verify(ctx)
	if err != nil {
		return stats, err
	}
	size := func(from, to int) (total int) {
		for _, n := range sizes[from:to] {
			total += n
		}
		return total
	}
	at, style, rows := x.summary.sections(), styles[x.summary.Style], x.bwt.Len()
	return Stats{
		Preset: style.Preset, Layout: style.Layout, SampleRate: int(x.summary.SampleRate),
		Sections: []Section{
			{"header", x.SizeBytes() - size(documentsChunk, at.end)},
			{"documents", sizes[documentsChunk]},
			{"prefixes", sizes[prefixesChunk]},
			{"trees", size(firstBlockChunk, at.samples)},
			{"samples", size(at.samples, at.inverse)},
			{"inverse samples", size(at.inverse, at.newlines)},
			{"newlines", size(at.newlines, at.end)},
		},
		Alphabet: x.alphabet.size() - firstByteSymbol,
		Rows:     rows, Blocks: at.samples - firstBlockChunk, Nodes: trees.Nodes,
		Visits: float64(trees.Visits) / float64(rows), CodeBits: float64(trees.Bits) / float64(rows),
	}, nil
}
