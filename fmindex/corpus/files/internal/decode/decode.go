package decode

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// Decode makes the stream yield UTF-8 text without a byte-order mark. Binary data
// stays as it is. It must come before the first Read.
func (s *Stream) Decode() error {
	given, err := lookupCharset(s.opts.Encoding)
	if err != nil {
		return err
	}
	c, markSize := s.chooseCharset(s.head, given)
	_, _ = s.bytes.Discard(markSize) // cannot fail: the mark is buffered
	s.Encoding = c.name
	switch c {
	case noCharset:
	case utf8Charset:
		s.r = &utf8Checker{r: s.bytes, invalid: &s.invalid}
	default:
		d := newStrictDecoder(c, s.Name)
		if s.opts.Found && given == nil {
			d.replaced = sync.OnceFunc(func() { s.warnf(fault.Encoding, "what is not valid %s is read as U+FFFD", c.name) })
		}
		s.r = transform.NewReader(s.bytes, d)
	}
	return nil
}

// chooseCharset trusts a byte-order mark first, then the user, then the look of the bytes.
func (s *Stream) chooseCharset(head []byte, given *charset) (c *charset, markSize int) {
	if s.Container != nil {
		if s.Container != Tar { // which hides nothing
			s.warnf(fault.Packed, "it holds %s data, which is read as bytes; %s", s.Container.Name, s.Container.Advice)
			return noCharset, 0
		}
		return cmp.Or(given, utf8Charset), 0
	}
	for _, c := range unicodeCharsets {
		if !hasPrefix(head, c.mark) {
			continue
		}
		// A tool that adds a mark to text that has one leaves two.
		for hasPrefix(head[markSize:], c.mark) {
			markSize += len(c.mark)
		}
		if c != utf8Charset && c != given && c.wide.survey(head[markSize:]).isBinary(s.opts.Found) {
			s.warnf(fault.Encoding, "it starts like %s but is not text, so its bytes are kept; --encoding %[1]s decodes it", c.name)
			return noCharset, 0
		}
		return c, markSize
	}
	if given != nil && !s.isBinaryIn(given, head) {
		if given.legacy != nil && !isASCII(wholeRunes(head)) && utf8.Valid(wholeRunes(head)) {
			s.warnf(fault.Encoding, "it looks like UTF-8, but is read as %s because of --encoding", given.name)
		}
		return given, 0
	}
	if slices.Contains(head, 0) {
		if c := s.guessWide(head); c != utf8Charset {
			return c, 0
		}
	}
	if given != nil || hasManyControls(head) && !utf8.Valid(wholeRunes(head)) {
		return noCharset, 0
	}
	return utf8Charset, 0
}

// isBinaryIn reports whether a file is no text in the encoding that the user gave
// for all files. One that was named has to be undecodable too.
func (s *Stream) isBinaryIn(given *charset, head []byte) bool {
	switch {
	case given == utf8Charset:
		return false
	case given.legacy == nil:
		return given.wide.survey(head).isBinary(s.opts.Found)
	case !hasManyControls(head):
		return false
	case s.opts.Found:
		return true
	}
	text, err := given.legacy.NewDecoder().Bytes(head)
	return err != nil || bytes.ContainsRune(text, utf8.RuneError)
}

// hasManyControls reports whether head holds a zero byte, or more control bytes
// than any text: over one in 32, where random data has one in 11.
func hasManyControls(head []byte) bool {
	const escape, dosEOF = 0x1b, 0x1a
	controls := 0
	for _, b := range head {
		switch {
		case b == 0:
			return true
		case b < '\b', '\r' < b && b < ' ' && b != escape && b != dosEOF:
			controls++
		}
	}
	return 32*controls > len(head)
}

// wholeRunes drops the character that the end of head may have cut.
func wholeRunes(head []byte) []byte { return head[:len(head)-partialRune(head)] }

// guessWide recognises UTF-16 and UTF-32 without a mark. A few letters between
// zero bytes could as well be binary data, so it wants a line or a phrase.
func (s *Stream) guessWide(head []byte) *charset {
	for _, c := range unicodeCharsets[1:] {
		switch v := c.wide.survey(head); {
		case !v.isAlphabetic() || len(head)%c.wide.width != 0:
		case v.characters >= 16 || v.characters >= 2 && v.lineEnds > 0:
			s.warnf(fault.Encoding, "read as %s, though it has no byte-order mark; --encoding utf-8 keeps its bytes", c.name)
			return c
		case v.characters >= 4:
			s.warnf(fault.Encoding, "its bytes are kept, but it may be %s; if so, use --encoding %[1]s", c.name)
		}
	}
	return utf8Charset
}

// A wideSurvey counts what the start of a file holds when read as UTF-16 or UTF-32.
type wideSurvey struct {
	characters, ascii, alphabetic, controls, lineEnds int
	printable                                         int // of the ASCII
	strange                                           int // controls, and characters of private use or of none
	undecodable                                       bool
	ragged                                            bool // the file ends inside a code unit
}

func (w wideDecoder) survey(head []byte) wideSurvey {
	var v wideSurvey
	_, _, err := w.Transform(make([]byte, 2*len(head)+utf8.UTFMax), head, false)
	v.undecodable = errors.Is(err, errUndecodable)
	v.ragged = len(head)%w.width != 0
	for ; len(head) >= w.width; head = head[w.width:] {
		r := w.unit(head)
		v.characters++
		switch {
		case r == '\n' || r == '\r':
			v.lineEnds++
		case unicode.IsControl(r) && !unicode.IsSpace(r):
			v.controls++
			v.strange++
		case r < utf8.RuneSelf:
			v.printable++
		case !utf16.IsSurrogate(r) && !unicode.IsGraphic(r) && !unicode.In(r, unicode.Cf, unicode.Z):
			v.strange++
		}
		if r < utf8.RuneSelf {
			v.ascii++
		}
		// Two bytes of ASCII text, read as one unit, come to at least a tab and a zero.
		if r < '\t'<<8 {
			v.alphabetic++
		}
	}
	return v
}

// isBinary tells data that only starts like a byte-order mark from text. Most pairs
// of bytes are some character, so it goes by strange ones and the lack of ASCII.
func (v wideSurvey) isBinary(found bool) bool {
	broken := v.undecodable || v.ragged
	mostlyStrange := 16*v.strange > v.characters && 2*v.printable < v.characters
	return v.undecodable && v.controls > 0 ||
		v.printable+v.lineEnds == 0 && (v.strange > 0 || broken && found) ||
		mostlyStrange && (broken || found)
}

func (v wideSurvey) isAlphabetic() bool {
	return !v.undecodable && v.controls == 0 && 4*v.alphabetic >= 3*v.characters && 8*v.ascii >= v.characters
}

// A utf8Checker passes bytes through, and notes whether they are valid UTF-8.
type utf8Checker struct {
	r       io.Reader
	invalid *bool
	partial []byte // the start of a character that the last read cut
}

func (c *utf8Checker) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if !*c.invalid {
		*c.invalid = !c.accept(p[:n]) || fault.IsEnd(err) && len(c.partial) > 0
	}
	return n, err
}

func (c *utf8Checker) accept(p []byte) bool {
	for len(c.partial) > 0 && !utf8.FullRune(c.partial) {
		if len(p) == 0 {
			return true
		}
		c.partial, p = append(c.partial, p[0]), p[1:]
	}
	whole := len(p) - partialRune(p)
	valid := utf8.Valid(c.partial) && utf8.Valid(p[:whole])
	c.partial = append(c.partial[:0], p[whole:]...)
	return valid
}

// partialRune returns the size of the unfinished character that ends p, if any.
func partialRune(p []byte) int {
	for n := 1; n < utf8.UTFMax && n <= len(p); n++ {
		if tail := p[len(p)-n:]; utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) {
			return n
		}
	}
	return 0
}

func isASCII(p []byte) bool {
	return !slices.ContainsFunc(p, func(b byte) bool { return b >= utf8.RuneSelf })
}
