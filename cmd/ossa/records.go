package main

import (
	"bufio"
	"os"
	"strconv"

	"github.com/ossa/ossa/internal/cli"
)

// style says how results are printed. Its methods append to a line, since some
// commands print millions of them.
type style struct {
	json     bool
	terminal bool
}

func newStyle(asJSON bool) style { return style{json: asJSON, terminal: isTerminal(os.Stdout)} }

func newStdout() *bufio.Writer { return bufio.NewWriterSize(os.Stdout, 64<<10) }

func (s style) shared() cli.Style { return cli.Style{JSON: s.json, Terminal: s.terminal} }

// appendField appends a field of tab-separated output.
func (s style) appendField(line, field []byte) []byte { return s.shared().AppendField(line, field) }

func appendInt(line []byte, n int) []byte { return strconv.AppendInt(line, int64(n), 10) }

func appendJSONText(line []byte, key string, text []byte) []byte {
	return cli.AppendJSONText(line, key, text)
}

func plural(n int, noun string) string { return cli.Plural(n, noun) }
func formatSize(n int) string          { return cli.FormatSize(n) }
func printable(s string) string        { return cli.Printable(s) }
