package parse

import (
	"bytes"
	"encoding/csv"
	"strings"
	"unicode"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A separator is what stands between cells.
type separator struct {
	comma  byte
	spaced bool // spaces after it belong to it
}

// A rowReader splits text into rows of cells.
//
// encoding/csv does the splitting, but is given one row at a time. Alone it would
// hold a whole file after one unclosed quote, and it cannot both allow the quote
// in 5" disk and refuse a cell whose quotes do not close.
type rowReader struct {
	*scanner
	separator
	quotes bool // a quote may enclose a cell; in some TSV it is a character like any other
	limit  int  // on the bytes of a row

	start   int    // the line of the current row
	row     []byte // its text
	pending []byte // lines that were read into a bad row, to be read again
	resume  int    // the number of the first of them
	feed    bytes.Reader
	csv     *csv.Reader
}

func newRowReader(s *scanner, sep separator, limit int) *rowReader {
	r := &rowReader{scanner: s, separator: sep, limit: limit}
	r.quotes = r.comma != '\t' || r.scanQuotes(s.buf[s.pos:], false) != malformed
	r.csv = csv.NewReader(&r.feed)
	r.csv.Comma, r.csv.FieldsPerRecord, r.csv.LazyQuotes, r.csv.ReuseRecord = rune(r.comma), -1, true, true
	r.csv.TrimLeadingSpace = r.spaced
	return r
}

// next returns the next row that is not empty, or nil at the end. After a bad
// row, it goes on with that row's second line.
func (r *rowReader) next() ([]string, error) {
	for len(r.pending) > 0 || r.more() {
		cells, err := r.read()
		if err != nil || filled(cells) > 0 {
			return cells, err
		}
	}
	return nil, r.failure()
}

// filled returns how many cells are not blank.
func filled(cells []string) (n int) {
	for _, cell := range cells {
		if strings.Trim(cell, " \t\x1a") != "" {
			n++
		}
	}
	return n
}

func (r *rowReader) read() ([]string, error) {
	before := r.pending
	r.row, r.start = r.row[:0], r.line
	if len(before) > 0 {
		r.start = r.resume
	}
	state, fits := closed, true
	for fits {
		from := len(r.row)
		fits = r.appendLine()
		if r.quotes && fits {
			state = r.scanQuotes(r.row[from:], state == quoted)
		}
		if state != quoted || len(r.pending) == 0 && !r.more() {
			break
		}
	}
	if err := r.settled(); err != nil {
		return nil, err
	}
	if state == closed && !fits {
		return nil, r.errorf(r.start, "the row is longer than the limit of %s, which grows with --memory", fault.Size(r.limit))
	}
	if state == closed && r.quotes {
		r.feed.Reset(r.row)
		cells, err := r.csv.Read()
		if fault.IsEnd(err) { // an empty line
			return nil, nil
		}
		return cells, err
	}

	first, rest, _ := bytes.Cut(r.row, newline)
	if len(r.pending) > 0 { // so the whole row came from there
		r.pending = before[len(first)+1:]
	} else {
		r.pending = bytes.Clone(rest)
	}
	r.resume = r.start + 1
	switch {
	case r.comma == '\t':
		return strings.Split(string(first), "\t"), nil
	case !fits:
		return nil, r.errorf(r.start, "a quote is not closed within %s; that limit grows with --memory", fault.Size(r.limit))
	case state == quoted:
		return nil, r.errorf(r.start, "a quote is never closed")
	}
	return nil, r.errorf(r.start, `a quoted cell goes on after its closing quote; a quote inside one is written ""`)
}

// appendLine adds a line and an LF to the row, and reports whether that keeps to the limit.
// It drops the end of a line that is too long by itself.
func (r *rowReader) appendLine() bool {
	from := len(r.row)
	if len(r.pending) > 0 {
		end := bytes.IndexByte(r.pending, '\n') + 1
		r.row, r.pending = append(r.row, r.pending[:end]...), r.pending[end:]
		r.resume++
		return len(r.row) <= r.limit
	}
	if from == 0 {
		r.skip(byteOrderMark) // of a concatenated file
	}
	for last := false; !last; {
		var text []byte
		text, last = r.fragment()
		if len(r.row)-from <= r.limit {
			r.row = append(r.row, text...)
		}
	}
	r.row = append(r.row, '\n')
	return len(r.row) <= r.limit
}

// A quoting is the state of a row after some of its lines.
type quoting uint8

const (
	closed    quoting = iota
	quoted            // inside a quoted cell
	malformed         // something follows a cell's closing quote
)

// scanQuotes follows the quotes of text, which starts a line, inside a quoted cell or not.
func (r *rowReader) scanQuotes(text []byte, inside bool) quoting {
	for at := 0; ; at++ {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			break
		}
		at += i
		switch {
		case !inside: // only a quote that starts a cell opens it
			inside = r.endsBetweenCells(text[:at])
		case at+1 == len(text), text[at+1] == r.comma, text[at+1] == '\n', hasPrefix(text[at+1:], "\r\n"):
			inside = false
		case text[at+1] == '"':
			at++
		default:
			return malformed
		}
	}
	if inside {
		return quoted
	}
	return closed
}

func (r *rowReader) endsBetweenCells(text []byte) bool {
	if r.spaced {
		text = bytes.TrimRightFunc(text, func(c rune) bool { return c != '\n' && unicode.IsSpace(c) })
	}
	return len(text) == 0 || text[len(text)-1] == r.comma || text[len(text)-1] == '\n'
}
