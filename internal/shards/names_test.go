package shards

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSuccessor(t *testing.T) {
	for name, want := range map[string]string{
		"a:1": "a:2", "a:9": "a:10", "r099": "r100", "99": "100", "v1.9": "v1.10", "7a": "", "": "",
	} {
		assert.Equal(t, "9"+want, string(appendSuccessor([]byte("9"), []byte(name))), name)
	}
}

func TestNamesBlockSpelledOut(t *testing.T) {
	var e namesEncoder
	for _, name := range []string{"log:9", "log:10", "log:11", "logo"} {
		e.add([]byte(name))
	}
	e.endBlock()
	assert.Equal(t, [][]byte{[]byte("\x00\x05log:9" + "\x05" + "\x06\x01o")}, e.blocks)
}

func FuzzNamesRoundTrip(f *testing.F) {
	var numbered []byte
	for i := range 3 * namesPerBlock {
		numbered = fmt.Appendf(numbered, "file:%d,", i+i/100)
	}
	f.Add(numbered)
	f.Add([]byte(",,a,a,9,10,,09,10,\x00\xff"))
	f.Fuzz(func(t *testing.T, list []byte) {
		names := bytes.Split(firstBytes(list, MaxName), []byte(","))
		var e namesEncoder
		for _, name := range names {
			e.add(name)
		}
		e.endBlock()
		var block nameBlock
		for _, data := range e.blocks {
			require.True(t, block.decode(data, min(len(names), namesPerBlock)))
			for i := range block.len() {
				require.Equal(t, string(names[i]), string(block.name(i)))
			}
			names = names[block.len():]
		}
		require.Empty(t, names)
	})
}

// FuzzNamesFile reads data as a whole names file, and as a block of names whose
// checksum fits.
func FuzzNamesFile(f *testing.F) {
	m, files := buildTexts(f, 4, 0, "a", "b", "c")
	e := m.Entries[0]
	f.Add(files[e.NamesFile()])
	f.Add([]byte("\x00\x02d0\x05"))
	f.Add([]byte("\x00\x011\x81\x80\x80\x80\x80\x80\x80\x80\x20")) // a run of 2^60
	f.Add([]byte("\x00\x80\x80\x80\x80\x80\x80\x80\x80\x10"))      // a name of 2^60 bytes
	f.Fuzz(func(t *testing.T, data []byte) {
		var framed bytes.Buffer
		require.NoError(t, writeNamesFile(&framed, e.ID, [][]byte{nil, nil, nil, nil, data}))
		for _, file := range [][]byte{data, framed.Bytes()} {
			e.NamesSize = len(file)
			names, err := openNamesFile(Memory{e.NamesFile(): file}, &e)
			if err != nil {
				continue
			}
			seen := 0
			if names.scan(t.Context(), func([]byte) error { seen++; return nil }) == nil {
				require.Equal(t, e.Pieces, seen)
			}
		}
	})
}
