package decode

import (
	"context"
	"flag"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// A result is all that reading a stream gives.
type result struct {
	text, compression, encoding string
	warnings                    string
	invalid                     bool // the text is not UTF-8
}

func readFrom(r io.Reader, raw bool, opts Options) (res result, err error) {
	opts.Notes = func(kind fault.Kind, _, message string) {
		if kind == fault.NotUTF8 {
			res.invalid = true
		} else {
			res.warnings += message
		}
	}
	s, err := Open(context.Background(), r, "f", raw, opts)
	if err != nil {
		return res, err
	}
	if !raw {
		must(0, s.Decode())
	}
	text, err := io.ReadAll(s)
	must(0, s.Close())
	res.text, res.compression, res.encoding = string(text), s.Compression, s.Encoding
	return res, err
}

func read(data string, opts Options) (result, error) {
	return readFrom(strings.NewReader(data), false, opts)
}

func allocated(f func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

// FuzzStream checks that nothing changes a file's bytes without saying so.
func FuzzStream(f *testing.F) {
	for _, data := range compressed {
		f.Add(data, false)
	}
	f.Add(encode("UTF-16BE", "\ufeffa line\n")+"\xd8", true)
	f.Fuzz(func(t *testing.T, data string, found bool) {
		res, err := read(data, Options{Window: 1 << 20, Found: found})
		if err != nil {
			require.ErrorAs(t, err, new(*fault.Error))
			require.False(t, found && detectCodec([]byte(data)) == nil, "a guess failed: %v", err)
			return
		}
		if res.compression == "" && (res.encoding == Binary || res.encoding == "UTF-8" && !strings.HasPrefix(data, byteOrderMark)) {
			require.Equal(t, data, res.text)
			require.Equal(t, res.encoding != Binary && !utf8.ValidString(data), res.invalid)
		}
	})
}
