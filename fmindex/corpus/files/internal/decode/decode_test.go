package decode

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

var wideEncodings = map[string]encoding.Encoding{
	"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	"UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
}

func encode(name, text string) string { return must(wideEncodings[name].NewEncoder().String(text)) }

func TestWideEncodingsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Repeat("a😀\ufffd"+rapid.String().Draw(t, "text"), rapid.IntRange(1, 600).Draw(t, "repeats"))
		for name := range wideEncodings {
			r, err := Text(iotest.HalfReader(strings.NewReader(encode(name, "\ufeff"+text))), "f", Options{})
			require.NoError(t, err)
			require.Equal(t, text, string(must(io.ReadAll(r))))
			require.NoError(t, r.Close())
		}
	})
}

func TestEncodings(t *testing.T) {
	var ascending, descending []byte
	for b := range 256 {
		ascending, descending = append(ascending, byte(b)), append(descending, byte(255-b))
	}
	const same = "\x00same"
	for _, c := range []struct{ given, data, want, encoding, warning string }{
		{"", "\ufeffa\ufeff", "a\ufeff", "UTF-8", ""},
		{"", "\ufeff\ufeffa", "a", "UTF-8", ""},
		{"", "\xff\xfe", "", "UTF-16LE", ""},
		{"", "k\x00m\x00k\x00", same, "UTF-8", ""},
		{"", string(ascending) + string(ascending), same, Binary, ""},
		{"", strings.Repeat("abc\x00de\n\x00", 9), same, "UTF-8", ""},
		{"", string(descending), same, Binary, "starts like UTF-16LE but is not text"},
		{"", "\xff\xfe\x00\xea\x01\x02Hello", same, Binary, "is not text"},
		{"", "\xff\xfe\x00\xea\x01\x02Hello\n", same, Binary, "is not text"},
		{"", encode("UTF-16LE", "\ufeff日本語"), "日本語", "UTF-16LE", ""},
		{"utf-16le", encode("UTF-16LE", "\ufeff\ue000"), "\ue000", "UTF-16LE", ""},
		{"cp1252", png, same, Binary, ""},
		{"latin1", "\xe9\x00", "é\x00", "ISO-8859-1", ""},
		{"", encode("UTF-16LE", "word"), same, "UTF-8", "use --encoding UTF-16LE"},
		{"", encode("UTF-16LE", "да и нет\n"), "да и нет\n", "UTF-16LE", "no byte-order mark"},
		{"", encode("UTF-16BE", "café\r\n"), "café\r\n", "UTF-16BE", "no byte-order mark"},
		{"", encode("UTF-32LE", "café\n"), "café\n", "UTF-32LE", "no byte-order mark"},
		{"utf8", encode("UTF-16LE", "ab\n"), same, "UTF-8", ""},
		{"utf-16be", encode("UTF-16BE", "日本"), "日本", "UTF-16BE", ""},
		{"cp1252", "caf\xe9 \x80", "café €", "windows-1252", ""},
		{"Latin-1", "\xe9\x80", "é\u0080", "ISO-8859-1", ""},
		{"cp437", "\x82", "é", "IBM437", ""},
		{"cp932", "\x93\xfa\x96\x7b", "日本", "Shift_JIS", ""},
		{"latin1", "\ufeffé", "é", "UTF-8", ""},
		{"latin1", "é", "Ã©", "ISO-8859-1", "looks like UTF-8"},
	} {
		if c.want == same {
			c.want = c.data
		}
		res, err := read(c.data, Options{Encoding: c.given})
		require.NoError(t, err)
		assert.Equal(t, c.want, res.text)
		assert.Equal(t, c.encoding, res.encoding, "%q", c.data)
		assert.Equal(t, c.encoding != Binary && !utf8.ValidString(c.want), res.invalid, "%q", c.data)
		assert.Equal(t, c.warning == "", res.warnings == "", "%q: %v", c.data, res.warnings)
		assert.Contains(t, res.warnings, c.warning)
	}
	for alias := range charsetAliases {
		_, err := lookupCharset(alias)
		assert.NoError(t, err)
	}
}

func TestUndecodableText(t *testing.T) {
	lines := strings.Repeat("a\n", 5000)
	for _, c := range []struct{ given, data, want string }{
		{"", encode("UTF-16LE", "\ufeff"+lines) + "\x00\xd8a\x00", "f:5001: not valid UTF-16LE"},
		{"", encode("UTF-16BE", "\ufeffa\n") + "\x00", "f:2: the UTF-16BE text is truncated"},
		{"", encode("UTF-16BE", "\ufeffa😀")[:6], "f:1: the UTF-16BE text is truncated"},
		{"", encode("UTF-32BE", "\ufeffa") + "\x00\x11\x00\x00", "f:1: not valid UTF-32BE"},
		{"shift_jis", lines + "\x93", "f:5001: not valid Shift_JIS"},
	} {
		_, err := read(c.data, Options{Encoding: c.given})
		assert.ErrorContains(t, err, c.want)
	}
}

func TestUTF8CheckerAcrossReads(t *testing.T) {
	piece := rapid.SampledFrom([]string{"a", "é", "€", "😀", "😀", "\xf0\x9f", "\x98\x80", "\xe2", "\xff"})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(piece, 0, 5).Draw(t, "pieces"), "")
		for size := 1; size <= 6; size++ {
			invalid := false
			c := utf8Checker{r: strings.NewReader(text), invalid: &invalid}
			for err := error(nil); err == nil; {
				_, err = c.Read(make([]byte, size))
			}
			require.Equal(t, !utf8.ValidString(text), invalid)
		}
	})
}

func TestInvalidUTF8IsKept(t *testing.T) {
	line := strings.Repeat("\xe9", 5000)
	res, err := read(line, Options{})
	require.NoError(t, err)
	assert.Equal(t, result{text: line, encoding: "UTF-8", invalid: true}, res)
}

const png = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x00\x01\x81\x8d"

func TestFilesInATree(t *testing.T) {
	for _, encoding := range []string{"latin1", "windows-1252", "shift_jis", "utf-16le", "utf-32be"} {
		res, err := read(png, Options{Encoding: encoding, Found: true})
		require.NoError(t, err)
		assert.Equal(t, result{text: png, encoding: Binary}, res, encoding)
	}
	lines := strings.Repeat("a\n", 5000)
	res, err := read(encode("UTF-16LE", "\ufeff"+lines)+"\x00\xd8b\x00c", Options{Found: true})
	require.NoError(t, err)
	assert.Equal(t, lines+"\ufffdb\ufffd", res.text)
	assert.Equal(t, "f: what is not valid UTF-16LE is read as U+FFFD", res.warnings)
}
