package parse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/spool"
)

// Document says where a document comes from. Its slices are valid only during Begin.
type Document struct {
	File   string // or ARCHIVE/MEMBER
	Format Format // never Auto
	Number int    // its record's line or number, from 1; 0 for a whole file
	ID     []byte // of a sequence, or the value of the naming field
	Fields []byte // a JSON object of those kept, or nil
}

// Name returns the record's ID if it has one, or else FILE:NUMBER, or FILE for a whole file.
func (d Document) Name() string {
	switch {
	case len(d.ID) > 0:
		return string(d.ID)
	case d.Number > 0:
		return d.File + ":" + strconv.Itoa(d.Number)
	}
	return d.File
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
	Format      Format // Auto for an archive
	Archive     string // "", "tar" or "zip"
	Compression string
	Encoding    string // "" if the file was not decoded
	Documents   int
}

// String lists the format, any compression, and any encoding but UTF-8.
func (r Report) String() string {
	words := []string{cmp.Or(r.Archive, r.Format.String()), r.Compression, r.Encoding}
	if r.Format == Text && r.Encoding == decode.Binary {
		words = []string{decode.Binary, r.Compression}
	}
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" || word == "UTF-8" }), ", ")
}

// Seekable is an input that can also be read in any order, as zip and Parquet
// need. Any other is first copied to a temporary file.
type Seekable struct {
	io.Reader
	At *io.SectionReader
}

// Read streams the documents of r into sink, with no allocation for each. The
// options must be valid. The sink's errors are returned as they are; those of the
// input are a [*fault.Error].
func Read(ctx context.Context, r io.Reader, name string, opts Options, sink Sink) (Report, error) {
	f := file{ctx: ctx, name: name, opts: opts, sink: sink}
	return f.read(r)
}

// A file is one input, or one member of an archive, as it is being read.
type file struct {
	ctx    context.Context
	name   string
	opts   Options
	sink   Sink
	depth  int // how many archives it is in
	in     *decode.Stream
	report Report
}

func (f *file) read(r io.Reader) (_ Report, err error) {
	f.in, err = decode.Open(f.ctx, r, f.name, f.opts.Format == Raw, f.opts.Options)
	if err != nil {
		return Report{}, err
	}
	defer func() { _ = f.in.Close() }()
	f.report.Compression = f.in.Compression

	format, container := f.opts.Format, f.in.Container
	isArchive := container == decode.Tar || container == decode.Zip
	switch {
	case format == Raw || format == Text:
		err = f.readText()
	case isArchive && f.depth == maxNesting:
		err = f.readBytes(f.in, fmt.Sprintf("it lies within %d other archives", maxNesting))
	case container == decode.Tar:
		err = f.readTar()
	case container == decode.Zip:
		err = f.withSection(r, f.readZip)
	case format == Parquet || format == Auto && container == decode.Parquet:
		err = f.withSection(r, f.readParquet)
	default:
		err = f.readText()
	}
	if f.opts.Done != nil && (f.report.Documents > 0 || !errors.As(err, new(*fault.Error))) {
		f.opts.Done(f.report)
	}
	return f.report, err
}

// withSection calls read with the decompressed bytes of r, for reading in any order.
func (f *file) withSection(r io.Reader, read func(*io.SectionReader) error) error {
	if seekable, ok := r.(Seekable); ok && f.in.Compression == "" {
		return read(seekable.At)
	}
	held := spool.Buffer{Limit: heldInMemory / maxNesting}
	defer held.Close()
	if _, err := io.Copy(&held, f.in); err != nil {
		return err
	}
	section, err := held.Section()
	if err != nil {
		return err
	}
	return read(section)
}

// readBytes makes one document of a container that is not opened, and says why.
func (f *file) readBytes(r io.Reader, why string) error {
	f.opts.Notes.Warnf(fault.Packed, f.name, "its %s data is read as bytes, as %s", f.in.Container.Name, why)
	f.report.Format, f.report.Encoding = Text, decode.Binary
	return f.readWhole(r)
}

// readWhole makes one document of r.
func (f *file) readWhole(r io.Reader) error {
	p := newParser(r, f.name, &f.opts, f.sink)
	defer p.release()
	p.setFormat(Text)
	err := p.readAll()
	f.report.Documents += p.documents
	return err
}

// readText decodes the file, and splits it as its format says.
func (f *file) readText() error {
	format := f.opts.Format
	if format != Raw {
		if err := f.in.Decode(); err != nil {
			return err
		}
	}
	p := newParser(f.in, f.name, &f.opts, f.sink)
	defer p.release()
	p.spare = f.in.Spare()
	if format == Auto {
		format = f.detect(p)
	}
	p.setFormat(format)
	err := p.readAll()
	if f.opts.Format == Auto {
		err = withAdvice(err, fmt.Sprintf("the file was taken for %v; --format text reads it as plain text", format))
	}
	p.finish()
	f.report.Format, f.report.Encoding, f.report.Documents = format, f.in.Encoding, p.documents
	return err
}

func (f *file) detect(p *parser) Format {
	format, doubt := detectFormat(head{p.buf, p.err != nil}, f.name, &f.opts)
	switch {
	case doubt != "" && f.opts.Found:
		f.opts.Notes.Warnf(fault.Guess, f.name, "read as plain text, though %s", doubt)
	case doubt != "":
		f.opts.Notes.Warnf(fault.Doubt, f.name, "read as plain text, though %s; --format chooses", doubt)
	case f.opts.wantsFields() && !f.opts.Found && !format.hasFields():
		f.opts.Notes.Warnf(fault.Doubt, f.name, "read as %v, in which no field was found; --format chooses", format)
		return format
	default:
		return format
	}
	return Text
}
