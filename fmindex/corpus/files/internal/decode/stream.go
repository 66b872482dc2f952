// Package decode undoes a file's compression and then its encoding, as a stream.
package decode

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

const (
	// DefaultWindow is the largest decompression window accepted by default.
	// It is the zstd command's own limit, and twice what xz -9 needs.
	DefaultWindow = 128 << 20

	// headSize is how many bytes decide a file's container and its encoding.
	headSize = 4 << 10
)

// Options controls a [Stream]. The zero value means the defaults.
type Options struct {
	Encoding string // for files without a byte-order mark; "" detects
	Window   int    // the largest decompression window accepted; 0 is DefaultWindow
	Found    bool   // the user did not name this file, so no guess about it may fail
	Notes    fault.Notes
}

// A Stream reads one input. Its errors are a [*fault.Error].
type Stream struct {
	Name        string
	Compression string     // "", "gzip", "zstd", "xz" or "bzip2"
	Container   *Container // what the decompressed bytes are, if that is known
	Encoding    string     // set by Decode; Binary if the bytes are no text

	opts    Options
	r       io.Reader
	bytes   *bufio.Reader // after decompression
	head    []byte        // their start, until they are read
	windows windowBudget
	invalid bool // the text read is not UTF-8
	failure error
	cleanup []func()
}

// Binary is the Encoding of data that is not text.
const Binary = "binary"

// Open returns the decompressed bytes of r or, if raw, its very bytes.
// Closing the stream does not close r.
func Open(ctx context.Context, r io.Reader, name string, raw bool, opts Options) (*Stream, error) {
	s := &Stream{Name: name, opts: opts, windows: windowBudget{limit: cmp.Or(opts.Window, DefaultWindow)}}
	if err := s.open(&source{ctx: ctx, r: r, name: name}, raw); err != nil {
		s.release()
		return nil, fault.Named(name, err)
	}
	s.r = s.bytes
	return s, nil
}

func (s *Stream) open(src *source, raw bool) (err error) {
	s.bytes = s.buffer(src)
	magic, err := peek(s.bytes, magicSize)
	if err != nil {
		return err
	}
	c := detectCodec(magic)
	if raw {
		if c != nil {
			s.warnf(fault.Packed, "its %s data is kept compressed, as the raw format changes no byte", c.name)
		}
		return nil
	}
	if c != nil {
		d := &decompressor{codec: c, source: src, windows: &s.windows}
		d.r, err = c.open(s.bytes, d.windows)
		if err != nil {
			return d.explain(err)
		}
		s.cleanup = append(s.cleanup, d.close)
		s.Compression, s.bytes = c.name, s.buffer(d)
	}
	s.head, err = peek(s.bytes, headSize)
	s.Container = identify(s.head)
	return err
}

// Text returns the text of r: Open and then Decode.
func Text(r io.Reader, name string, opts Options) (*Stream, error) {
	s, err := Open(context.Background(), r, name, false, opts)
	if err != nil {
		return nil, err
	}
	if err := s.Decode(); err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

func (s *Stream) Read(p []byte) (int, error) {
	if s.r == nil {
		return 0, fault.Named(s.Name, errors.New("read after close"))
	}
	n, err := s.r.Read(p)
	if err != nil && !fault.IsEnd(err) {
		err = fault.Named(s.Name, err)
		s.failure = err
	}
	return n, err
}

// Failure returns the error that ended reading early, if any.
func (s *Stream) Failure() error { return s.failure }

// Spare returns how much of the window decompression leaves to later stages.
// It is never 0, which as a window would mean the default.
func (s *Stream) Spare() int { return max(s.windows.limit-s.windows.held, 1) }

// Close frees the stream's buffers, and warns if its text was not UTF-8.
func (s *Stream) Close() error {
	if s.invalid && s.r != nil {
		s.warnf(fault.NotUTF8, "not valid UTF-8; the bytes are kept as they are. "+
			"If this is text in a legacy code page, name it with --encoding, such as --encoding windows-1252")
	}
	s.release()
	return nil
}

func (s *Stream) release() {
	s.r = nil
	for _, f := range s.cleanup {
		f()
	}
	s.cleanup = nil
}

func (s *Stream) warnf(kind fault.Kind, format string, args ...any) {
	s.opts.Notes.Warnf(kind, s.Name, format, args...)
}

// Buffers are pooled because a tree of small files would otherwise spend its time clearing them.
var bufferPool = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 32<<10) }}

func (s *Stream) buffer(r io.Reader) *bufio.Reader {
	b := bufferPool.Get().(*bufio.Reader)
	b.Reset(r)
	s.cleanup = append(s.cleanup, func() {
		b.Reset(nil)
		bufferPool.Put(b)
	})
	return b
}

// peek returns the next n bytes, or fewer at the end of the input.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if fault.IsEnd(err) {
		err = nil
	}
	return head, err
}

// A source is the caller's reader. It remembers how reading ended, so that a
// failed download is not taken for damaged data or for the end of the file.
type source struct {
	ctx  context.Context
	r    io.Reader
	name string
	err  error
}

func (s *source) Read(p []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	err = s.ctx.Err()
	if err == nil {
		n, err = s.r.Read(p)
	}
	if err != nil && !fault.IsEnd(err) {
		err = fault.Named(s.name, err)
	}
	s.err = err
	return n, err
}
