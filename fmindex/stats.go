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
	defer x.ReadAhead()()
	sizes, err := x.file.Sizes()
	if err != nil {
		return stats, err
	}
	trees, err := x.bwt.Verify(ctx)
	if err != nil {
		return stats, err
	}
	opts, rows := x.Options(), x.bwt.Len()
	return Stats{
		Preset: opts.Preset, Layout: opts.Layout, SampleRate: x.summary.SampleRate,
		Sections: x.sectionSizes(sizes), Alphabet: x.alphabet.size() - firstByteSymbol,
		Rows: rows, Blocks: trees.Parts, Nodes: trees.Nodes,
		Visits: float64(trees.Visits) / float64(rows), CodeBits: float64(trees.Bits) / float64(rows),
	}, nil
}

// sectionNames are what users see. Neighbours with one name count as one.
var sectionNames = [sections]string{
	summarySection: "header", startsSection: "documents", prefixesSection: "prefixes", treesSection: "trees",
	sampledRowsSection: "samples", numbersSection: "samples", inverseSection: "inverse samples",
	newlinesSection: "newlines", firstLinesSection: "newlines", framesSection: "text",
}

// sectionSizes adds up the sizes of the chunks. The header gets all other bytes.
func (x *Index) sectionSizes(chunkSizes []int) []Section {
	sizes := []Section{{sectionNames[summarySection], x.SizeBytes()}}
	for s := summarySection + 1; s < sections; s++ {
		if sectionNames[s] != sectionNames[s-1] && (s != framesSection || x.summary.Frames) {
			sizes = append(sizes, Section{Name: sectionNames[s]})
		}
		for _, size := range chunkSizes[x.layout[s]:x.layout[s+1]] {
			sizes[len(sizes)-1].Bytes += size
			sizes[0].Bytes -= size
		}
	}
	return sizes
}
