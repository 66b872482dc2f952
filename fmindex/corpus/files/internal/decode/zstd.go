package decode

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

const (
	zstdMagic           = "\x28\xb5\x2f\xfd"
	zstdHeaderSize      = 18 // the most that a frame's header takes
	zstdBlockHeaderSize = 3
	zstdChecksumSize    = 4
	zstdRepeatBlock     = 1 // the type of a block that stores one byte
)

// isZstd accepts a skippable frame too: pzstd starts its files with one.
func isZstd(head []byte) bool {
	return hasMagic(head, zstdMagic) ||
		len(head) >= 4 && head[0]&0xf0 == 0x50 && hasPrefix(head[1:], "\x2a\x4d\x18")
}

// A zstdReader gives its decoder one frame at a time, so that it can drop a
// window before a later frame allocates a larger one.
type zstdReader struct {
	frame       framing
	windows     *windowBudget
	decoder     *zstd.Decoder // without concurrency it has no goroutine, so needs no Close
	hasChecksum bool
}

func openZstd(r *bufio.Reader, windows *windowBudget) (io.Reader, error) {
	return &zstdReader{frame: framing{src: r}, windows: windows}, nil
}

func (z *zstdReader) Read(p []byte) (n int, err error) {
	if z.decoder == nil {
		err = z.startFrame()
	}
	for n == 0 && err == nil && len(p) > 0 {
		n, err = z.decoder.Read(p)
		if fault.IsEnd(err) {
			err = z.startFrame()
		}
	}
	return n, err
}

func (z *zstdReader) startFrame() error {
	h, err := z.nextHeader()
	if err != nil {
		return err
	}
	need := h.WindowSize
	if h.SingleSegment {
		need = max(h.FrameContentSize, zstd.MinWindowSize)
	}
	if need > uint64(z.windows.held) {
		z.decoder = nil
		if err := z.windows.reserve(need); err != nil {
			return err
		}
		z.decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxWindow(uint64(z.windows.limit)))
		if err != nil {
			return err
		}
	}
	z.hasChecksum = h.HasCheckSum
	z.frame = framing{src: z.frame.src, left: h.HeaderSize, next: z.block}
	return z.decoder.Reset(&z.frame)
}

// nextHeader passes any skippable frames, and looks at the header after them.
func (z *zstdReader) nextHeader() (h zstd.Header, err error) {
	for {
		head, err := peek(z.frame.src, zstdHeaderSize)
		if err != nil {
			return h, err
		}
		if len(head) == 0 {
			return h, io.EOF
		}
		err = h.Decode(head)
		if errors.Is(err, zstd.ErrMagicMismatch) {
			return h, errTrailingData
		}
		if err != nil || !h.Skippable {
			return h, err
		}
		if _, err := io.CopyN(io.Discard, z.frame.src, int64(h.HeaderSize)+int64(h.SkippableSize)); err != nil {
			return h, unexpectedEOF(err)
		}
	}
}

func (z *zstdReader) block() (int, error) {
	p, err := z.frame.look(zstdBlockHeaderSize)
	if err != nil {
		return 0, err
	}
	header := int(p[0]) | int(p[1])<<8 | int(p[2])<<16
	last, kind, size := header&1 != 0, header>>1&3, header>>3
	if kind == zstdRepeatBlock {
		size = 1
	}
	if last {
		z.frame.next = func() (int, error) { return 0, io.EOF }
		if z.hasChecksum {
			size += zstdChecksumSize
		}
	}
	return zstdBlockHeaderSize + size, nil
}
