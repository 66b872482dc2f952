package fmindex

import (
	"bytes"
	"runtime/debug"
)

// Newlines returns how many newline bytes a document has before offset: one
// less than the offset's line number. It decodes at most the [Index.Stretch] of
// the offset, or 4 KiB in format version 1. It panics if doc or offset is out of range.
func (x *Index) Newlines(doc, offset int) (int, error) {
	start, _, err := x.offsetBounds(doc, offset)
	if err != nil {
		return 0, err
	}
	return x.newlinesIn(doc, start, start+offset)
}

func (x *Index) newlinesIn(doc, start, end int) (count int, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil || start == end {
		return 0, err
	}
	if x.summary.Version == 1 && end-start <= x.newlines.Spacing {
		return x.scanNewlines(start, end)
	}
	before, err := x.newlinesBeforeDocument(doc, start)
	if err != nil {
		return 0, err
	}
	count, err = x.newlinesBefore(end)
	return min(max(count-before, 0), end-start), err // only a forged count is out of bounds
}

func (x *Index) newlinesBeforeDocument(doc, start int) (int, error) {
	if x.firstLines.Count == 0 {
		return x.newlinesBefore(start)
	}
	member, _, err := x.firstLines.Span(doc)
	return member - doc, err
}

// newlinesBefore starts from the nearest stored count.
func (x *Index) newlinesBefore(position int) (int, error) {
	spacing := x.newlines.Spacing
	if position == x.length || x.newlines.Newlines == 0 {
		return x.newlines.Newlines, nil
	}
	nearest := min((position+spacing/2)/spacing, x.newlines.Points()-1)
	stored, err := x.newlines.Before(nearest)
	at := nearest * spacing
	if err != nil || at == position {
		return stored, err
	}
	between, err := x.scanNewlines(min(at, position), max(at, position))
	if at > position {
		between = -between
	}
	return stored + between, err
}

func (x *Index) scanNewlines(from, to int) (int, error) {
	batch := textBatches.Get().(*textBatch)
	defer batch.release()
	text, err := batch.read(x.text, from, to)
	return bytes.Count(text, []byte{'\n'}), err
}
