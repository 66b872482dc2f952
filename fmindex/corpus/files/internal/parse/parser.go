package parse

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A parser splits text into documents.
type parser struct {
	scanner
	record
	opts      *Options
	format    Format
	spare     int // memory that a format may take beside the buffers
	documents int

	out      []byte // converted text on its way to the record
	name     []byte // the current record's ID, or JSON key
	title    []byte // the ID on a FASTQ record's '+' line
	rejected []byte // the line that no sequence can hold; valid until the next read

	json  jsonState
	table *table

	nulls, surrogates tally
	hasGaps           bool
	buffers           *parserBuffers
}

// A tally counts something worth one warning.
type tally struct{ count, first int }

func (t *tally) add(place int) {
	if t.count == 0 {
		t.first = place
	}
	t.count++
}

// at spells the tally, whose places are in the given unit.
func (t tally) at(unit string) string {
	if t.count == 1 {
		return fmt.Sprintf("%s %d", unit, t.first)
	}
	return fmt.Sprintf("%d times, from %s %d", t.count, unit, t.first)
}

// flushSize is how much converted text gathers before the record gets it.
const flushSize = 32 << 10

type parserBuffers struct {
	scan  [scanSize]byte
	out   [scanSize + flushSize]byte
	start [hintSize]byte
}

var parserPool = sync.Pool{New: func() any { return new(parserBuffers) }}

// newParser returns a parser that has the start of r in its buffer.
func newParser(r io.Reader, name string, opts *Options, sink Sink) *parser {
	b := parserPool.Get().(*parserBuffers)
	p := &parser{scanner: scanner{r: r, source: name, buf: b.scan[:0], line: 1}, opts: opts, out: b.out[:0], buffers: b}
	p.sink = sink
	p.fill()
	return p
}

func (p *parser) release() {
	p.record.release()
	p.json.raw.Close()
	if p.buffers != nil {
		parserPool.Put(p.buffers)
		p.buffers = nil
	}
}

func (p *parser) setFormat(f Format) {
	p.format = f
	if f != Raw && f != Text {
		p.acceptBareCR()
	}
	p.prepare(p.opts, f)
	if f == JSONL || f == JSON {
		p.startJSON()
	}
}

func (p *parser) readAll() error {
	switch p.format {
	case Raw, Text:
		return p.readRest(0, nil)
	case JSON:
		return p.readJSON()
	}
	for {
		found, err := p.readRecord()
		if err != nil || !found {
			return err
		}
	}
}

// readRecord sends the next document to the sink, or recovers from a bad one.
// It reports whether there was either.
func (p *parser) readRecord() (found bool, err error) {
	switch {
	case p.format == Lines && p.more():
		return true, p.readLine()
	case p.format == JSONL && p.skipBlank() != endOfText:
		return true, p.readJSONLine()
	case p.format.IsSequence() && p.skipComments() != endOfText:
		return true, p.readSequence()
	case p.format == CSV || p.format == TSV:
		return p.readRow()
	}
	return false, p.failure()
}

// skipped passes over a bad record if the options allow, and reports whether it did.
func (p *parser) skipped(err error) bool {
	if err == nil || !p.opts.SkipErrors {
		return false
	}
	e, kind := badRecord(err)
	if e == nil {
		return false
	}
	p.opts.Notes.Skipped(kind, e)
	p.out = p.out[:0]
	return true
}

// keptAsText reports whether err is a bad record in a format that was only
// guessed, and so must be indexed as it stands. If so it warns of what is.
func (p *parser) keptAsText(err error, what string) bool {
	if err == nil || !p.opts.isGuess() {
		return false
	}
	e, _ := badRecord(err)
	if e != nil {
		p.opts.Notes.Warnf(fault.AsText, e.Place(), "%v; %s is read as plain text", e.Err, what)
	}
	return e != nil
}

func (p *parser) readSequence() (err error) {
	start := p.line
	p.rejected, p.open = nil, false
	if p.format == FASTA {
		err = p.readFASTA()
	} else {
		err = p.readFASTQ()
	}
	switch {
	case p.skipped(err):
		p.skipToHeader(start)
		return nil
	case !p.keptAsText(err, "the rest of the file"):
		return err
	}
	if p.open {
		if err := p.end(); err != nil {
			return err
		}
	}
	line := p.line
	if p.rejected != nil && p.buf[p.pos-1] == '\n' {
		line--
		p.rejected = append(slices.Clip(p.rejected), '\n')
	}
	p.format = Text
	return p.readRest(line, p.rejected)
}

// readRest makes one document of first and all that is unread.
func (p *parser) readRest(line int, first []byte) error {
	if err := p.begin(line, nil); err != nil {
		return err
	}
	if err := p.write(first); err != nil {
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
		text, last = p.fragment()
		if err := p.write(text); err != nil {
			return err
		}
	}
	return p.end()
}

// begin starts a document in a format without fields.
func (p *parser) begin(line int, id []byte) error {
	p.reset(Document{File: p.source, Format: p.format, Number: line, ID: id})
	return p.startString(&p.parts[0])
}

// flush sends out to the record once it holds at least the given number of bytes.
func (p *parser) flush(least int) error {
	if len(p.out) < least {
		return nil
	}
	text := p.out
	p.out = p.out[:0]
	for i := 0; i < len(gapSigns) && p.format.IsSequence() && !p.hasGaps; i++ {
		p.hasGaps = bytes.IndexByte(text, gapSigns[i]) >= 0
	}
	return p.write(text)
}

func (p *parser) end() error {
	if err := p.settled(); err != nil {
		return err
	}
	if err := p.flush(1); err != nil {
		return err
	}
	if err := p.commit(); err != nil {
		return err
	}
	p.documents++
	return nil
}

// finish gives the warnings that are given once for a file.
func (p *parser) finish() {
	notes := p.opts.Notes
	if p.nulls.count > 0 {
		notes.Warnf(fault.Altered, p.source, "a null %q is read as an empty document (%s)", p.parts[0].key, p.nulls.at("line"))
	}
	if p.surrogates.count > 0 {
		notes.Warnf(fault.Altered, p.source, "half a surrogate pair is read as U+FFFD (%s)", p.surrogates.at("line"))
	}
	if p.hasGaps {
		notes.Warnf(fault.Gaps, p.source, "its sequences hold gaps (any of %s), which are kept, so no pattern without them matches across one", gapSigns)
	}
	p.record.finish(p.source, p.opts)
}
