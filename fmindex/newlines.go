package fmindex

import (
	"bytes"
	"fmt"
	"math/bits"
	"runtime/debug"
)

// newlineSpacing is the text between two stored counts of newlines.
const newlineSpacing = 2048

func (s *summary) newlinesShape() arrayShape {
	return arrayShape{s.length()/newlineSpacing + 1, bits.Len32(s.Counts['\n'])}
}

// countNewlines returns the newlines before each multiple of newlineSpacing.
func countNewlines(text []byte) []uint32 {
	counts := make([]uint32, len(text)/newlineSpacing+1)
	for i := range counts[1:] {
		counts[i+1] = counts[i] + uint32(bytes.Count(text[i*newlineSpacing:][:newlineSpacing], []byte{'\n'}))
	}
	return counts
}

// Newlines returns how many newline bytes a document has before offset: one
// less than the offset's line number. It decodes at most 4 KiB, wherever the
// offset is. It panics if doc or offset is out of range.
func (x *Index) Newlines(doc, offset int) (int, error) {
	start, end, err := x.documentBounds(doc)
	if err != nil {
		return 0, err
	}
	if offset < 0 || offset > end-start {
		panic(fmt.Sprintf("fmindex: offset %d out of range with length %d", offset, end-start))
	}
	return x.newlinesIn(start, start+offset)
}

func (x *Index) newlinesIn(start, end int) (count int, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return 0, err
	}
	if end-start <= newlineSpacing {
		return x.scanNewlines(start, end)
	}
	before, err := x.newlinesBefore(start)
	if err != nil {
		return 0, err
	}
	count, err = x.newlinesBefore(end)
	return count - before, err
}

// newlinesBefore starts from the nearest stored count.
func (x *Index) newlinesBefore(position int) (int, error) {
	nearest := min((position+newlineSpacing/2)/newlineSpacing, x.newlines.length-1)
	stored, err := x.newlines.get(nearest)
	if err != nil {
		return 0, err
	}
	at := nearest * newlineSpacing
	between, err := x.scanNewlines(min(at, position), max(at, position))
	if at > position {
		between = -between
	}
	return stored + between, err
}

func (x *Index) scanNewlines(start, end int) (int, error) {
	var buffer [newlineSpacing]byte
	text := buffer[:end-start]
	err := x.extract(text, start)
	return bytes.Count(text, []byte{'\n'}), err
}
