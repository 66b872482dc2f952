package main

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"os"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
)

// style says how results are printed. Its methods append to a line, since some
// commands print millions of them.
type style struct {
	json     bool
	terminal bool
}

func newStyle(asJSON bool) style { return style{json: asJSON, terminal: isTerminal(os.Stdout)} }

func newStdout() *bufio.Writer { return bufio.NewWriterSize(os.Stdout, 64<<10) }

// appendField appends a field of tab-separated output.
func (s style) appendField(line, field []byte) []byte {
	start, from := len(line), 0
	for i, b := range field {
		if letter := fieldEscapes[b]; letter != 0 {
			line = append(append(line, field[from:i]...), '\\', letter)
			from = i + 1
		}
	}
	line = append(line, field[from:]...)
	if s.terminal {
		return append(line[:start], printable(string(line[start:]))...)
	}
	return line
}

var fieldEscapes = [256]byte{'\t': 't', '\n': 'n', '\\': '\\'}

func appendInt(line []byte, n int) []byte { return strconv.AppendInt(line, int64(n), 10) }

// appendJSONText appends the member "key":"text". JSON cannot hold invalid
// UTF-8, so such text has U+FFFD in its place, and its bytes follow in "key_hex".
func appendJSONText(line []byte, key string, text []byte) []byte {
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

// plural returns "1 shard" or "1,024 shards".
func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

func formatSize(n int) string { return humanize.IBytes(uint64(n)) }
