package server

import (
	"cmp"
	"context"
	"math"

	"github.com/ossa/ossa/fmindex/corpus"
)

var (
	beforeBounds   = bounds{"before", 0, 100, 0}
	afterBounds    = bounds{"after", 0, 100, 0}
	maxWidthBounds = bounds{"max_width", 1, maxContext, 1000}
	maxCountBounds = bounds{"max_count", 0, math.MaxInt, 0}
)

type linesRequest struct {
	countRequest
	paging
	WholeLine bool `json:"whole_line"`
	Invert    bool `json:"invert"`
	Before    *int `json:"before"`
	After     *int `json:"after"`
	MaxWidth  *int `json:"max_width"`
	MaxCount  *int `json:"max_count"`
}

// Even an exact string may take reading all the text.
func (linesRequest) costly() bool { return true }

type linesReply struct {
	Documents []documentLines `json:"documents"`
	Next      int             `json:"next,omitempty"`
}

type documentLines struct {
	document
	Lines []line `json:"lines"`
}

type line struct {
	Number        int     `json:"line"`
	Offset        int     `json:"offset"`
	Text          string  `json:"text"`
	TextHex       string  `json:"text_hex,omitempty"`
	Selected      bool    `json:"selected"`
	Matches       []match `json:"matches"`
	SkippedBefore int     `json:"skipped_before,omitempty"`
	SkippedAfter  int     `json:"skipped_after,omitempty"`
}

// A match is where a pattern matched in a document, and how.
type match struct {
	Offset     int  `json:"offset"`
	Length     int  `json:"length"`
	Mismatches int  `json:"mismatches,omitempty"`
	Reverse    bool `json:"reverse,omitempty"`
}

func matchOf(o corpus.Occurrence) match {
	return match{Offset: o.Offset, Length: o.Length, Mismatches: o.Mismatches, Reverse: o.Reverse}
}

func lineOf(found corpus.Line) line {
	text := string(found.Text)
	matches := make([]match, len(found.Matches))
	for i, o := range found.Matches {
		matches[i] = matchOf(o)
	}
	return line{
		Number: found.Number, Offset: found.Offset, Text: text, TextHex: hexIfInvalid(text), Selected: found.Selected(),
		Matches: matches, SkippedBefore: found.SkippedBefore, SkippedAfter: found.SkippedAfter,
	}
}

// size is about what the line adds to a reply.
func (l line) size() int {
	const matchBytes = 32
	return len(l.Text) + matchBytes*len(l.Matches)
}

func (r linesRequest) options() (*corpus.GrepOptions, error) {
	before, badBefore := beforeBounds.of(r.Before)
	after, badAfter := afterBounds.of(r.After)
	width, badWidth := maxWidthBounds.of(r.MaxWidth)
	most, badCount := maxCountBounds.of(r.MaxCount)
	return &corpus.GrepOptions{
		Before: before, After: after, MaxWidth: width, PerDocument: most, WholeLine: r.WholeLine, Invert: r.Invert,
	}, cmp.Or(badBefore, badAfter, badWidth, badCount)
}

// lines pages through what grep would print, so from and limit count context too.
func lines(ctx context.Context, index *corpus.Index, r linesRequest) (reply linesReply, err error) {
	q, badPattern := r.queryOf("pattern", r.Pattern)
	from, limit, badPage := r.page()
	opts, badOptions := r.options()
	if err := cmp.Or(badPattern, badPage, badOptions); err != nil {
		return reply, err
	}
	reply.Documents = []documentLines{}
	var current *documentLines
	seen, size := 0, 0
	// One line more than the page holds tells whether there is another page.
	wanted := min(from, math.MaxInt-limit-1) + limit + 1
	for found, err := range index.Grep(ctx, q, wanted, opts) {
		if err != nil {
			return reply, err
		}
		if seen-from == limit || size >= maxText {
			reply.Next = seen
			break
		}
		seen++
		if seen <= from {
			continue
		}
		if current == nil || current.DocNumber != found.Doc {
			doc, err := documentOf(index, found.Doc)
			if err != nil {
				return reply, err
			}
			reply.Documents = append(reply.Documents, documentLines{document: doc})
			current = &reply.Documents[len(reply.Documents)-1]
			size += doc.size()
		}
		shown := lineOf(found)
		current.Lines = append(current.Lines, shown)
		size += shown.size()
	}
	return reply, nil
}
