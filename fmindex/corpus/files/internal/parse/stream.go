package parse

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
)

// Decode returns the text of r: decompressed, without a byte-order mark, and
// converted to UTF-8 from UTF-16, UTF-32 or the named encoding, if any.
// Its errors name the source. Closing it does not close r.
func Decode(r io.Reader, name, encoding string) (io.ReadCloser, error) {
	s, err := openStream(context.Background(), r, name, &Options{Encoding: encoding})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// A stream is one input after the decompress and decode stages.
type stream struct {
	r       io.Reader
	name    string
	report  Report
	cleanup []func()
}

func openStream(ctx context.Context, r io.Reader, name string, opts *Options) (*stream, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	s := &stream{name: name}
	if err := s.open(&source{ctx: ctx, r: r, name: name}, opts); err != nil {
		s.release()
		return nil, named(name, err)
	}
	return s, nil
}

func (s *stream) open(src *source, opts *Options) error {
	in := s.buffer(src)
	head, err := peek(in, magicSize)
	if err != nil {
		return err
	}
	c := detectCodec(head)
	if opts.Format == Raw {
		if c != nil {
			s.warnf("its %s data is kept compressed, as the raw format changes no byte", c.name)
		}
		s.r = in
		return nil
	}
	if c != nil {
		d := &decompressor{codec: c, source: src, windows: windowBudget{limit: opts.window()}}
		if d.r, err = c.open(in, &d.windows); err != nil {
			return d.explain(err)
		}
		s.cleanup = append(s.cleanup, d.close)
		s.report.Compression = c.name
		in = s.buffer(d)
	}
	if head, err = peek(in, encodingHeadSize); err != nil {
		return err
	}
	if kind := detectPacked(head); kind != "" {
		s.warnf("it holds %s data, which is read as bytes; unpack it to search its text", kind)
	}
	return s.decode(in, head, opts.Encoding)
}

func (s *stream) Read(p []byte) (int, error) {
	if s.r == nil {
		return 0, named(s.name, errors.New("read after close"))
	}
	n, err := s.r.Read(p)
	if err != nil && !isEnd(err) {
		err = named(s.name, err)
	}
	return n, err
}

func (s *stream) Close() error {
	s.release()
	return nil
}

func (s *stream) release() {
	s.r = nil
	for _, f := range s.cleanup {
		f()
	}
	s.cleanup = nil
}

func (s *stream) warnf(format string, args ...any) {
	s.report.Warnings = append(s.report.Warnings, describe(s.name)+": "+fmt.Sprintf(format, args...))
}

// Buffers are pooled because a tree of small files would otherwise spend its time clearing them.
var bufferPool = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 32<<10) }}

func (s *stream) buffer(r io.Reader) *bufio.Reader {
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
	if isEnd(err) {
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
	if err = s.ctx.Err(); err == nil {
		n, err = s.r.Read(p)
	}
	if err != nil && !isEnd(err) {
		err = named(s.name, err)
	}
	s.err = err
	return n, err
}
