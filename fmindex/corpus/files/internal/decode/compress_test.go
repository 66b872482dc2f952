package decode

import (
	"bytes"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func unhex(s string) string { return string(must(hex.DecodeString(s))) }

func pack(text string, writer func(io.Writer) io.WriteCloser) string {
	var b bytes.Buffer
	w := writer(&b)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func gzipped(text string) string {
	return pack(text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

func zstded(text string) string {
	return pack(text, func(w io.Writer) io.WriteCloser { return must(zstd.NewWriter(w)) })
}

func xzed(text string, config xz.WriterConfig) string {
	return pack(text, func(w io.Writer) io.WriteCloser { return must(config.NewWriter(w)) })
}

// bgzipped leaves the block's size unset, as nothing here reads it.
func bgzipped(text string) string {
	return pack(text, func(w io.Writer) io.WriteCloser {
		z := gzip.NewWriter(w)
		z.Extra = []byte("BC\x02\x00\x00\x00")
		return z
	})
}

// What the reference commands make of twoLines.
const twoLines = "one\ntwo\n"

var (
	bzip2File = unhex("425a6839314159265359a7142b77000002c180001002018480200021800c0238f51b8bb9229c2848538a15bb80")
	// xz -0 -T2 --block-size=4, whose block headers hold sizes
	xzBlocks = unhex("fd377a585a000004e6d6b44602c0080421010c00528e30470100036f6e650a00f55cbb561fc6fd86" +
		"02c0080421010c00528e304701000374776f0a006506d6ffc4c0f93a00021c041c0400009beaef6eb1c467fb020000000004595a")
	// xz -9
	xzLarge = unhex("fd377a585a000004e6d6b446020021011c00000010cf58cc0100076f6e650a74776f0a00" +
		"51ab9eaf5775704900012008bb19d9bb1fb6f37d010000000004595a")
	// xz --x86 --lzma2
	xzFiltered = unhex("fd377a585a000004e6d6b44602010400210116000d86351f0100076f6e650a74776f0a00" +
		"51ab9eaf5775704900012008bb19d9bb1fb6f37d010000000004595a")
	// zstd --long=31
	zstdLarge = unhex("28b52ffd04a84100006f6e650a74776f0ae6a60e40")

	compressed = map[string]string{"gzip": gzipped(twoLines), "zstd": zstded(twoLines), "xz": xzBlocks, "bzip2": bzip2File}
)

func TestCodecs(t *testing.T) {
	for name, data := range compressed {
		t.Run(name, func(t *testing.T) {
			res, err := readFrom(iotest.OneByteReader(strings.NewReader(data+data)), false, Options{})
			require.NoError(t, err)
			assert.Equal(t, result{text: twoLines + twoLines, compression: name, encoding: "UTF-8"}, res)

			res, err = readFrom(strings.NewReader(data), true, Options{})
			require.NoError(t, err)
			assert.Equal(t, data, res.text)
			assert.Contains(t, res.warnings, "kept compressed")

			for n := 1; n < len(data); n++ {
				_, err = read(data+data[:n], Options{})
				assert.ErrorContains(t, err, "f: the "+name+" data is truncated", "%d bytes of a second member", n)
				if n >= magicSize || n >= 2 && name != "bzip2" {
					_, err = read(data[:n], Options{})
					assert.ErrorContains(t, err, "f: the "+name+" data is truncated", "%d bytes", n)
				}
			}
			for _, garbage := range []string{"\n", "more text than a header holds"} {
				_, err = read(data+garbage, Options{})
				assert.ErrorContains(t, err, "f: the "+name+" data is")
			}
			for i := magicSize; i < len(data); i++ {
				damaged := []byte(data)
				damaged[i] ^= 0x10
				if res, err := read(string(damaged), Options{}); err == nil {
					assert.Equal(t, twoLines, res.text, "byte %d", i)
				}
			}
			broken := io.MultiReader(strings.NewReader(data), iotest.ErrReader(io.ErrUnexpectedEOF))
			_, err = readFrom(broken, false, Options{})
			assert.EqualError(t, err, "f: unexpected EOF")
		})
	}
}

func TestFraming(t *testing.T) {
	const skippable, padding = "\x5a\x2a\x4d\x18\x03\x00\x00\x00abc", "\x00\x00\x00\x00"
	run := strings.Repeat("z", 400_000) + strings.Repeat("xy", 100_000)
	for name, c := range map[string]struct{ data, want string }{
		"skippable frames":  {skippable + zstded("a") + skippable + zstded("b") + skippable, "ab"},
		"zstd windows grow": {zstded("") + zstded("a") + zstded(run) + zstded("b"), "a" + run + "b"},
		"xz padding":        {xzBlocks + padding + padding + xzBlocks + padding, twoLines + twoLines},
		"empty xz":          {xzed("", xz.WriterConfig{}), ""},
		"empty bzip2":       {unhex("425a683917724538509000000000"), ""},
		"gzip padding":      {gzipped("a") + gzipped("") + gzipped("b") + "\x00\x00\x00", "ab"},
		"bgzip":             {bgzipped("a") + bgzipped("") + bgzipped("b") + bgzipped(""), "ab"},
		"text like bzip2":   {"BZh9 is how bzip2 files start", "BZh9 is how bzip2 files start"},
		"compressed UTF-16": {gzipped("\xff\xfea\x00"), "a"},
	} {
		res, err := read(c.data, Options{})
		require.NoError(t, err, name)
		assert.Equal(t, c.want, res.text, name)
	}
	for want, data := range map[string]string{
		"bgzip's end marker is missing": bgzipped("a") + bgzipped("b"),
		"a filter other than LZMA2":     xzFiltered,
		"the xz data is damaged":        xzBlocks + "\x00\x00",
		"the zstd data is truncated":    zstded("a") + skippable[:9],
	} {
		_, err := read(data, Options{})
		assert.ErrorContains(t, err, want)
	}
}

// Random bytes make stored chunks, and repeated ones compressed chunks.
func TestXZGuardFollowsEveryPart(t *testing.T) {
	noise := make([]byte, 80_000)
	must(rand.NewChaCha8([32]byte{}).Read(noise))
	text := "x" + hex.EncodeToString(noise) + string(noise) + string(noise[:3]) + strings.Repeat("ab", 5000)
	for _, config := range []xz.WriterConfig{
		{NoCheckSum: true}, {CheckSum: xz.CRC32, BlockSize: 70_001}, {CheckSum: xz.SHA256, BlockSize: 1500},
	} {
		config.DictCap = 1 << 16
		data := xzed(text, config)
		res, err := read(data+data, Options{})
		require.NoError(t, err)
		assert.True(t, res.text == text+text)
	}
}

func TestWindowLimit(t *testing.T) {
	for want, data := range map[string]string{
		"needs 64 MiB and the limit is 8 MiB":   xzBlocks + xzLarge,
		"needs 2048 MiB and the limit is 8 MiB": zstdLarge,
		"the file needs 2048 MiB":               zstded("a") + zstdLarge,
	} {
		opts := Options{Window: 8 << 20}
		size := allocated(func() {
			_, err := read(data, opts)
			assert.ErrorAs(t, err, new(*fault.WindowError))
			assert.ErrorContains(t, err, want)
		})
		assert.Less(t, size, opts.Window+16<<20)
	}
	opts := Options{Window: 64 << 20}
	size := allocated(func() {
		res, err := read(xzLarge, opts)
		require.NoError(t, err)
		assert.Equal(t, twoLines, res.text)
	})
	assert.Less(t, size, opts.Window+16<<20)
}

func TestContainersAreNamed(t *testing.T) {
	for want, data := range map[string]string{
		"lzma data, which is read as bytes; unpack it": "\x5d\x00\x00\x80\x00\xff\xff\xff\xff\xff\xff\xff\xff\x00\x83\xff",
		"lzip data":                "LZIP\x01\x0c\x00\x83\xff",
		"compress (.Z) data":       "\x1f\x9d\x90a\x00",
		"twice-compressed xz data": gzipped(xzBlocks),
		"zip data, which is read as bytes; --format auto":             "PK\x03\x04",
		"BAM data, which is read as bytes; convert it with 'samtools": bgzipped("BAM\x01\xff\x00") + bgzipped(""),
	} {
		for _, encoding := range []string{"", "windows-1252"} {
			res, err := read(data, Options{Encoding: encoding})
			require.NoError(t, err)
			assert.Contains(t, res.warnings, "f: it holds "+want)
			assert.Equal(t, Binary, res.encoding)
			assert.False(t, res.invalid, "--encoding is no advice for %s", want)
		}
	}
	assert.Nil(t, identify([]byte("]\x00\x00\x00")), "a bracket in UTF-32")
}
