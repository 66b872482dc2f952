package fmindex

import (
	"context"
	"runtime/debug"
	"slices"

	"github.com/ossa/ossa/internal/chunk"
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
	if _, err := x.bwt.Survey(ctx); err != nil {
		return err
	}
	if err := x.verifyPrefixes(); err != nil || x.summary.SampleRate == 0 {
		return err
	}
	if err := x.verifySamples(); err != nil {
		return err
	}
	return x.verifyText(ctx)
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

func (x *Index) verifySamples() error {
	for i := range x.samples.checked {
		if _, err := x.samples.check(i); err != nil {
			return err
		}
	}
	for _, array := range []*pagedArray{&x.inverse, &x.newlines} {
		for page := range array.pages() {
			if err := array.check(page); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *Index) verifyText(ctx context.Context) error {
	var sum uint32
	buffer := make([]byte, min(x.length, 1<<20))
	for start := 0; start < x.length; start += len(buffer) {
		if err := ctx.Err(); err != nil {
			return err
		}
		text := buffer[:min(len(buffer), x.length-start)]
		if err := x.extract(text, start); err != nil {
			return err
		}
		sum = chunk.Checksum(sum, text)
	}
	if sum != x.summary.TextChecksum {
		return chunk.Damaged("it does not decode to the text that it was built from")
	}
	return nil
}
