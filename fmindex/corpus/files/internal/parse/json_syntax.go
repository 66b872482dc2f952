package parse

import (
	"encoding/binary"
	"math/bits"
	"unicode/utf16"
	"unicode/utf8"
)

// JSON libraries hold a whole string in memory, and one string can be a whole
// book or genome. This file checks JSON's grammar as a stream, and json.go picks
// the fields out of it.

const maxDepth = 10000 // as encoding/json

func (p *parser) unexpected(found int, want string) error {
	return p.errorf(p.line, "bad JSON record: expected %s, but found %s", want, quoteByte(found))
}

// skipSpace returns the next byte that is not a blank. In JSON Lines a newline
// is not one: it ends the record.
func (p *parser) skipSpace() int {
	for {
		switch b := p.peek(); {
		case b == '\n' && p.format != JSONL:
			p.line++
		case b != ' ' && b != '\t' && b != '\r':
			return b
		}
		p.pos++
	}
}

// readItems reads an object or array, from its opening bracket, with one call for each item.
func (p *parser) readItems(closer int, item func() error) error {
	p.pos++
	if p.skipSpace() == closer {
		p.pos++
		return nil
	}
	for {
		if err := item(); err != nil {
			return err
		}
		switch b := p.skipSpace(); b {
		case closer:
			p.pos++
			return nil
		case ',':
			p.pos++
		default:
			return p.unexpected(b, "',' or "+quoteByte(closer))
		}
	}
}

// readKey reads up to the start of a member's value.
func (p *parser) readKey(to destination) error {
	if b := p.skipSpace(); b != '"' {
		return p.unexpected(b, "a field's name in double quotes")
	}
	p.name = p.name[:0]
	if err := p.readString(to); err != nil {
		return err
	}
	if b := p.skipSpace(); b != ':' {
		return p.unexpected(b, "':'")
	}
	p.pos++
	p.skipSpace()
	return nil
}

func (p *parser) skipValue(depth int) error {
	if depth > maxDepth {
		return p.tooDeep()
	}
	b := p.skipSpace()
	switch {
	case b == '"':
		return p.readString(toNowhere)
	case b == '[':
		return p.readItems(']', func() error { return p.skipValue(depth + 1) })
	case b == '{':
		return p.readItems('}', func() error {
			if err := p.readKey(toNowhere); err != nil {
				return err
			}
			return p.skipValue(depth + 1)
		})
	case isDigit(b), b == '-' && !hasPrefix(p.ahead(2), "-I"):
		return p.skipNumber()
	}
	// The last three are not JSON, but Python's json module writes them.
	for _, word := range [...]string{"true", "false", "null", "NaN", "Infinity", "-Infinity"} {
		if p.skip(word) {
			return nil
		}
	}
	return p.unexpected(b, "a value")
}

func (p *parser) tooDeep() error {
	return p.errorf(p.line, "the record is nested deeper than the limit of %d", maxDepth)
}

func (p *parser) skipNumber() error {
	p.skip("-")
	ok := p.skip("0") || p.skipDigits()
	if ok && p.skip(".") {
		ok = p.skipDigits()
	}
	if ok && (p.skip("e") || p.skip("E")) {
		_ = p.skip("+") || p.skip("-")
		ok = p.skipDigits()
	}
	if !ok {
		return p.unexpected(p.peek(), "a digit")
	}
	return nil
}

func (p *parser) skipDigits() (found bool) {
	for ; isDigit(p.peek()); p.pos++ {
		found = true
	}
	return found
}

func isDigit(b int) bool { return '0' <= b && b <= '9' }

// A destination is where the text of a string goes.
type destination uint8

const (
	toNowhere destination = iota
	toName
	toSink
)

// readString reads a string from its opening quote.
func (p *parser) readString(to destination) error {
	p.pos++
	for p.more() {
		text := p.buf[p.pos:]
		n := plainPrefix(text)
		p.emit(to, text[:n])
		p.pos += n
		if err := p.flush(flushSize); err != nil {
			return err
		}
		switch {
		case n == len(text):
		case text[n] == '"':
			p.pos++
			return nil
		case text[n] == '\\':
			r, err := p.readEscape(to)
			if err != nil {
				return err
			}
			var encoded [utf8.UTFMax]byte
			p.emit(to, utf8.AppendRune(encoded[:0], r))
		default:
			return p.unexpected(int(text[n]), "a closing quote or an escape")
		}
	}
	return p.unexpected(endOfText, "a closing quote")
}

func (p *parser) emit(to destination, text []byte) {
	switch to {
	case toSink:
		p.out = append(p.out, text...)
	case toName:
		p.name = append(p.name, text[:min(len(text), maxPath+1-len(p.name))]...)
	}
}

// plainPrefix returns how many bytes precede the first quote, backslash or control byte.
func plainPrefix(text []byte) int {
	n := 0
	// Subtracting from a lane that is too small borrows from its top bit. The borrow
	// can spill into higher lanes, but only the lowest one counts.
	for ; n+8 <= len(text); n += 8 {
		w := binary.LittleEndian.Uint64(text[n:])
		special := ((w ^ '"'*lanes) - lanes) | ((w ^ '\\'*lanes) - lanes) | (w - ' '*lanes)
		special &= laneTops &^ w
		if special != 0 {
			return n + bits.TrailingZeros64(special)/8
		}
	}
	for n < len(text) && text[n] != '"' && text[n] != '\\' && text[n] >= ' ' {
		n++
	}
	return n
}

var shortEscapes = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

const unitEscapeSize = len(`\u0000`)

func (p *parser) readEscape(to destination) (rune, error) {
	text := p.ahead(lookahead)
	if len(text) >= 2 && shortEscapes[text[1]] != 0 {
		p.pos += 2
		return rune(shortEscapes[text[1]]), nil
	}
	r := unitEscape(text)
	if r < 0 {
		return 0, p.errorf(p.line, "bad JSON record: invalid escape at %q", text[:min(len(text), unitEscapeSize)])
	}
	p.pos += unitEscapeSize
	if !utf16.IsSurrogate(r) {
		return r, nil
	}
	r = utf16.DecodeRune(r, unitEscape(text[unitEscapeSize:]))
	if r != utf8.RuneError {
		p.pos += unitEscapeSize
	} else if to == toSink {
		p.surrogates.add(p.line)
	}
	return r, nil
}

// unitEscape returns the value of the \uXXXX that starts text, or -1.
func unitEscape(text []byte) rune {
	if len(text) < unitEscapeSize || !hasPrefix(text, `\u`) {
		return -1
	}
	var r rune
	for _, b := range text[2:unitEscapeSize] {
		switch lower := b | ('a' - 'A'); {
		case isDigit(int(b)):
			r = r<<4 | rune(b-'0')
		case 'a' <= lower && lower <= 'f':
			r = r<<4 | rune(lower-'a'+10)
		default:
			return -1
		}
	}
	return r
}
