package fmindex

import (
	"cmp"
	"context"
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

// Verify reads the whole index. It checks every checksum, that the parts agree
// with each other and, unless the index only counts, that it decodes to the text
// that it was built from.
func (x *Index) Verify(ctx context.Context) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return err
	}
	if _, err := x.file.Sizes(); err != nil {
		return err
	}
	if _, err := readSummary(x.file); err != nil {
		return err
	}
	if _, err := x.checkDocuments(); err != nil {
		return err
	}
	if _, err := x.bwt.Verify(ctx); err != nil {
		return err
	}
	if err := x.verifyPrefixes(); err != nil || x.summary.SampleRate == 0 {
		return err
	}
	for _, verify := range []func(context.Context) error{x.verifyPages, x.verifySamples, x.verifyText, x.verifyDocuments} {
		if err := verify(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (x *Index) verifyPrefixes() error {
	if err := x.prefixes.check(x.file); err != nil {
		return err
	}
	want, err := x.prefixes.compute(x.bwt, x.alphabet)
	if err == nil && !slices.Equal(want, *x.prefixes.checked.Load()) {
		return chunk.Damaged("its prefix table disagrees with its blocks")
	}
	return err
}

func (x *Index) verifyPages(context.Context) error {
	for _, array := range []*pagedArray{&x.inverse, &x.newlines} {
		for page := range array.pages() {
			if err := array.check(page); err != nil {
				return err
			}
		}
	}
	return nil
}

// verifySamples checks that there are as many as there should be, and each of them.
func (x *Index) verifySamples(ctx context.Context) error {
	rate, total := int(x.summary.SampleRate), 0
	for i := range x.samples.checked {
		b, err := x.samples.check(i)
		if err != nil {
			return err
		}
		for rank := 0; rank < b.count; rank += batchSize {
			var rows []int
			for k := rank; k < min(rank+batchSize, b.count); k++ {
				rows = append(rows, i*blocked.BlockLen+b.marks().Select(k))
			}
			if err := x.verifyWalks(ctx, rows); err != nil {
				return err
			}
		}
		total += b.count
	}
	if total != (x.length+rate-1)/rate {
		return errSamples
	}
	if total == 0 {
		return nil
	}
	_, err := x.inverseRow(0) // the only one that decoding does not use
	return err
}

var errSamples = chunk.Damaged("its samples disagree with its blocks")

// verifyWalks checks that each sampled row leads back to the sample before it,
// or else is the start of the text.
func (x *Index) verifyWalks(ctx context.Context, sampled []int) error {
	rows, firstSymbols, symbols := slices.Clone(sampled), make([]uint16, len(sampled)), make([]uint16, len(sampled))
	if err := cmp.Or(ctx.Err(), x.bwt.AccessAll(rows, firstSymbols)); err != nil {
		return err
	}
	for range min(int(x.summary.SampleRate), x.length) - 1 {
		if err := x.bwt.AccessAll(rows, symbols); err != nil {
			return err
		}
	}
	for i, row := range rows {
		from, fromErr := x.samples.place(sampled[i])
		to, toErr := x.samples.place(row)
		if err := cmp.Or(fromErr, toErr); err != nil {
			return err
		}
		number := x.samples.number(from)
		if (number == 0) != (firstSymbols[i] == 0) || number > 0 && (to == 0 || x.samples.number(to) != number-1) {
			return errSamples
		}
	}
	return nil
}

// verifyText decodes the text, and checks it and the counts of its newlines.
func (x *Index) verifyText(ctx context.Context) error {
	var sum, newlines uint32
	const pieceSize = 512 * newlineSpacing
	buffer := make([]byte, min(x.length, pieceSize))
	for start := 0; start <= x.length; start += pieceSize {
		if err := ctx.Err(); err != nil {
			return err
		}
		text := buffer[:min(len(buffer), x.length-start)]
		if err := x.extract(text, start); err != nil {
			return err
		}
		sum = chunk.Checksum(sum, text)
		counts := countNewlines(text)
		for i, count := range counts {
			stored, err := x.newlines.get(start/newlineSpacing + i)
			if err != nil || stored != int(newlines+count) {
				return cmp.Or(err, chunk.Damaged("its counts of newlines disagree with its text"))
			}
		}
		newlines += counts[len(counts)-1]
	}
	if sum != x.summary.TextChecksum {
		return chunk.Damaged("it does not decode to the text that it was built from")
	}
	return nil
}

// verifyDocuments checks that a document starts after each separator. The
// separators' rows follow that of the empty suffix.
func (x *Index) verifyDocuments(ctx context.Context) error {
	starts, err := x.documentStarts()
	if err != nil {
		return err
	}
	var batch [batchSize]Hit
	for row := 1; row < x.NumDocuments(); row += len(batch) {
		hits := batch[:min(len(batch), x.NumDocuments()-row)]
		if err := cmp.Or(ctx.Err(), x.walkToSamples(hits, trail{row})); err != nil {
			return err
		}
		for _, separator := range hits {
			if _, isStart := starts.Rank(separator.Offset + 1); !isStart {
				return chunk.Damaged("its document boundaries disagree with its text")
			}
		}
	}
	return nil
}
