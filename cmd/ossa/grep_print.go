package main

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"
	"time"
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

// A linePrinter writes grep's records.
type linePrinter struct {
	cli.Style
	flags                 *grepFlags
	index                 *corpus.Index
	color, separateGroups bool

	out    *bufio.Writer
	waited time.Duration // in writes

	doc, number  int    // of the last line printed
	name, origin []byte // of that document, as they are printed
	record       []byte
}

// write ends a record and sends it. A person sees each at once.
func (p *linePrinter) write(record []byte, end byte) error {
	p.record = append(record, end)
	_, err := p.out.Write(p.record)
	if err == nil && p.Terminal {
		return p.out.Flush()
	}
	return err
}

func (p *linePrinter) setDocument(doc int) error {
	if doc == p.doc {
		return nil
	}
	p.doc = doc
	name, err := p.index.Name(doc)
	if err != nil {
		return err
	}
	if p.JSON {
		p.name = appendJSONDocument(p.name[:0], doc, name)
		p.origin, err = cli.AppendOrigin(p.origin[:0], p.index, doc)
		return err
	}
	if p.Terminal {
		name = strings.ReplaceAll(cli.Printable(name), "\n", `\x0a`)
	}
	p.name = p.appendColored(p.name[:0], nameColor, name)
	return nil
}

// writeJSON closes an object that starts with the document's name, and sends it.
func (p *linePrinter) writeJSON(record []byte) error {
	return p.write(append(append(record, p.origin...), '}'), '\n')
}

// appendName appends the document's name and the mark that follows it.
func (p *linePrinter) appendName(record []byte, mark string) []byte {
	switch {
	case p.flags.noName:
		return record
	case p.flags.null:
		return append(append(record, p.name...), 0)
	}
	return p.appendColored(append(record, p.name...), markColor, mark)
}

// printName prints a record of -l or -L.
func (p *linePrinter) printName(doc int) error {
	err := p.setDocument(doc)
	record := append(p.record[:0], p.name...)
	switch {
	case err != nil:
		return err
	case p.JSON:
		return p.writeJSON(record)
	case p.flags.null:
		return p.write(record, 0)
	}
	return p.write(record, '\n')
}

// printCount prints a record of -c.
func (p *linePrinter) printCount(doc, count int) error {
	err := p.setDocument(doc)
	if err != nil {
		return err
	}
	if p.JSON {
		return p.writeJSON(appendInt(append(append(p.record[:0], p.name...), `,"count":`...), count))
	}
	return p.write(appendInt(p.appendName(p.record[:0], ":"), count), '\n')
}

// print prints a line, or with -o its matches.
func (p *linePrinter) print(line *corpus.Line) error {
	if p.separateGroups && p.doc >= 0 && (line.Doc != p.doc || line.Number != p.number+1) {
		err := p.write(p.appendColored(p.record[:0], markColor, "--"), '\n')
		if err != nil {
			return err
		}
	}
	p.number = line.Number
	err := p.setDocument(line.Doc)
	if err != nil {
		return err
	}
	if !p.flags.onlyMatching {
		return p.printText(line, line.Selected())
	}
	// As in grep, the longest match at an offset wins, and hides those that overlap it.
	end := line.Offset
	for rest := line.Matches; len(rest) > 0 && err == nil; {
		longest, n := 0, 1
		for ; n < len(rest) && rest[n].Offset == rest[0].Offset; n++ {
			if rest[n].Length > rest[longest].Length {
				longest = n
			}
		}
		if o := rest[longest]; o.Offset >= end {
			end = o.Offset + o.Length
			part := corpus.Line{Number: line.Number, Offset: o.Offset, Text: line.Text[o.Offset-line.Offset : end-line.Offset], Matches: rest[longest:][:1]}
			err = p.printText(&part, line.Selected())
		}
		rest = rest[n:]
	}
	return err
}

func (p *linePrinter) printText(line *corpus.Line, selected bool) error {
	if p.JSON {
		return p.writeJSON(p.appendJSON(append(p.record[:0], p.name...), line, selected))
	}
	mark := "-"
	if selected {
		mark = ":"
	}
	record := p.appendName(p.record[:0], mark)
	if p.color {
		record = p.appendColored(record, numberColor, strconv.Itoa(line.Number))
	} else {
		record = appendInt(record, line.Number)
	}
	return p.write(p.appendText(p.appendColored(record, markColor, mark), line), '\n')
}

func (p *linePrinter) appendText(record []byte, line *corpus.Line) []byte {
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
		record = append(append(append(record, "\x1b["...), color...), 'm')
		return append(append(record, text...), "\x1b[m"...)
	}
	return append(record, text...)
}

func (p *linePrinter) appendJSON(record []byte, line *corpus.Line, selected bool) []byte {
	record = fmt.Appendf(record, `,"line":%d,"offset":%d,`, line.Number, line.Offset)
	record = append(cli.AppendJSONText(record, "text", line.Text), `,"matches":[`...)
	for i := range line.Matches {
		if i > 0 {
			record = append(record, ',')
		}
		o := &line.Matches[i]
		record = fmt.Appendf(record, `{"offset":%d,"length":%d`, o.Offset, o.Length)
		record = append(p.flags.patterns.appendJSONKind(record, o), '}')
	}
	record = append(record, ']')
	if selected != (len(line.Matches) > 0) {
		record = strconv.AppendBool(append(record, `,"selected":`...), selected)
	}
	if line.SkippedBefore+line.SkippedAfter > 0 {
		record = fmt.Appendf(record, `,"skipped_before":%d,"skipped_after":%d`, line.SkippedBefore, line.SkippedAfter)
	}
	return record
}
