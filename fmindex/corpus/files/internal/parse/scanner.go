package parse

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// scanSize is the scanner's buffer, and so how much of a file decides its format.
const scanSize = 256 << 10

// A scanner is a sliding buffer over decoded text. Lines of any length come out
// of it in fragments. A read error looks like the end of the text, so whatever
// finishes a record must check failure first; errorf does.
type scanner struct {
	r      io.Reader
	source string
	buf    []byte
	pos    int   // buf[pos:] is unread
	line   int   // of buf[pos], from 1
	err    error // what ended reading

	keepCR  bool // a CR before a line's end is data
	bareCR  bool // lines end in CR, which fill turns into LF
	afterCR bool // the last byte read was such a CR

	taps []tap
}

// A tap copies the bytes that the scanner passes, from buf[from] on.
type tap struct {
	from int
	to   io.Writer
}

// startTap starts copying to w. Taps nest.
func (s *scanner) startTap(w io.Writer) { s.taps = append(s.taps, tap{s.pos, w}) }

// stopTaps ends all but the first n taps.
func (s *scanner) stopTaps(n int) {
	s.drain(s.taps[n:])
	s.taps = s.taps[:n]
}

// drain brings taps up to date. A failure ends the text, as a read error does.
func (s *scanner) drain(taps []tap) {
	for i, t := range taps {
		if _, err := t.to.Write(s.buf[t.from:s.pos]); err != nil {
			s.err = err
		}
		taps[i].from = 0 // where pos is after fill
	}
}

// fill moves the unread bytes to the front and fills the rest of the buffer.
// It reports whether it added any.
func (s *scanner) fill() bool {
	if s.err != nil {
		return false
	}
	s.drain(s.taps)
	kept := copy(s.buf[:cap(s.buf)], s.buf[s.pos:])
	s.buf, s.pos = s.buf[:kept], 0
	for len(s.buf) < cap(s.buf) && s.err == nil {
		var n int
		free := s.buf[len(s.buf):cap(s.buf)]
		n, s.err = s.r.Read(free)
		if s.bareCR {
			n = s.convertCR(free[:n])
		}
		s.buf = s.buf[:len(s.buf)+n]
	}
	return len(s.buf) > kept
}

// hasBareCR reports whether text that starts with head ends most of its lines
// in CR alone, as classic Mac OS did and some spreadsheets still do.
func hasBareCR(head []byte) bool {
	newlines, returns := bytes.Count(head, []byte{'\n'}), bytes.Count(head, []byte{'\r'})
	if returns <= newlines {
		return false
	}
	// A CR that only more CRs part from an LF, or from the end, is not bare.
	for line := range bytes.Lines(head) {
		returns -= len(bytes.TrimSuffix(line, []byte{'\n'})) - len(bytes.TrimRight(line, "\r\n"))
	}
	return returns > newlines
}

// acceptBareCR makes CR end a line if the buffered start of the text calls for it.
func (s *scanner) acceptBareCR() {
	s.bareCR = hasBareCR(s.buf)
	if s.bareCR {
		s.buf = s.buf[:s.convertCR(s.buf)]
	}
}

// convertCR turns CR and CRLF into LF in place, and returns the new length.
func (s *scanner) convertCR(p []byte) int {
	n := 0
	for _, b := range p {
		skip := b == '\n' && s.afterCR
		s.afterCR = b == '\r'
		if s.afterCR {
			b = '\n'
		}
		if !skip {
			p[n] = b
			n++
		}
	}
	return n
}

// more reports whether any text is left.
func (s *scanner) more() bool { return s.pos < len(s.buf) || s.fill() }

const endOfText = -1

// peek returns the next byte, or endOfText.
func (s *scanner) peek() int {
	if !s.more() {
		return endOfText
	}
	return int(s.buf[s.pos])
}

// ahead returns the unread bytes: at least n, unless the text ends first.
func (s *scanner) ahead(n int) []byte {
	if len(s.buf)-s.pos < n {
		s.fill()
	}
	return s.buf[s.pos:]
}

// skip passes over prefix if the unread text starts with it.
func (s *scanner) skip(prefix string) bool {
	found := hasPrefix(s.ahead(len(prefix)), prefix)
	if found {
		s.pos += len(prefix)
	}
	return found
}

// maxCRs is how many CRs before an LF belong to the line end. CRLF written
// in text mode on Windows gains the second.
const maxCRs = 2

// fragment returns as much of the current line as the buffer can hold, without its
// line end, and whether that was the last of it. It is valid until the next call.
func (s *scanner) fragment() (p []byte, last bool) {
	i := bytes.IndexByte(s.buf[s.pos:], '\n')
	if i < 0 && s.fill() {
		i = bytes.IndexByte(s.buf, '\n')
	}
	p = s.buf[s.pos:]
	switch {
	case i >= 0:
		p = p[:i]
		s.pos += i + 1
	case s.err != nil:
		s.pos = len(s.buf)
	default:
		s.pos = len(s.buf) - maxCRs // these bytes may start the line end
		return p[:len(p)-maxCRs], false
	}
	s.line++
	for n := 0; n < maxCRs && len(p) > 0 && p[len(p)-1] == '\r' && !s.keepCR; n++ {
		p = p[:len(p)-1]
	}
	return p, true
}

func (s *scanner) skipLine() {
	for last := false; !last; {
		_, last = s.fragment()
	}
}

// skipBlank passes over what may lie between records, and returns the byte after
// it. That includes the marks and DOS end-of-file bytes of concatenated files.
func (s *scanner) skipBlank() int {
	for {
		switch b := s.peek(); b {
		case '\n':
			s.line++
			s.pos++
		case ' ', '\t', '\r', dosEOF:
			s.pos++
		default:
			if b != int(byteOrderMark[0]) || !s.skip(byteOrderMark) {
				return b
			}
		}
	}
}

const dosEOF = 0x1a

// failure returns the read error, if any.
func (s *scanner) failure() error {
	if s.err == nil || fault.IsEnd(s.err) {
		return nil
	}
	return s.err
}

// A recordError is a record that breaks its format's rules, or lacks its field.
type recordError struct {
	error
	kind fault.Kind
}

// errorf reports a bad record, unless a read error explains it.
func (s *scanner) errorf(line int, format string, args ...any) error {
	return s.recordErrorf(fault.BadRecord, line, format, args...)
}

func (s *scanner) recordErrorf(kind fault.Kind, line int, format string, args ...any) error {
	if err := s.failure(); err != nil && s.pos >= len(s.buf)-lookahead {
		return err
	}
	return &fault.Error{Source: s.source, Line: line, Err: recordError{fmt.Errorf(format, args...), kind}}
}

// lookahead is the most bytes that a parser needs to see at once: a surrogate pair in JSON.
const lookahead = len(`\ud83d\ude00`)

// badRecord returns the parts of an error of errorf, or nil for any other error.
func badRecord(err error) (*fault.Error, fault.Kind) {
	if record, ok := errors.AsType[recordError](err); ok {
		e, _ := errors.AsType[*fault.Error](err)
		return e, record.kind
	}
	return nil, ""
}

// withAdvice adds advice to an error of errorf, and returns any other as it is.
func withAdvice(err error, advice string) error {
	if e, _ := badRecord(err); e != nil {
		return &fault.Error{Source: e.Source, Line: e.Line, Err: fmt.Errorf("%w (%s)", e.Err, advice)}
	}
	return err
}

// settled returns the read error, if the parser has reached it. A record that
// ends there may have been cut short; one that ended earlier is whole.
func (s *scanner) settled() error {
	if s.pos < len(s.buf) {
		return nil
	}
	return s.failure()
}

func hasPrefix(p []byte, prefix string) bool {
	return len(p) >= len(prefix) && string(p[:len(prefix)]) == prefix
}

const byteOrderMark = "\ufeff"

// quoteByte spells a byte from peek for a message.
func quoteByte(b int) string {
	switch {
	case b == endOfText:
		return "the end of the file"
	case b == '\n':
		return "the end of the line"
	case b < ' ' || b > '~':
		return fmt.Sprintf("byte 0x%02x", b)
	}
	return fmt.Sprintf("%q", rune(b))
}
