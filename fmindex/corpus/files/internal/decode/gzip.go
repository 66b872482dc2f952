package decode

import (
	"bufio"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

const gzipMagic = "\x1f\x8b\x08"

// A gzipReader reads member by member, to see what follows each.
type gzipReader struct {
	src    *bufio.Reader
	member gzip.Reader
	empty  bool // the member has given no byte so far
}

func openGzip(r *bufio.Reader, _ *windowBudget) (io.Reader, error) {
	g := &gzipReader{src: r}
	return g, g.startMember()
}

func (g *gzipReader) startMember() error {
	err := g.member.Reset(g.src)
	g.member.Multistream(false)
	g.empty = true
	return err
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		n, err = g.member.Read(p)
		g.empty = g.empty && n == 0
		if fault.IsEnd(err) {
			err = g.nextMember()
		}
	}
	return n, err
}

func (g *gzipReader) nextMember() error {
	if err := skipZeros(g.src); err != nil {
		return err
	}
	head, err := peek(g.src, len(gzipMagic))
	switch {
	case err != nil:
		return err
	case len(head) > 0 && hasPrefix([]byte(gzipMagic), string(head)):
		return g.startMember()
	case len(head) > 0:
		return errTrailingData
	case hasPrefix(g.member.Extra, "BC\x02\x00") && !g.empty:
		// bgzip writes whole members, so a file cut short is usually valid gzip.
		// Only the empty member that ends it shows that it is complete.
		return fmt.Errorf("%w: bgzip's end marker is missing (if the file is whole, pipe it through gzip -dc)", io.ErrUnexpectedEOF)
	}
	return io.EOF
}

// skipZeros discards the padding that block devices and archivers add.
func skipZeros(r *bufio.Reader) error {
	for {
		head, err := peek(r, 1)
		if err != nil || !hasPrefix(head, "\x00") {
			return err
		}
		_, _ = r.Discard(1) // cannot fail: the byte is buffered
	}
}
