package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
)

// ErrWindow marks a file that cannot be read within [Reader.Window].
var ErrWindow = parse.ErrWindow

// Sink receives documents, each of which ends where the next begins.
// A [*corpus.Writer] is one.
type Sink interface {
	BeginDocument(corpus.Document) error
	io.Writer
}

// Reader reads files into a [Sink]. The zero value is ready to use, and serves one goroutine.
type Reader struct {
	Options
	Dir      string    // what relative paths are relative to; "" is the working directory
	Skip     []string  // the index's own paths, which need not exist yet
	Window   int       // the largest decompression window; 0 is 128 MiB
	Stdin    io.Reader // read for the path "-"; nil is os.Stdin
	Warn     func(message string)
	Progress func(bytes int)

	Summary Summary
}

// File is one input.
type File struct {
	Name    string // as the user would type it
	Path    string // to open it by
	Size    int64  // -1 for a pipe or a device
	ModTime time.Time
	Found   bool // in a directory, and not named by the user
}

// Report says how a file was read.
type Report struct {
	Format      Format
	Compression string // "", "gzip", "zstd", "xz" or "bzip2"
	Encoding    string // "" for Raw
	Documents   int
}

// String lists the format, any compression, and any encoding but UTF-8.
func (r Report) String() string {
	return parse.Report{Format: parse.Format(r.Format), Compression: r.Compression, Encoding: r.Encoding}.String()
}

// Warnf passes a message to Warn.
func (r *Reader) warnf(format string, args ...any) {
	if r.Warn != nil {
		r.Warn(fmt.Sprintf(format, args...))
	}
}

func (r *Reader) walker() *parse.Walker {
	return &parse.Walker{Include: r.Include, Exclude: r.Exclude, Skip: r.Skip, Stdin: r.Stdin,
		Skipped: func(path, reason string) { r.warnf("skipped %s: %s", path, reason) }}
}

// Check reports what would fail at once: bad options, or a path that is missing.
func (r *Reader) Check(paths []string) error {
	if err := r.Validate(); err != nil {
		return err
	}
	return r.walker().Check(paths)
}

// ReadAll reads the files at and under paths. It is an error if there are none.
func (r *Reader) ReadAll(ctx context.Context, sink Sink, paths ...string) error {
	none := true
	err := r.Walk(ctx, paths, func(f File) error {
		none = false
		_, err := r.ReadFile(ctx, sink, f)
		return err
	})
	if err == nil && none {
		return fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", strings.Join(paths, ", "))
	}
	return err
}

// Walk calls visit for each file at and under paths.
func (r *Reader) Walk(ctx context.Context, paths []string, visit func(File) error) error {
	return r.walker().List(ctx, paths, func(name string) error {
		f := File{Name: name, Path: name, Size: -1}
		if info, err := os.Stat(name); err == nil && name != "-" && info.Mode().IsRegular() {
			f.Size, f.ModTime = info.Size(), info.ModTime()
		}
		return visit(f)
	})
}

// ReadFile opens a file and reads it.
func (r *Reader) ReadFile(ctx context.Context, sink Sink, f File) (Report, error) {
	if f.Name == "-" {
		if r.Stdin != nil {
			return r.Read(ctx, sink, f, r.Stdin)
		}
		return r.Read(ctx, sink, f, os.Stdin)
	}
	content, err := os.Open(f.Path)
	if err != nil {
		return Report{}, &parse.Error{Source: f.Name, Err: errors.Unwrap(err)}
	}
	defer func() { _ = content.Close() }()
	return r.Read(ctx, sink, f, content)
}

// Read is ReadFile for content that comes from elsewhere.
func (r *Reader) Read(ctx context.Context, sink Sink, f File, content io.Reader) (Report, error) {
	if r.Progress != nil {
		content = io.TeeReader(content, progressWriter(r.Progress))
	}
	read, err := parse.Read(ctx, content, f.Name, r.parsing(r.Window), parseSink{sink})
	report := Report{Format(read.Format), read.Compression, read.Encoding, read.Documents}
	r.Summary.note(f.Name, read)
	for _, warning := range read.Warnings {
		r.warnf("%s", warning)
	}
	return report, err
}

type progressWriter func(int)

func (w progressWriter) Write(p []byte) (int, error) {
	w(len(p))
	return len(p), nil
}

type parseSink struct{ Sink }

func (s parseSink) Begin(d parse.Document) error {
	return s.BeginDocument(corpus.Document{Name: d.Name(), Source: d.Source, Sequence: d.Format.IsSequence()})
}

func (parseSink) End() error { return nil }

// Decode returns the text of r: decompressed, without a byte-order mark, and
// converted to UTF-8 from UTF-16, UTF-32 or the named encoding, if any.
// Its errors name the source. Closing it does not close r.
func Decode(r io.Reader, name, encoding string) (io.ReadCloser, error) {
	return parse.Decode(r, name, encoding)
}
