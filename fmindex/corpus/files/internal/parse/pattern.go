package parse

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// MaxPattern is the most bytes that a line or record of a pattern file may hold.
const MaxPattern = 64 << 20

// PatternOptions controls a [PatternReader]. The zero value and nil mean the defaults.
type PatternOptions struct {
	Format   Format // Auto, Lines, FASTA, FASTQ, or Raw for lines with no byte changed
	Encoding string
	Warn     func(message string)
}

// Pattern is one pattern of a file. Only a FASTA or FASTQ record can be empty.
type Pattern struct {
	Text []byte
	ID   []byte // nil for a line; never nil for a record
	Line int
}

// PatternReader streams the patterns of a file.
type PatternReader struct {
	in     *stream
	parser *parser
	opts   PatternOptions
	record patternSink
	advice string // for errors in a format that was detected
	err    error
}

// NewPatternReader reads the start of r to decide its format. Unless the name says
// so too, it warns when it takes r for anything but lines.
func NewPatternReader(r io.Reader, name string, opts *PatternOptions) (*PatternReader, error) {
	pr := &PatternReader{record: patternSink{source: name, id: []byte{}}}
	if opts != nil {
		pr.opts = *opts
	}
	format := pr.opts.Format
	switch {
	case format == Text || format == JSONL:
		return nil, fmt.Errorf("patterns cannot be read as %v: use auto, lines, fasta, fastq or raw", format)
	}
	var err error
	if pr.in, err = openStream(context.Background(), r, name, &Options{Format: format, Encoding: pr.opts.Encoding}); err != nil {
		return nil, err
	}
	pr.parser = pr.in.newParser(&pr.record, defaultField)
	if format == Auto {
		format = pr.detect()
	}
	pr.parser.setFormat(format)
	pr.parser.keepCR = format == Raw
	for _, message := range pr.in.report.Warnings {
		pr.warn(message)
	}
	return pr, nil
}

func (r *PatternReader) detect() Format {
	format, doubt := detectFormat(r.parser.buf, r.parser.err != nil, r.in.name, defaultField)
	if !format.IsSequence() {
		return Lines
	}
	if doubt != "" {
		r.in.warnf("read as one pattern a line, though %s; --pattern-format chooses", doubt)
		return Lines
	}
	r.advice = fmt.Sprintf("the file was taken for %v; --pattern-format lines reads one pattern a line", format)
	if !formatByName(r.in.name).IsSequence() {
		r.in.warnf("%s", r.advice)
	}
	return format
}

func (r *PatternReader) warn(message string) {
	if r.opts.Warn != nil {
		r.opts.Warn(message)
	}
}

// Next returns the next pattern, which is valid until the next call, or io.EOF.
func (r *PatternReader) Next() (pattern Pattern, err error) {
	if r.err != nil {
		return Pattern{}, r.err
	}
	if r.parser.format.IsSequence() {
		pattern, err = r.nextRecord()
	} else {
		pattern, err = r.nextLine()
	}
	if err == nil {
		return pattern, nil
	}
	if r.err = err; errors.Is(err, io.EOF) && r.in.report.InvalidUTF8 {
		r.warn(InvalidUTF8Warning(r.in.name, 1))
	}
	return Pattern{}, err
}

// Close frees the reader's buffers. It does not close the underlying reader.
func (r *PatternReader) Close() error {
	r.err = errors.New("the pattern reader is closed")
	return r.in.Close()
}

func (r *PatternReader) nextRecord() (Pattern, error) {
	found, err := r.parser.readRecord()
	if err != nil && r.advice != "" {
		err = withAdvice(err, r.advice)
	}
	if err == nil && !found {
		err = io.EOF
	}
	return Pattern{Text: r.record.text, ID: r.record.id, Line: r.record.line}, err
}

func (r *PatternReader) nextLine() (Pattern, error) {
	p := r.parser
	for p.more() && p.failure() == nil {
		line := p.line
		text, last := p.piece()
		var err error
		if !last {
			if text, err = r.finishLine(line, text); err != nil {
				return Pattern{}, err
			}
		}
		if p.format != Raw && hasPrefix(text, byteOrderMark) { // of a concatenated file
			text = text[len(byteOrderMark):]
		}
		if len(text) > 0 {
			return Pattern{Text: text, Line: line}, p.failure()
		}
	}
	if err := p.failure(); err != nil {
		return Pattern{}, err
	}
	return Pattern{}, io.EOF
}

// finishLine gathers a line that is longer than the scanner's buffer.
func (r *PatternReader) finishLine(line int, text []byte) ([]byte, error) {
	r.record.text, r.record.line = r.record.text[:0], line
	for last := false; ; text, last = r.parser.piece() {
		if _, err := r.record.Write(text); err != nil || last {
			return r.record.text, err
		}
	}
}

// A patternSink holds one record.
type patternSink struct {
	source   string
	text, id []byte
	line     int
}

func (s *patternSink) Begin(d Document) error {
	s.text, s.id, s.line = s.text[:0], append(s.id[:0], d.ID...), d.Line
	return nil
}

func (s *patternSink) Write(p []byte) (int, error) {
	if len(s.text)+len(p) > MaxPattern {
		return 0, &Error{Source: s.source, Line: s.line, Err: fmt.Errorf("the pattern is longer than the limit of %s", byteSize(MaxPattern))}
	}
	s.text = append(s.text, p...)
	return len(p), nil
}

func (*patternSink) End() error { return nil }
