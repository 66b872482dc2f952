package fmindex

import (
	"context"
	"slices"

	"github.com/ossa/ossa/fmindex/internal/samples"
	"github.com/ossa/ossa/wavelet/blocked"
)

// A rowFinder stands in for the inverse samples that an index with stored text
// lacks. It searches for the text at a sampled position, and looks through the few
// samples among the rows found. Once such searches have cost a good part of a pass
// over all the samples, it makes that pass, and keeps a table.
type rowFinder struct {
	ctx    context.Context
	index  *Index
	stride int   // the samples from one position that may be asked for to the next
	spent  int   // on searches, in the time that the pass takes for a sample
	table  []int // the row of every stride-th sample, or nil
}

const (
	findLength = 128 // enough text to leave few rows, even in source code
	findCost   = 512 // of reading and searching it
)

func (f *rowFinder) rowAt(position int) (row int, err error) {
	x, rate := f.index, f.index.summary.SampleRate
	if f.table != nil {
		return f.table[position/rate/f.stride], nil
	}
	var buffer [findLength]byte
	text := buffer[:min(len(buffer), x.length-position)]
	if err := x.readText(text, position); err != nil {
		return 0, err
	}
	rows, err := x.searchText(text, position)
	if err != nil {
		return 0, x.named(err)
	}
	f.spent += findCost + (rows.Hi-rows.Lo)/rate
	if f.spent < x.samples.Count()/4 {
		row, err = x.rowOfSample(position/rate, rows)
		return row, x.named(err)
	}
	x.release()
	defer x.release()
	defer x.ReadAhead()()
	table, err := x.rowsOfSamples(f.ctx, f.stride)
	if err != nil {
		return 0, x.named(err)
	}
	f.table = table
	return f.rowAt(position)
}

// searchText returns the rows that start with the text from a position on, which
// may hold separators.
func (x *Index) searchText(text []byte, position int) (blocked.Range, error) {
	rows := []blocked.Range{{Hi: x.length + 1}}
	for i, b := range slices.Backward(text) {
		symbol := x.alphabet.symbolOf[b]
		if b == separatorByte[0] {
			_, start, err := x.starts.Floor(position + i + 1)
			if err != nil {
				return blocked.Range{}, err
			}
			if start == position+i+1 {
				symbol = separatorSymbol
			}
		}
		if err := x.bwt.PlaceRanges(rows, []uint16{symbol}); err != nil {
			return blocked.Range{}, err
		}
	}
	return rows[0], nil
}

// rowOfSample returns which of some rows has the sample of a number.
func (x *Index) rowOfSample(number int, rows blocked.Range) (int, error) {
	var sampled, numbers []int
	err := x.samples.Within(rows.Lo, rows.Hi, func(row, handle int) {
		sampled, numbers = append(sampled, row), append(numbers, handle)
	})
	if err != nil {
		return 0, err
	}
	if err := x.samples.Numbers(numbers); err != nil {
		return 0, err
	}
	i := slices.Index(numbers, number)
	if i < 0 {
		return 0, samples.ErrDisagree
	}
	return sampled[i], nil
}
