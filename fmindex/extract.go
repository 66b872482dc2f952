package fmindex

import (
	"runtime/debug"
)

// An Excerpt is a part of a document: len(Text) bytes from Offset on.
type Excerpt struct {
	Doc, Offset int
	Text        []byte
}

// ExtractAll fills the Text of each excerpt. One that runs past the end of its
// document is shortened. It panics if a Doc is out of range or an Offset negative.
func (x *Index) ExtractAll(excerpts []Excerpt) error {
	for i := range excerpts {
		e := &excerpts[i]
		start, end, err := x.documentBounds(e.Doc)
		if err != nil {
			return err
		}
		if e.Offset < 0 {
			panic("fmindex: ExtractAll was given a negative offset")
		}
		e.Text = e.Text[:max(min(len(e.Text), end-start-e.Offset), 0)]
		if err := (textReader{x}).read(e.Text, start+e.Offset); err != nil {
			return err
		}
	}
	return nil
}

// A textReader reads the whole text, with separators as zero bytes. Its
// SectionReader keeps reads in range.
type textReader struct{ *Index }

func (x textReader) ReadAt(p []byte, offset int64) (int, error) {
	if err := x.read(p, int(offset)); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (x textReader) read(p []byte, start int) (err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enterSampled(); err != nil {
		return err
	}
	return x.extract(p, start)
}

// extract fills p with the text at start. The text is decoded backwards from
// each inverse sample to the one before, and all those walks go in step.
func (x *Index) extract(p []byte, start int) error {
	spacing := 2 * int(x.summary.SampleRate)
	for len(p) > 0 {
		n := min(len(p), batchSize*spacing-start%spacing)
		if err := x.extractBatch(p[:n], start, spacing); err != nil {
			return err
		}
		p, start = p[n:], start+n
	}
	return nil
}

func (x *Index) extractBatch(p []byte, start, spacing int) error {
	var (
		rows    [batchSize]int
		symbols [batchSize]uint16
	)
	first := start / spacing
	walks := (start+len(p)-1)/spacing - first + 1
	for i := range walks {
		row, err := x.inverseRow(first + i + 1)
		if err != nil {
			return err
		}
		rows[i] = row
	}
	// Walk i decodes the byte at (first+i)*spacing + place, as place falls. The
	// first walk may stop early. The last starts late if the text ends in it.
	lastStarts := x.length - (first+walks-1)*spacing
	for place := spacing - 1; place >= 0; place-- {
		from, to := 0, walks
		if place < start%spacing {
			from++
		}
		if place >= lastStarts {
			to--
		}
		if from >= to {
			continue
		}
		if err := x.bwt.AccessAll(rows[from:to], symbols[from:]); err != nil {
			return err
		}
		at, byteOf := (first+from)*spacing+place-start, &x.alphabet.byteOf
		for _, symbol := range symbols[from:to] {
			if at < len(p) {
				p[at] = byteOf[symbol%512]
			}
			at += spacing
		}
	}
	return nil
}

// inverseRow returns the row of inverse sample i. Past the last one it returns
// that of the empty suffix, at the end of the text.
func (x *Index) inverseRow(i int) (int, error) {
	if i >= x.inverse.length {
		return 0, nil
	}
	high, err := x.inverse.get(i)
	if err != nil {
		return 0, err
	}
	return x.samples.find(2*i, high<<x.summary.inverseShift())
}
