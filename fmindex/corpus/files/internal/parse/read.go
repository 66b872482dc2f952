package parse

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"sync"
)

// Document says where a document comes from.
type Document struct {
	Source string
	Format Format // never Auto
	Line   int    // where its record starts, from 1; 0 for a whole file
	ID     []byte // of a FASTA or FASTQ record; valid only during Begin
}

// Name returns the record's ID if it has one, or else SOURCE:LINE, or SOURCE for a whole file.
func (d Document) Name() string {
	switch {
	case len(d.ID) > 0:
		return string(d.ID)
	case d.Line > 0:
		return d.Source + ":" + strconv.Itoa(d.Line)
	}
	return d.Source
}

// Sink receives documents, each as Begin, any number of Writes, and End.
// After an error the last document may be left without its End.
type Sink interface {
	Begin(Document) error
	Write(p []byte) (int, error)
	End() error
}

// Report says how a file was read.
type Report struct {
	Format      Format
	Compression string // "", "gzip", "zstd", "xz" or "bzip2"
	Encoding    string // "" for Raw
	Documents   int
	InvalidUTF8 bool     // see InvalidUTF8Warning
	Warnings    []string // each names the file
}

// String lists the format, any compression, and any encoding but UTF-8.
func (r Report) String() string {
	s := r.Format.String()
	if r.Compression != "" {
		s += ", " + r.Compression
	}
	if r.Encoding != "" && r.Encoding != utf8Charset.name {
		s += ", " + r.Encoding
	}
	return s
}

// Read streams the documents of r into sink, within [Options.Memory] and with no
// allocation for each. The sink's errors are returned as they are; those of the
// input are an [*Error].
func Read(ctx context.Context, r io.Reader, name string, opts *Options, sink Sink) (Report, error) {
	if opts == nil {
		opts = &Options{}
	}
	in, err := openStream(ctx, r, name, opts)
	if err != nil {
		return Report{}, err
	}
	defer in.release()
	p := in.newParser(sink, opts.field())

	format := opts.Format
	if format == Auto {
		var doubt string
		if format, doubt = detectFormat(p.buf, p.err != nil, name, opts.field()); doubt != "" {
			format = Text
			in.warnf("read as plain text, though %s; --format chooses", doubt)
		}
	}
	p.setFormat(format)
	if err = p.readAll(); err != nil && opts.Format == Auto {
		err = withAdvice(err, fmt.Sprintf("the file was taken for %v; --format text reads it as plain text", format))
	}
	if p.nulls.count > 0 {
		in.warnf("a null %q is read as an empty document (%v)", p.field, p.nulls)
	}
	if p.surrogates.count > 0 {
		in.warnf("half a surrogate pair is read as U+FFFD (%v)", p.surrogates)
	}
	in.report.Format, in.report.Documents = format, p.documents
	return in.report, err
}

// A parser splits text into documents.
type parser struct {
	scanner
	sink      Sink
	format    Format
	documents int
	out       []byte // converted text on its way to the sink
	name      []byte // the current record's ID, or JSON key

	field             string   // of JSON Lines
	keys              []string // of the first record, to suggest for --field
	nulls, surrogates tally
}

// A tally counts something worth one warning.
type tally struct{ count, firstLine int }

func (t *tally) add(line int) {
	if t.count++; t.count == 1 {
		t.firstLine = line
	}
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("line %d", t.firstLine)
	}
	return fmt.Sprintf("%d times, from line %d", t.count, t.firstLine)
}

// flushSize is how much converted text gathers before the sink gets it.
const flushSize = 32 << 10

type parserBuffers struct {
	scan [scanSize]byte
	out  [scanSize + flushSize]byte
}

var parserPool = sync.Pool{New: func() any { return new(parserBuffers) }}

// newParser returns a parser that has the start of the stream in its buffer.
func (s *stream) newParser(sink Sink, field string) *parser {
	b := parserPool.Get().(*parserBuffers)
	s.cleanup = append(s.cleanup, func() { parserPool.Put(b) })
	p := &parser{scanner: scanner{r: s, source: s.name, buf: b.scan[:0], line: 1}, sink: sink, out: b.out[:0], field: field}
	p.fill()
	return p
}

func (p *parser) setFormat(f Format) {
	p.format = f
	if f != Raw && f != Text {
		p.acceptBareCR()
	}
}

func (p *parser) readAll() error {
	if p.format == Raw || p.format == Text {
		return p.readWhole()
	}
	for {
		if found, err := p.readRecord(); err != nil || !found {
			return err
		}
	}
}

// readRecord sends the next document to the sink, if there is one.
func (p *parser) readRecord() (found bool, err error) {
	switch {
	case p.format == Lines && p.more():
		return true, p.readLine()
	case p.format == JSONL && p.skipBlank() != endOfText:
		return true, p.readJSON()
	case p.format == FASTA && p.skipComments() != endOfText:
		return true, p.readFASTA()
	case p.format == FASTQ && p.skipBlank() != endOfText:
		return true, p.readFASTQ()
	}
	return false, p.failure()
}

func (p *parser) readWhole() error {
	if err := p.begin(0, nil); err != nil {
		return err
	}
	for ; p.more(); p.pos = len(p.buf) {
		if err := p.write(p.buf[p.pos:]); err != nil {
			return err
		}
	}
	return p.end()
}

func (p *parser) readLine() error {
	if err := p.begin(p.line, nil); err != nil {
		return err
	}
	for last := false; !last; {
		var text []byte
		text, last = p.piece()
		if err := p.write(text); err != nil {
			return err
		}
	}
	return p.end()
}

func (p *parser) begin(line int, id []byte) error {
	return p.sink.Begin(Document{Source: p.source, Format: p.format, Line: line, ID: id})
}

func (p *parser) write(text []byte) error {
	if len(text) == 0 {
		return nil
	}
	_, err := p.sink.Write(text)
	return err
}

// flush sends out to the sink once it holds at least the given number of bytes.
func (p *parser) flush(least int) error {
	if len(p.out) < least {
		return nil
	}
	text := p.out
	p.out = p.out[:0]
	return p.write(text)
}

func (p *parser) end() error {
	if err := p.failure(); err != nil {
		return err
	}
	if err := p.flush(1); err != nil {
		return err
	}
	p.documents++
	return p.sink.End()
}
