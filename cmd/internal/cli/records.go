// Package cli holds the flags and the forms of output that the commands ossa and
// ossa-beam share.
package cli

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Style says how results are printed. Its methods append to a line, since some
// commands print millions of them.
type Style struct {
	JSON     bool
	Terminal bool
}

// AppendCount appends the line that gives a pattern's count. Only a FASTA or
// FASTQ record has an id.
func (s Style) AppendCount(line []byte, count int, pattern, id []byte, asHex bool) []byte {
	if asHex {
		var digits [128]byte
		pattern = hex.AppendEncode(digits[:0], pattern)
	}
	if !s.JSON {
		return append(s.AppendField(append(strconv.AppendInt(line, int64(count), 10), '\t'), pattern), '\n')
	}
	line = strconv.AppendInt(append(line, `{"count":`...), int64(count), 10)
	line = AppendJSONText(append(line, ','), "pattern", pattern)
	if id != nil {
		line = AppendJSONText(append(line, ','), "id", id)
	}
	return append(line, "}\n"...)
}

// AppendField appends a field of tab-separated output.
func (s Style) AppendField(line, field []byte) []byte {
	start, from := len(line), 0
	for i, b := range field {
		if letter := fieldEscapes[b]; letter != 0 {
			line = append(append(line, field[from:i]...), '\\', letter)
			from = i + 1
		}
	}
	line = append(line, field[from:]...)
	if s.Terminal {
		return append(line[:start], Printable(string(line[start:]))...)
	}
	return line
}

var fieldEscapes = [256]byte{'\t': 't', '\n': 'n', '\\': '\\'}

// AppendJSONText appends the member "key":"text". JSON cannot hold invalid
// UTF-8, so such text has U+FFFD in its place, and its bytes follow in "key_hex".
func AppendJSONText(line []byte, key string, text []byte) []byte {
	line = append(append(append(line, '"'), key...), `":"`...)
	for _, r := range string(text) {
		switch {
		case r < utf8.RuneSelf && fieldEscapes[r] != 0:
			line = append(line, '\\', fieldEscapes[r])
		case r == '"':
			line = append(line, `\"`...)
		case unicode.IsControl(r):
			line = fmt.Appendf(line, `\u%04x`, r)
		default:
			line = utf8.AppendRune(line, r)
		}
	}
	if !utf8.Valid(text) {
		line = append(append(append(line, `","`...), key...), `_hex":"`...)
		line = hex.AppendEncode(line, text)
	}
	return append(line, '"')
}

// Printable spells out as \xNN every byte that a terminal might act on, except
// tabs and newlines.
func Printable(s string) string {
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || unicode.IsControl(r) && r != '\t' && r != '\n' {
			for _, b := range []byte(s[:size]) {
				fmt.Fprintf(&out, `\x%02x`, b)
			}
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}
