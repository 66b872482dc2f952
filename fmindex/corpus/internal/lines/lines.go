// Package lines finds the lines of documents that are costly to read, decoding
// little more than is asked for, however long the document or the line.
//
// A text is decoded in stretches: what lies between two inverse suffix array
// samples, or a stored frame. The newlines before a stretch are known without
// decoding. So a line's number costs the stretch in which it is sought, and the
// ends of a very long line are found by a binary search over those counts.
package lines

import (
	"bytes"
	"unicode/utf8"
)

var newline = []byte{'\n'}

// A Line is where a line lies. End is at its newline, or at the document's end.
type Line struct{ Doc, Number, Start, End int }

// longLine is how far a line's end is sought by decoding, and not by counting.
const longLine = 8 << 10

// Around returns the line that holds a byte of a document.
func (r *Reader) Around(doc, offset int) (Line, error) {
	number, err := r.Number(doc, offset)
	if err != nil {
		return Line{}, err
	}
	start, err := r.startOf(doc, offset, number)
	if err != nil {
		return Line{}, err
	}
	end, err := r.endOf(doc, offset, number)
	return Line{doc, number, start, end}, err
}

// Previous returns the line before l, which must not be the first.
func (r *Reader) Previous(l Line) (Line, error) {
	start, err := r.startOf(l.Doc, l.Start-1, l.Number-1)
	return Line{l.Doc, l.Number - 1, start, l.Start - 1}, err
}

// Next returns the line after l, if there is one.
func (r *Reader) Next(l Line) (next Line, ok bool, err error) {
	size, err := r.text.Len(l.Doc)
	if err != nil || l.End+1 >= size {
		return Line{}, false, err
	}
	end, err := r.endOf(l.Doc, l.End+1, l.Number+1)
	return Line{l.Doc, l.Number + 1, l.End + 1, end}, true, err
}

// Number returns the number, from 1, of the line that holds a byte. It counts on
// from its last answer if that is near, and otherwise from the start of the
// decoded text that holds the byte.
func (r *Reader) Number(doc, offset int) (int, error) {
	e, err := r.holding(doc, offset)
	if err != nil {
		return 0, err
	}
	c := &r.counted
	if c.doc != doc || c.offset > offset {
		*c = count{doc: doc}
	}
	if c.offset < e.Offset-r.text.CountCost(doc) {
		n, err := r.text.Newlines(doc, e.Offset)
		if err != nil {
			return 0, err
		}
		*c = count{doc, e.Offset, n}
	}
	for c.offset < offset {
		e, err := r.holdingUpTo(doc, c.offset, offset)
		if err != nil {
			return 0, err
		}
		to := min(offset, end(e))
		c.newlines += bytes.Count(e.Text[c.offset-e.Offset:to-e.Offset], newline)
		c.offset = to
	}
	return c.newlines + 1, nil
}

// startOf returns the start of the line with the given number, which holds offset.
func (r *Reader) startOf(doc, offset, number int) (int, error) {
	for at, searched := offset, false; number > 1 && at > 0; {
		if offset-at >= longLine && !searched {
			var err error
			_, at, err = r.narrow(doc, number-1, 0, at)
			if err != nil {
				return 0, err
			}
			searched = true
		}
		e, err := r.holding(doc, at-1)
		if err != nil {
			return 0, err
		}
		i := bytes.LastIndexByte(e.Text[:at-e.Offset], '\n')
		if i >= 0 {
			return e.Offset + i + 1, nil
		}
		at = e.Offset
	}
	return 0, nil
}

// endOf returns the end of the line with the given number, which holds offset.
func (r *Reader) endOf(doc, offset, number int) (int, error) {
	size, err := r.text.Len(doc)
	if err != nil {
		return 0, err
	}
	for at, searched := offset, false; at < size; {
		if at-offset >= longLine && !searched {
			at, _, err = r.narrow(doc, number, at, size)
			if err != nil {
				return 0, err
			}
			searched = true
		}
		e, err := r.holding(doc, at)
		if err != nil {
			return 0, err
		}
		i := bytes.IndexByte(e.Text[at-e.Offset:], '\n')
		if i >= 0 {
			return at + i, nil
		}
		at = end(e)
	}
	return size, nil
}

// narrow shrinks lo..hi to the stretch that holds the document's nth newline, or
// to the last stretch if that newline is not before hi.
func (r *Reader) narrow(doc, n, lo, hi int) (int, int, error) {
	for {
		middle, to, err := r.text.Stretch(doc, lo+(hi-lo)/2)
		if middle <= lo {
			middle = to
		}
		if err != nil || middle >= hi {
			return lo, hi, err
		}
		before, err := r.text.Newlines(doc, middle)
		if err != nil {
			return lo, hi, err
		}
		if before < n {
			lo = middle
		} else {
			hi = middle
		}
	}
}

// Shortened returns the text of a line, and where that text starts. Unless width
// is 0, it keeps only width bytes, centred on length bytes at offset, and widens
// those to whole characters. It treats buffer as Bytes does.
func (r *Reader) Shortened(buffer *[]byte, l Line, offset, length, width int) (text []byte, from int, err error) {
	if width == 0 || l.End-l.Start <= width {
		text, err = r.Bytes(buffer, l.Doc, l.Start, l.End)
		return text, l.Start, err
	}
	from = max(min(offset-max(width-length, 0)/2, l.End-width), l.Start)
	const spare = utf8.UTFMax - 1
	start := max(from-spare, l.Start)
	wide, err := r.Bytes(buffer, l.Doc, start, min(from+width+spare, l.End))
	if err != nil {
		return nil, 0, err
	}
	lo, hi := from-start, from-start+width
	for lo > 0 && !utf8.RuneStart(wide[lo]) {
		lo--
	}
	for hi < len(wide) && !utf8.RuneStart(wide[hi]) {
		hi++
	}
	return wide[lo:hi:hi], start + lo, nil
}
