package decode

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A codec is a compression format. Its reader takes concatenated members, and
// reserves any window larger than a few megabytes.
type codec struct {
	name  string
	match func(head []byte) bool
	open  func(r *bufio.Reader, windows *windowBudget) (io.Reader, error)
}

var codecs = []codec{
	{"gzip", func(head []byte) bool { return hasMagic(head, gzipMagic) }, openGzip},
	{"zstd", isZstd, openZstd},
	{"xz", func(head []byte) bool { return hasMagic(head, xzMagic) }, openXZ},
	{"bzip2", isBzip2, func(r *bufio.Reader, _ *windowBudget) (io.Reader, error) { return bzip2.NewReader(r), nil }},
}

// magicSize is how many bytes tell the codecs apart.
const magicSize = 10

func detectCodec(head []byte) *codec {
	for i := range codecs {
		if codecs[i].match(head) {
			return &codecs[i]
		}
	}
	return nil
}

// hasMagic also accepts a file cut short inside its magic number, so that it
// fails as truncated. The first two bytes of each are never valid UTF-8.
func hasMagic(head []byte, magic string) bool {
	n := min(len(head), len(magic))
	return n >= 2 && string(head[:n]) == magic[:n]
}

func hasPrefix(p []byte, prefix string) bool {
	return len(p) >= len(prefix) && string(p[:len(prefix)]) == prefix
}

// isBzip2 looks past "BZh9", which text can start with, to the magic number of
// the first block or of an empty stream's end.
func isBzip2(head []byte) bool {
	return len(head) >= magicSize && hasPrefix(head, "BZh") && '1' <= head[3] && head[3] <= '9' &&
		(hasPrefix(head[4:], "1AY&SY") || hasPrefix(head[4:], "\x17\x72\x45\x38\x50\x90"))
}

// A decompressor words a codec's errors for the user.
type decompressor struct {
	codec   *codec
	source  *source
	windows *windowBudget
	r       io.Reader
	err     error
}

func (d *decompressor) Read(p []byte) (n int, err error) {
	if d.err != nil {
		return 0, d.err
	}
	// A few compressed bytes can last long, so the source's own check is not enough.
	d.err = d.source.ctx.Err()
	if d.err != nil {
		return 0, d.err
	}
	n, err = d.r.Read(p)
	if err != nil {
		d.err = d.explain(err)
	}
	return n, d.err
}

func (d *decompressor) explain(err error) error {
	switch {
	case d.source.err != nil && !fault.IsEnd(d.source.err):
		return d.source.err
	case fault.IsEnd(err), errors.As(err, new(*fault.WindowError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is truncated: %w", d.codec.name, err)
	}
	return fmt.Errorf("the %s data is damaged or unsupported: %w", d.codec.name, err)
}

func (d *decompressor) close() {
	d.r = nil
	d.windows.release()
}

const (
	largeWindow = 4 << 20
	maxWindow   = 1 << 50 // a damaged header may ask for more than sums of int can hold
)

// A windowBudget keeps a stream's decompression windows within a limit.
type windowBudget struct {
	limit int
	held  int // the size of the window in use
}

// reserve comes before a window is allocated, when the last is no longer referenced.
func (b *windowBudget) reserve(need uint64) error {
	if need > uint64(b.limit) {
		return &fault.WindowError{What: "the decompression window", Need: int(min(need, maxWindow)), Limit: b.limit}
	}
	b.release()
	b.held = int(need)
	return nil
}

// release gives a large window back to the system at once. Left to the
// collector's pace, several would be resident together.
func (b *windowBudget) release() {
	if b.held > largeWindow {
		debug.FreeOSMemory()
	}
	b.held = 0
}

var errTrailingData = errors.New("other data follows its end")

// A framing passes compressed data through unchanged, one part at a time, so
// that each header can be checked before the decoder acts on it.
type framing struct {
	src    *bufio.Reader
	next   func() (size int, err error) // looks at the next part, and sets next for the one after
	left   int                          // bytes of the current part still to pass
	offset int64                        // bytes passed
	err    error
}

func (f *framing) Read(p []byte) (int, error) {
	for f.left == 0 && f.err == nil {
		f.left, f.err = f.next()
	}
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.src.Read(p[:min(len(p), f.left)])
	f.left -= n
	f.offset += int64(n)
	return n, unexpectedEOF(err)
}

func unexpectedEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (f *framing) look(n int) ([]byte, error) {
	p, err := f.src.Peek(n)
	return p, unexpectedEOF(err)
}
