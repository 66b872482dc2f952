package parse

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// encodingHeadSize is how many bytes decide a file's encoding.
const encodingHeadSize = 4 << 10

// decode finishes the stream with the stage that makes UTF-8 of in, which starts with head.
func (s *stream) decode(in *bufio.Reader, head []byte, encoding string) error {
	given, err := lookupCharset(encoding)
	if err != nil {
		return err
	}
	c, markSize := s.chooseCharset(head, given)
	if _, err := in.Discard(markSize); err != nil {
		return err
	}
	s.report.Encoding = c.name
	if c == utf8Charset {
		s.r = &utf8Checker{r: in, invalid: &s.report.InvalidUTF8}
	} else {
		s.r = transform.NewReader(in, newStrictDecoder(c, s.name))
	}
	return nil
}

// chooseCharset trusts a byte-order mark first, then the user, then the look of the bytes.
func (s *stream) chooseCharset(head []byte, given *charset) (c *charset, markSize int) {
	for _, c := range unicodeCharsets {
		if !hasPrefix(head, c.mark) {
			continue
		}
		if c != utf8Charset && given == nil && c.wide.survey(head).isBinary() {
			s.warnf("it starts like %s but is not text, so its bytes are kept", c.name)
			return utf8Charset, 0
		}
		// A tool that adds a mark to text that has one leaves two.
		for hasPrefix(head[markSize:], c.mark) {
			markSize += len(c.mark)
		}
		return c, markSize
	}
	if given != nil {
		if whole := head[:len(head)-partialRune(head)]; given.legacy != nil && !isASCII(whole) && utf8.Valid(whole) {
			s.warnf("it looks like UTF-8, but is read as %s because of --encoding", given.name)
		}
		return given, 0
	}
	if slices.Contains(head, 0) {
		return s.guessWide(head), 0
	}
	return utf8Charset, 0
}

// guessWide recognises UTF-16 and UTF-32 without a mark. A few letters between
// zero bytes could as well be binary data, so it wants a line or a phrase.
func (s *stream) guessWide(head []byte) *charset {
	for _, c := range unicodeCharsets[1:] {
		switch v := c.wide.survey(head); {
		case !v.isAlphabetic() || len(head)%c.wide.width != 0:
		case v.characters >= 16 || v.characters >= 2 && v.lineEnds > 0:
			s.warnf("read as %s, though it has no byte-order mark; --encoding utf-8 keeps its bytes", c.name)
			return c
		case v.characters >= 4:
			s.warnf("its bytes are kept, but it may be %s; if so, use --encoding %[1]s", c.name)
		}
	}
	return utf8Charset
}

// A wideSurvey counts what the start of a file holds when read as UTF-16 or UTF-32.
type wideSurvey struct {
	characters, ascii, alphabetic, controls, lineEnds int
	undecodable                                       bool
}

func (w wideDecoder) survey(head []byte) wideSurvey {
	var v wideSurvey
	_, _, err := w.Transform(make([]byte, 2*len(head)+utf8.UTFMax), head, false)
	v.undecodable = errors.Is(err, errUndecodable)
	for ; len(head) >= w.width; head = head[w.width:] {
		r := w.unit(head)
		v.characters++
		switch {
		case r == '\n' || r == '\r':
			v.lineEnds++
		case unicode.IsControl(r) && !unicode.IsSpace(r):
			v.controls++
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

func (v wideSurvey) isBinary() bool { return v.undecodable && v.controls > 0 }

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
		*c.invalid = !c.accept(p[:n]) || isEnd(err) && len(c.partial) > 0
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
