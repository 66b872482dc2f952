package main

import (
	"context"
	"encoding/hex"
	"io"
	"unicode/utf8"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A hitPrinter prints hits in the form that the flags ask for.
type hitPrinter struct {
	cli.Style
	*locateJob
	index     *corpus.Index
	documents map[int]printedDocument // reads come back to the same few
	label     []byte                  // of the pattern
}

// A printedDocument is what a line says of a document, before and after the hit.
type printedDocument struct{ name, origin []byte }

// A lineWriter lends its spare room, for a line to be built in place.
type lineWriter interface {
	io.Writer
	AvailableBuffer() []byte
}

func (j *locateJob) newPrinter(index *corpus.Index) *hitPrinter {
	return &hitPrinter{Style: newStyle(*j.asJSON), locateJob: j, index: index, documents: map[int]printedDocument{}}
}

func (p *hitPrinter) print(ctx context.Context, out lineWriter, pattern files.Pattern, matches *corpus.Matches) error {
	p.setLabel(pattern)
	doc, printed := -1, printedDocument{}
	for o, err := range matches.Occurrences(ctx, p.limit) {
		if err == nil && o.Doc != doc {
			doc = o.Doc
			printed, err = p.document(doc)
		}
		if err == nil {
			_, err = out.Write(p.appendHit(out.AvailableBuffer(), printed, &o))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// setLabel spells what a line says of its pattern, which may be nothing.
func (p *hitPrinter) setLabel(pattern files.Pattern) {
	text := pattern.Text
	if p.patterns.hex {
		text = hex.AppendEncode(nil, text)
	}
	name := pattern.ID
	if len(name) == 0 {
		name = text
	}
	p.label = p.label[:0]
	switch {
	case p.bed:
		p.label = p.appendBEDName(p.label, name)
	case len(p.files.paths) == 0:
	case p.JSON:
		p.label = cli.AppendJSONText(append(p.label, ','), "pattern", text)
		if pattern.ID != nil {
			p.label = cli.AppendJSONText(append(p.label, ','), "id", pattern.ID)
		}
	default:
		p.label = append(p.AppendField(p.label, name), '\t')
	}
}

// appendBEDName appends as many whole characters of a name as BED has room for.
func (p *hitPrinter) appendBEDName(line, name []byte) []byte {
	const longest = 255
	start := len(line)
	if len(name) <= longest {
		whole := p.AppendField(line, name)
		if len(whole)-start <= longest {
			return whole
		}
	}
	for len(name) > 0 {
		_, size := utf8.DecodeRune(name)
		longer := p.AppendField(line, name[:size])
		if len(longer)-start > longest {
			break
		}
		line, name = longer, name[size:]
	}
	return line
}

func (p *hitPrinter) document(doc int) (printedDocument, error) {
	const mostKept = 1 << 10
	printed, known := p.documents[doc]
	if known {
		return printed, nil
	}
	name, err := p.index.Name(doc)
	if err != nil {
		return printed, err
	}
	if p.JSON {
		printed.name = append(appendJSONDocument(nil, doc, name), `,"offset":`...)
		printed.origin, err = cli.AppendOrigin(nil, p.index, doc)
	} else {
		printed.name = append(p.AppendField(nil, []byte(name)), '\t')
	}
	if err == nil && len(p.documents) < mostKept {
		p.documents[doc] = printed
	}
	return printed, err
}

func (p *hitPrinter) appendHit(line []byte, doc printedDocument, o *corpus.Occurrence) []byte {
	switch {
	case p.JSON:
		line = appendInt(append(line, doc.name...), o.Offset)
		if p.patterns.branches() {
			line = appendInt(append(line, `,"length":`...), o.Length)
		}
		line = append(p.patterns.appendJSONKind(line, o), p.label...)
		line = append(append(line, doc.origin...), '}')
	case p.bed:
		line = append(appendInt(append(line, doc.name...), o.Offset), '\t')
		line = append(appendInt(line, o.Offset+o.Length), '\t')
		line = append(append(line, p.label...), '\t')
		line = append(appendInt(line, o.Mismatches), '\t', strandOf(o))
	default:
		line = appendInt(append(append(line, p.label...), doc.name...), o.Offset)
		if p.patterns.options.BothStrands {
			line = append(line, '\t', strandOf(o))
		}
	}
	return append(line, '\n')
}

func strandOf(o *corpus.Occurrence) byte {
	if o.Reverse {
		return '-'
	}
	return '+'
}

// appendJSONKind appends the members of a match that the flags let vary.
func (f *patternFlags) appendJSONKind(line []byte, o *corpus.Occurrence) []byte {
	if f.options.Mismatches > 0 {
		line = appendInt(append(line, `,"mismatches":`...), o.Mismatches)
	}
	if f.options.Edits > 0 {
		line = appendInt(append(line, `,"edits":`...), o.Mismatches)
	}
	if f.options.BothStrands {
		line = append(append(line, `,"strand":"`...), strandOf(o), '"')
	}
	return line
}
