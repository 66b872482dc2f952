package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A charset is a character encoding.
type charset struct {
	name   string
	mark   string            // the byte-order mark of a Unicode encoding
	wide   wideDecoder       // for UTF-16 and UTF-32
	legacy encoding.Encoding // for the rest
}

var (
	utf8Charset = &charset{name: "UTF-8", mark: byteOrderMark}
	utf16LE     = &charset{name: "UTF-16LE", mark: "\xff\xfe", wide: wideDecoder{width: 2}}
	utf16BE     = &charset{name: "UTF-16BE", mark: "\xfe\xff", wide: wideDecoder{width: 2, bigEndian: true}}
	utf32LE     = &charset{name: "UTF-32LE", mark: "\xff\xfe\x00\x00", wide: wideDecoder{width: 4}}
	utf32BE     = &charset{name: "UTF-32BE", mark: "\x00\x00\xfe\xff", wide: wideDecoder{width: 4, bigEndian: true}}

	noCharset = &charset{name: Binary}

	// UTF-32LE comes before UTF-16LE, whose mark starts its own.
	unicodeCharsets = []*charset{utf8Charset, utf32LE, utf32BE, utf16LE, utf16BE}
)

const byteOrderMark = "\ufeff"

// charsetAliases holds the Unicode names, and the spellings of Python and Windows
// that neither IANA nor WHATWG lists. Keys have no hyphens or underscores.
var charsetAliases = map[string]string{
	"utf8": "UTF-8", "utf8sig": "UTF-8", "cp65001": "UTF-8", "ascii": "UTF-8", "usascii": "UTF-8",
	"utf16": "UTF-16LE", "utf16le": "UTF-16LE", "utf16be": "UTF-16BE",
	"utf32": "UTF-32LE", "utf32le": "UTF-32LE", "utf32be": "UTF-32BE",
	"latin1": "latin1", "latin2": "latin2", "latin9": "iso-8859-15", "macroman": "macintosh",
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"eucjp": "euc-jp", "euckr": "euc-kr", "koi8r": "koi8-r", "koi8u": "koi8-u", "shiftjis": "shift_jis",
}

var dropSeparators = strings.NewReplacer("-", "", "_", "")

// CheckEncoding reports a name that is no encoding's. The empty name is accepted.
func CheckEncoding(name string) error {
	_, err := lookupCharset(name)
	return err
}

// lookupCharset returns nil for the empty name.
func lookupCharset(name string) (*charset, error) {
	if name == "" {
		return nil, nil
	}
	label := name
	if alias, ok := charsetAliases[dropSeparators.Replace(strings.ToLower(name))]; ok {
		label = alias
	}
	// IANA goes first because WHATWG reads latin1 as windows-1252.
	e, _ := ianaindex.IANA.Encoding(label)
	if e == nil {
		e, _ = htmlindex.Get(label)
	}
	if canonical, err := ianaindex.MIME.Name(e); e != nil && err == nil {
		label = canonical
	}
	for _, c := range unicodeCharsets {
		if c.name == label {
			return c, nil
		}
	}
	if e == nil || e == encoding.Replacement {
		return nil, fmt.Errorf("unknown encoding %q: use a name such as windows-1252, latin1, shift_jis, gbk or utf-16le", name)
	}
	return &charset{name: label, legacy: e}, nil
}

var errUndecodable = errors.New("undecodable bytes")

// A strictDecoder converts to UTF-8 and stops, giving the line, where the usual
// decoders would put U+FFFD and lose the original bytes.
type strictDecoder struct {
	transform.Transformer
	charset  *charset
	source   string
	newlines int
	replaced func() // if set, it is told of a bad code unit, which becomes U+FFFD after all
}

func newStrictDecoder(c *charset, source string) *strictDecoder {
	d := &strictDecoder{Transformer: c.wide, charset: c, source: source}
	if c.legacy != nil {
		d.Transformer = c.legacy.NewDecoder()
	}
	return d
}

func (d *strictDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = d.Transformer.Transform(dst, src, atEOF)
	if d.charset.legacy != nil {
		if i := bytes.Index(dst[:nDst], []byte("\ufffd")); i >= 0 {
			nDst, err = i, errUndecodable
		}
	}
	d.newlines += bytes.Count(dst[:nDst], []byte{'\n'})
	truncated := errors.Is(err, transform.ErrShortSrc) && atEOF
	switch {
	case d.replaced != nil && (truncated || errors.Is(err, errUndecodable)):
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		d.replaced()
		// With this error, the caller comes back for the rest of src.
		return nDst + utf8.EncodeRune(dst[nDst:], utf8.RuneError), min(nSrc+d.charset.wide.width, len(src)), transform.ErrShortDst
	case errors.Is(err, errUndecodable):
		err = fmt.Errorf("not valid %s; name the right encoding with --encoding, or keep the bytes with the raw format", d.charset.name)
	case truncated:
		err = fmt.Errorf("the %s text is truncated inside a character", d.charset.name)
	default:
		return nDst, nSrc, err
	}
	return nDst, nSrc, &fault.Error{Source: d.source, Line: d.newlines + 1, Err: err}
}

// A wideDecoder decodes UTF-16 or UTF-32. Unlike those of x/text, it tells a bad
// code unit from a real U+FFFD.
type wideDecoder struct {
	transform.NopResetter
	width     int
	bigEndian bool
}

func (w wideDecoder) unit(p []byte) rune {
	switch {
	case w.width == 2 && w.bigEndian:
		return rune(binary.BigEndian.Uint16(p))
	case w.width == 2:
		return rune(binary.LittleEndian.Uint16(p))
	case w.bigEndian:
		return rune(binary.BigEndian.Uint32(p))
	}
	return rune(binary.LittleEndian.Uint32(p))
}

func (w wideDecoder) Transform(dst, src []byte, _ bool) (nDst, nSrc int, err error) {
	for nSrc+w.width <= len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		r, size := w.unit(src[nSrc:]), w.width
		if w.width == 2 && utf16.IsSurrogate(r) {
			size = 4
			if nSrc+size > len(src) {
				break
			}
			r = utf16.DecodeRune(r, w.unit(src[nSrc+2:]))
			if r == utf8.RuneError {
				return nDst, nSrc, errUndecodable
			}
		}
		if !utf8.ValidRune(r) {
			return nDst, nSrc, errUndecodable
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	if nSrc < len(src) {
		err = transform.ErrShortSrc
	}
	return nDst, nSrc, err
}
