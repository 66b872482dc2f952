// Package overlap finds the maximal exact matches (MEMs) of a text: the parts of
// it that occur in an index, and would not with one more byte at either end.
// Some papers call these super-maximal.
//
// [Divide] and [Find] search one shard, [Across] searches the text around a cut,
// and [Maximal] joins their answers.
package overlap

import (
	"cmp"
	"context"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A Span is a part of a text, and how often it occurs.
type Span struct{ Start, Length, Count int }

func (s Span) end() int { return s.Start + s.Length }

// Maximal sorts spans, adds up the counts of equal ones, and drops those that
// lie within another. A span that is maximal in a whole index is so in each part
// that has it, so this joins the answers of the parts.
func Maximal(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Or(a.Start-b.Start, b.Length-a.Length) })
	kept := spans[:0]
	for _, s := range spans {
		switch last := len(kept) - 1; {
		case last < 0 || s.end() > kept[last].end():
			kept = append(kept, s)
		case s.Start == kept[last].Start && s.Length == kept[last].Length:
			kept[last].Count += s.Count
		}
	}
	return kept
}

// A Segment is a range of one text in which to look for the starts of MEMs.
type Segment struct {
	Number   int // of the text
	Text     []byte
	From, To int

	// Spans is what Find found: the MEMs of Text[From:] that start before To. The
	// first may be the end of one that an earlier segment has whole.
	Spans []Span
}

// width is how many segments Find searches at once: enough for their cache
// misses to overlap, and few enough that their own state stays in the cache.
const width = 256

// Divide returns segments that cover the texts: one for a short text, and for a
// long one enough to keep Find busy on the given number of threads.
//
// A match that ran through many segments would be followed to its end by each of
// them. So a segment begins only where the next stride of text does not occur:
// no match from before can then reach further than that.
func Divide(ctx context.Context, index *fmindex.Index, texts [][]byte, threads int) ([]Segment, error) {
	const shortestStride, longestStride, segmentsPerLane = 512, 16 << 10, 4
	total := 0
	for _, text := range texts {
		total += len(text)
	}
	return divide(ctx, index, texts, min(max(total/(segmentsPerLane*width*threads), shortestStride), longestStride))
}

func divide(ctx context.Context, index *fmindex.Index, texts [][]byte, stride int) ([]Segment, error) {
	var strides [][]byte
	for _, text := range texts {
		for at := stride; at+stride <= len(text); at += stride {
			strides = append(strides, text[at:at+stride])
		}
	}
	var counts []int
	for some := range slices.Chunk(strides, width) {
		more, err := index.CountAll(some)
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		counts = append(counts, more...)
	}
	segments := make([]Segment, 0, len(texts)+len(strides))
	for number, text := range texts {
		from := 0
		for at := stride; at+stride <= len(text); at += stride {
			if counts[0] == 0 {
				segments = append(segments, Segment{Number: number, Text: text, From: from, To: at})
				from = at
			}
			counts = counts[1:]
		}
		segments = append(segments, Segment{Number: number, Text: text, From: from, To: len(text)})
	}
	return segments, nil
}
