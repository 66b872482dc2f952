package parse

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// MaxPattern is the most bytes that a line or record of a pattern file may hold.
const MaxPattern = 64 << 20

// Pattern is one pattern of a file. Only a FASTA or FASTQ record can be empty.
type Pattern struct {
	Text []byte
	ID   []byte // nil for a line; never nil for a record
	Line int
}

// ReadPatterns calls add with each pattern of r, which is valid only during the call.
// The format is Auto, Lines, FASTA, FASTQ, or Raw for lines with no byte changed.
func ReadPatterns(r io.Reader, name string, format Format, opts decode.Options, add func(Pattern) error) error {
	options := Options{Options: opts, Format: format}
	if err := options.Validate(); err != nil {
		return err
	}
	if format == Text || format.hasFields() {
		return fmt.Errorf("patterns cannot be read as %v: use auto, lines, fasta, fastq or raw", format)
	}
	in, err := decode.Open(context.Background(), r, name, format == Raw, opts)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if format != Raw {
		if err := checkContainer(in, name); err != nil {
			return err
		}
		if err := in.Decode(); err != nil {
			return err
		}
	}
	sink := &patternSink{source: name, Pattern: Pattern{ID: []byte{}}, add: add}
	p := newParser(in, name, &options, sink)
	defer p.release()
	if format != Auto {
		return p.readPatterns(format, sink)
	}

	format, doubt := detectFormat(head{p.buf, p.err != nil}, name, &options)
	if !format.IsSequence() {
		return p.readPatterns(Lines, sink)
	}
	if doubt != "" {
		opts.Notes.Warnf(fault.Doubt, name, "read as one pattern a line, though %s; --pattern-format chooses", doubt)
		return p.readPatterns(Lines, sink)
	}
	advice := fmt.Sprintf("the file was taken for %v; --pattern-format lines reads one pattern a line", format)
	if !formatByName(name).IsSequence() {
		opts.Notes.Warnf(fault.Doubt, name, "%s", advice)
	}
	return withAdvice(p.readPatterns(format, sink), advice)
}

// checkContainer deals with the containers that can be read for documents, but not for
// patterns. A list of magic numbers may start as a zip file does, so only tar, whose
// header has a checksum, is refused; for the others it changes the warning's advice.
func checkContainer(in *decode.Stream, name string) error {
	switch in.Container {
	case decode.Tar:
		return &fault.Error{Source: name, Err: errors.New("it is a tar archive; unpack it, and give each file of patterns by itself")}
	case decode.Zip:
		in.Container = &decode.Container{Name: in.Container.Name, Advice: "unpack it to read its patterns"}
	case decode.Parquet:
		in.Container = &decode.Container{Name: in.Container.Name, Advice: "export its patterns, one a line, to read them"}
	}
	return nil
}

func (p *parser) readPatterns(format Format, sink *patternSink) error {
	p.setFormat(format)
	if format.IsSequence() {
		return p.readAll()
	}
	p.keepCR = format == Raw
	for p.more() && p.failure() == nil {
		line := p.line
		text, last := p.fragment()
		if !last { // the line is longer than the scanner's buffer
			sink.Text, sink.Line = append(sink.Text[:0], text...), line
			for !last {
				text, last = p.fragment()
				if _, err := sink.Write(text); err != nil {
					return err
				}
			}
			text = sink.Text
		}
		if format != Raw && hasPrefix(text, byteOrderMark) { // of a concatenated file
			text = text[len(byteOrderMark):]
		}
		if len(text) == 0 || p.failure() != nil {
			continue
		}
		if err := sink.add(Pattern{Text: text, Line: line}); err != nil {
			return err
		}
	}
	return p.failure()
}

// A patternSink gathers each document, and adds it as a pattern.
type patternSink struct {
	Pattern
	source string
	add    func(Pattern) error
}

func (s *patternSink) Begin(d Document) error {
	s.Text, s.ID, s.Line = s.Text[:0], append(s.ID[:0], d.ID...), d.Number
	return nil
}

func (s *patternSink) Write(p []byte) (int, error) {
	if len(s.Text)+len(p) > MaxPattern {
		return 0, &fault.Error{Source: s.source, Line: s.Line, Err: fmt.Errorf("the pattern is longer than the limit of %s", fault.Size(MaxPattern))}
	}
	s.Text = append(s.Text, p...)
	return len(p), nil
}

func (s *patternSink) End() error { return s.add(s.Pattern) }
