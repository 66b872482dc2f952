package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/walk"
)

// Sink receives documents, each of which ends where the next begins.
// A [*corpus.Writer] is one.
type Sink interface {
	BeginDocument(corpus.Document) error
	io.Writer
}

// Reader reads files into a [Sink]. The zero value is ready to use. It serves one
// goroutine. The same file and Options always give the same documents.
type Reader struct {
	Options
	Dir   string    // what relative paths start from; "" is the working directory
	Skip  []string  // the index's own paths, which need not exist yet
	Stdin io.Reader // read for the path "-"; nil is os.Stdin

	// Window bounds the memory that a file's format asks for: a decompression window,
	// or the pages of Parquet. Zero is 128 MiB. Reading takes up to 16 MiB beside it.
	Window int

	// Warn, if set, is given the first few warnings of each kind as they arise.
	// [Summary.Warnings] has the rest.
	Warn func(message string)
	// Progress, if set, is told of the bytes read, as they are stored.
	Progress func(bytes int)

	// Summary sums up what has been read.
	Summary Summary
	// Unread names the files and directories that SkipErrors has passed over, or cut short.
	Unread []string
}

// File is one input.
type File struct {
	Name    string // as the user would type it, and the Source of its documents
	Path    string // to open it by
	Size    int64  // -1 for anything but a regular file
	ModTime time.Time
	// Found is whether the file came from a directory or a list. Such a file is taken
	// for records only if it plainly is, and a wrong guess about it is no error.
	Found bool
}

// Report says how a file was read.
type Report struct {
	Format      Format // Auto for an archive
	Archive     string // "", "tar" or "zip"
	Compression string // "", "gzip", "zstd", "xz" or "bzip2"
	Encoding    string // "binary" for what is no text; "" if the file was not decoded
	Documents   int
}

// String lists the format, any compression, and any encoding but UTF-8.
func (r Report) String() string {
	return parse.Report{Format: parse.Format(r.Format), Archive: r.Archive, Compression: r.Compression, Encoding: r.Encoding}.String()
}

// Check reports what would fail at once: bad options, or a path that is missing.
func (r *Reader) Check(paths []string) error {
	return cmp.Or(r.Validate(), r.walker().Check(paths))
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
		return fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", cmp.Or(strings.Join(paths, ", "), "the list"))
	}
	return err
}

// Walk calls visit for each file at and under paths, and opens none. Paths come in
// the order given, and each directory in the byte order of its names. One of paths
// that is missing is an error even with SkipErrors.
func (r *Reader) Walk(ctx context.Context, paths []string, visit func(File) error) error {
	err := r.walker().Walk(ctx, paths, func(f walk.File) error { return visit(File(f)) })
	if err != nil { // a glob or field may match what was not reached
		clear(r.Summary.Used)
	}
	return err
}

func (r *Reader) walker() *walk.Walker {
	return &walk.Walker{
		Dir: r.Dir, Include: r.Include, Exclude: r.Exclude, Skip: r.Skip, Listed: r.Listed,
		Gitignore: r.Gitignore, FollowLinks: r.FollowLinks, Failed: r.failed, Notes: r.note, Uses: r.Summary.use,
	}
}

// ReadFile opens a file and reads it.
func (r *Reader) ReadFile(ctx context.Context, sink Sink, f File) (Report, error) {
	if f.Name == fault.Stdin {
		return r.Read(ctx, sink, f, cmp.Or[io.Reader](r.Stdin, os.Stdin))
	}
	content, err := os.Open(f.Path)
	if err != nil {
		return Report{}, r.failed(f.Name, fault.Named(f.Name, err))
	}
	defer func() { _ = content.Close() }()
	return r.Read(ctx, sink, f, content)
}

// Read is ReadFile for content that comes from elsewhere. Unless that is a file,
// zip and Parquet pass through a temporary one.
func (r *Reader) Read(ctx context.Context, sink Sink, f File, content io.Reader) (Report, error) {
	opts := r.parsing()
	opts.Window, opts.Found, opts.Notes, opts.Uses, opts.Done = r.Window, f.Found, r.note, r.Summary.use, r.Summary.count
	if err := opts.Validate(); err != nil {
		return Report{}, err
	}
	filter := sync.OnceValue(func() *walk.Filter { return r.walker().Filter() })
	opts.Selects = func(archive, member string) bool { return filter().SelectsMember(archive, member, f.Found) }

	read, err := parse.Read(ctx, metered(content, r.Progress), f.Name, opts, documents{sink, f.Name})
	if err != nil && ctx.Err() == nil {
		err = r.failed(f.Name, err)
	}
	return Report{Format(read.Format), read.Archive, read.Compression, read.Encoding, read.Documents}, err
}

// failed returns nil for an error that is to be skipped.
func (r *Reader) failed(name string, err error) error {
	e, isInputs := errors.AsType[*fault.Error](err)
	switch {
	case !isInputs:
		return err
	case r.SkipErrors:
		fault.Notes(r.note).Skipped(fault.Unreadable, e)
		r.Unread = append(r.Unread, name)
		return nil
	case errors.As(err, new(*fault.WindowError)):
		return publicError(err)
	}
	return fmt.Errorf("%w\n--skip-errors goes on past bad records and unreadable files, and lists them", err)
}

func (r *Reader) note(kind fault.Kind, place, message string) {
	if r.Summary.note(kind, place, message) && r.Warn != nil {
		r.Warn(message)
	}
}

// documents adapts a Sink to the parsers.
type documents struct {
	Sink
	source string
}

func (s documents) Begin(d parse.Document) error {
	return s.BeginDocument(corpus.Document{Name: d.Name(), Source: s.source, Fields: d.Fields, Sequence: d.Format.IsSequence()})
}

func (documents) End() error { return nil }

// Decode returns the text of r: decompressed, without a byte-order mark, and
// converted to UTF-8 from UTF-16, UTF-32 or the named encoding, if any.
// Its errors name the source. Closing it does not close r.
func Decode(r io.Reader, name, encoding string) (io.ReadCloser, error) {
	text, err := decode.Text(r, name, decode.Options{Encoding: encoding})
	if err != nil {
		return nil, publicError(err)
	}
	return text, nil
}
