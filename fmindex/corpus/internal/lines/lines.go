// Package lines finds the lines of a document that is costly to read, decoding
// little more than is asked for, however long the document or the line.
package lines

import (
	"bytes"
	"unicode/utf8"
)

var newline = []byte{'\n'}

// A Document is a text that can count its newlines without being read.
type Document struct {
	Size     int
	Read     func(dst []byte, from, to int) ([]byte, error) // appends those bytes
	Newlines func(offset int) (int, error)                  // how many lie before offset
}

// A Line is where a line lies. End is at its newline, or at the document's end.
type Line struct{ Number, Start, End int }

// An Excerpt is a decoded part of a document.
type Excerpt struct {
	start int
	text  []byte

	counted, newlines int // an offset, and the newlines before it
}

// Decode returns the excerpt of whatever the document has between two offsets.
func Decode(d Document, from, to int) (e Excerpt, err error) {
	const nearStart = 512 // decoding up to here is cheaper than asking for newlines
	if from > nearStart {
		e.start, e.counted = from, from
	}
	// A document that cannot be read has no true size, so read before anything else.
	if e.text, err = d.Read(nil, e.start, min(to, d.Size)); err == nil && e.start > 0 {
		e.newlines, err = d.Newlines(e.start)
	}
	return e, err
}

// LineNumber returns the number of the line at an offset in the excerpt. The
// offsets of successive calls must not fall.
func (e *Excerpt) LineNumber(offset int) int {
	e.newlines += bytes.Count(e.text[e.counted-e.start:offset-e.start], newline)
	e.counted = offset
	return e.newlines + 1
}

func (e *Excerpt) end() int { return e.start + len(e.text) }

// A Reader moves among a document's lines.
type Reader struct {
	Document
	offered, previous, own Excerpt
}

// Offer gives the reader text that is already decoded.
func (r *Reader) Offer(e Excerpt) { r.offered, r.previous = e, r.offered }

// Around returns the line that holds an offset, given its number.
func (r *Reader) Around(offset, number int) (l Line, err error) {
	l.Number = number
	if l.Start, err = r.startOf(offset, number); err == nil {
		l.End, err = r.endOf(offset, number)
	}
	return l, err
}

// Previous returns the line before l, which must not be the first.
func (r *Reader) Previous(l Line) (Line, error) {
	start, err := r.startOf(l.Start-1, l.Number-1)
	return Line{l.Number - 1, start, l.Start - 1}, err
}

// Next returns the line after l, if there is one.
func (r *Reader) Next(l Line) (next Line, ok bool, err error) {
	if l.End+1 >= r.Size {
		return Line{}, false, nil
	}
	end, err := r.endOf(l.End+1, l.Number+1)
	return Line{l.Number + 1, l.End + 1, end}, true, err
}

// A line's end is sought by decoding blocks up to longLine bytes away, and
// beyond that by counting newlines.
const block, longLine = 1 << 10, 8 << 10

func (r *Reader) startOf(offset, number int) (int, error) {
	for at := offset; number > 1 && at > 0; {
		if offset-at > longLine {
			return r.afterNewline(number-1, 0, at)
		}
		e, err := r.holding(at-1, at-block, at)
		if err != nil {
			return 0, err
		}
		if i := bytes.LastIndexByte(e.text[:at-e.start], '\n'); i >= 0 {
			return e.start + i + 1, nil
		}
		at = e.start
	}
	return 0, nil
}

func (r *Reader) endOf(offset, number int) (int, error) {
	for at := offset; at < r.Size; {
		if at-offset > longLine {
			if all, err := r.Newlines(r.Size); err != nil || all < number {
				return r.Size, err
			}
			next, err := r.afterNewline(number, at, r.Size)
			return next - 1, err
		}
		e, err := r.holding(at, at, at+block)
		if err != nil {
			return 0, err
		}
		if i := bytes.IndexByte(e.text[at-e.start:], '\n'); i >= 0 {
			return at + i, nil
		}
		at = e.end()
	}
	return r.Size, nil
}

// afterNewline returns the offset after the nth newline, which lies in lo..hi.
func (r *Reader) afterNewline(n, lo, hi int) (int, error) {
	for lo+1 < hi {
		middle := lo + (hi-lo)/2
		before, err := r.Newlines(middle)
		if err != nil {
			return 0, err
		}
		if before < n {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi, nil
}

// holding returns an excerpt that holds an offset, decoding from..to if none does.
func (r *Reader) holding(offset, from, to int) (_ *Excerpt, err error) {
	if e := r.cached(offset, offset+1); e != nil {
		return e, nil
	}
	r.own.start = max(from, 0)
	r.own.text, err = r.Read(r.own.text[:0], r.own.start, min(to, r.Size))
	return &r.own, err
}

func (r *Reader) cached(from, to int) *Excerpt {
	for _, e := range [...]*Excerpt{&r.offered, &r.previous, &r.own} {
		if e.start <= from && to <= e.end() {
			return e
		}
	}
	return nil
}

// Shortened appends to dst the text of a line, and returns where that text
// starts. Unless width is 0, it keeps only width bytes, centred on length bytes
// at offset, and widens those to whole characters.
func (r *Reader) Shortened(dst []byte, l Line, offset, length, width int) (text []byte, from int, err error) {
	if width == 0 || l.End-l.Start <= width {
		text, err = r.text(dst, l.Start, l.End)
		return text, l.Start, err
	}
	from = max(min(offset-max(width-length, 0)/2, l.End-width), l.Start)
	const spare = utf8.UTFMax - 1
	start := max(from-spare, l.Start)
	if text, err = r.text(dst, start, min(from+width+spare, l.End)); err != nil {
		return dst, 0, err
	}
	wide := text[len(dst):]
	lo, hi := from-start, from-start+width
	for lo > 0 && !utf8.RuneStart(wide[lo]) {
		lo--
	}
	for hi < len(wide) && !utf8.RuneStart(wide[hi]) {
		hi++
	}
	return append(text[:len(dst)], wide[lo:hi]...), start + lo, nil
}

func (r *Reader) text(dst []byte, from, to int) ([]byte, error) {
	if e := r.cached(from, to); e != nil {
		return append(dst, e.text[from-e.start:to-e.start]...), nil
	}
	return r.Read(dst, from, to)
}
