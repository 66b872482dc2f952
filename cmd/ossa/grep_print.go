package main

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// The colours are those of GNU grep.
const (
	nameColor   = "35"
	numberColor = "32"
	markColor   = "36"
	matchColor  = "1;31"
)

type linePrinter struct {
	cli.Style
	patterns              *patternFlags
	color, separateGroups bool

	doc, number int // of the last line printed
	name        []byte
	record      []byte
}

func (p *linePrinter) print(out *bufio.Writer, index *corpus.Index, line *corpus.Line) error {
	record := p.record[:0]
	if p.separateGroups && !p.JSON && p.doc >= 0 && (line.Doc != p.doc || line.Number != p.number+1) {
		record = append(p.appendColored(record, markColor, "--"), '\n')
	}
	if line.Doc != p.doc {
		name, err := index.Name(line.Doc)
		if err != nil {
			return err
		}
		p.setName(line.Doc, name)
	}
	p.doc, p.number = line.Doc, line.Number
	if record = append(record, p.name...); p.JSON {
		record = p.appendJSON(record, line)
	} else {
		record = p.appendLine(record, line)
	}
	p.record = append(record, '\n')
	_, err := out.Write(p.record)
	return err
}

func (p *linePrinter) setName(doc int, name string) {
	if p.JSON {
		p.name = appendJSONDocument(p.name[:0], doc, name)
		return
	}
	if p.Terminal {
		name = strings.ReplaceAll(cli.Printable(name), "\n", `\x0a`)
	}
	p.name = p.appendColored(p.name[:0], nameColor, name)
}

func (p *linePrinter) appendLine(record []byte, line *corpus.Line) []byte {
	mark := ":"
	if len(line.Matches) == 0 {
		mark = "-"
	}
	record = p.appendColored(record, markColor, mark)
	record = p.appendColored(record, numberColor, strconv.Itoa(line.Number))
	record = p.appendColored(record, markColor, mark)
	record = p.appendSkipped(record, line.SkippedBefore)
	text, done := line.Text, 0
	for matches := line.Matches; p.color && len(matches) > 0; {
		// Matches that touch share one colouring, which splits no character.
		start := max(matches[0].Offset-line.Offset, done)
		for start > done && !utf8.RuneStart(text[start]) {
			start--
		}
		end := start
		for ; len(matches) > 0 && (end == start || matches[0].Offset-line.Offset <= end); matches = matches[1:] {
			end = max(end, min(matches[0].Offset-line.Offset+matches[0].Length, len(text)))
			for end < len(text) && !utf8.RuneStart(text[end]) {
				end++
			}
		}
		record = p.appendColored(append(record, p.shown(text[done:start])...), matchColor, string(p.shown(text[start:end])))
		done = end
	}
	return p.appendSkipped(append(record, p.shown(text[done:])...), line.SkippedAfter)
}

func (p *linePrinter) shown(text []byte) []byte {
	if p.Terminal {
		return []byte(cli.Printable(string(text)))
	}
	return text
}

func (p *linePrinter) appendSkipped(record []byte, n int) []byte {
	if n == 0 {
		return record
	}
	return p.appendColored(record, markColor, "[..."+cli.Plural(n, "byte")+"...]")
}

func (p *linePrinter) appendColored(record []byte, color, text string) []byte {
	if p.color {
		return fmt.Appendf(record, "\x1b[%sm%s\x1b[m", color, text)
	}
	return append(record, text...)
}

func (p *linePrinter) appendJSON(record []byte, line *corpus.Line) []byte {
	record = fmt.Appendf(record, `,"line":%d,"offset":%d,`, line.Number, line.Offset)
	record = append(cli.AppendJSONText(record, "text", line.Text), `,"matches":[`...)
	for i := range line.Matches {
		if i > 0 {
			record = append(record, ',')
		}
		o := &line.Matches[i]
		record = fmt.Appendf(record, `{"offset":%d,"length":%d`, o.Offset, o.Length)
		record = append(p.patterns.appendJSONKind(record, o), '}')
	}
	if record = append(record, ']'); line.SkippedBefore+line.SkippedAfter > 0 {
		record = fmt.Appendf(record, `,"skipped_before":%d,"skipped_after":%d`, line.SkippedBefore, line.SkippedAfter)
	}
	return append(record, '}')
}
