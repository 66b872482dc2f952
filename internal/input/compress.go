package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/klauspost/compress/zstd"
)

// A codec is a compression format. Its reader takes concatenated members, and
// refuses a window larger than the one given.
type codec struct {
	name  string
	match func(head []byte) bool
	open  func(r *bufio.Reader, window int) (io.Reader, error)
}

var codecs = []codec{
	{"gzip", func(head []byte) bool { return hasMagic(head, gzipMagic) }, openGzip},
	{"zstd", isZstd, openZstd},
	{"xz", func(head []byte) bool { return hasMagic(head, xzMagic) }, openXZ},
	{"bzip2", isBzip2, func(r *bufio.Reader, _ int) (io.Reader, error) { return bzip2.NewReader(r), nil }},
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

// isZstd accepts a skippable frame too: pzstd starts its files with one.
func isZstd(head []byte) bool {
	return hasMagic(head, "\x28\xb5\x2f\xfd") ||
		len(head) >= 4 && head[0]&0xf0 == 0x50 && hasPrefix(head[1:], "\x2a\x4d\x18")
}

// isBzip2 looks past "BZh9", which text can start with, to the magic number of
// the first block or of an empty stream's end.
func isBzip2(head []byte) bool {
	return len(head) >= magicSize && hasPrefix(head, "BZh") && '1' <= head[3] && head[3] <= '9' &&
		(hasPrefix(head[4:], "1AY&SY") || hasPrefix(head[4:], "\x17\x72\x45\x38\x50\x90"))
}

// detectPacked names data that hides its text and that is not unpacked here.
func detectPacked(head []byte) string {
	switch c := detectCodec(head); {
	case c != nil:
		return "twice-compressed " + c.name
	case hasPrefix(head, "PK\x03\x04"):
		return "zip"
	case hasPrefix(head, "7z\xbc\xaf\x27\x1c"):
		return "7z"
	case hasPrefix(head, "\x04\x22\x4d\x18"):
		return "lz4"
	case hasPrefix(head, "PAR1\x15"):
		return "Parquet"
	}
	return ""
}

// A decompressor words a codec's errors for the user.
type decompressor struct {
	codec  *codec
	source *source
	r      io.Reader
	err    error
}

func (d *decompressor) Read(p []byte) (n int, err error) {
	if d.err != nil {
		return 0, d.err
	}
	// A few compressed bytes can last long, so the source's own check is not enough.
	if d.err = d.source.ctx.Err(); d.err != nil {
		return 0, d.err
	}
	if n, err = d.r.Read(p); err != nil {
		d.err = d.explain(err)
	}
	return n, d.err
}

func (d *decompressor) explain(err error) error {
	switch {
	case d.source.err != nil && !isEnd(d.source.err):
		return d.source.err
	case isEnd(err), errors.Is(err, ErrWindow):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is truncated: %w", d.codec.name, err)
	}
	return fmt.Errorf("the %s data is damaged or unsupported: %w", d.codec.name, err)
}

func (d *decompressor) close() {
	if z, ok := d.r.(*zstdReader); ok {
		z.Close()
	}
}

// reserveWindow refuses a window above the limit. Before a large one it collects
// the last, or the heap would grow to several windows between collections.
func reserveWindow(need uint64, limit int) error {
	if need > uint64(limit) {
		return fmt.Errorf("%w: the file needs %s and the limit is %s", ErrWindow, byteSize(need), byteSize(uint64(limit)))
	}
	if need > fixedMemory/4 {
		runtime.GC()
	}
	return nil
}

func byteSize(n uint64) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%.5g MiB", float64(n)/(1<<20))
}

type zstdReader struct {
	*zstd.Decoder
	window int
}

func openZstd(r *bufio.Reader, window int) (io.Reader, error) {
	head, err := peek(r, zstd.HeaderMaxSize)
	if err != nil {
		return nil, err
	}
	// The decoder checks every frame; only here can the message give the size.
	var h zstd.Header
	if h.Decode(head) == nil && !h.Skippable {
		need := h.WindowSize
		if h.SingleSegment {
			need = h.FrameContentSize
		}
		if err := reserveWindow(need, window); err != nil {
			return nil, err
		}
	}
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(uint64(window)), zstd.WithDecoderMaxMemory(uint64(window)))
	return &zstdReader{d, window}, err
}

func (z *zstdReader) Read(p []byte) (int, error) {
	n, err := z.Decoder.Read(p)
	switch {
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		err = fmt.Errorf("%w: a frame needs more than the limit of %s, or is damaged", ErrWindow, byteSize(uint64(z.window)))
	case errors.Is(err, zstd.ErrMagicMismatch):
		err = errTrailingData
	}
	return n, err
}

var errTrailingData = errors.New("other data follows its end")

// skipZeros discards the padding that block devices and archivers add.
func skipZeros(r *bufio.Reader) error {
	for {
		head, err := peek(r, 1)
		if err != nil || !bytes.Equal(head, []byte{0}) {
			return err
		}
		_, _ = r.Discard(1) // cannot fail: the byte is buffered
	}
}
