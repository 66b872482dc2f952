package shards

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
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
		e.add(name)
	}
	assert.Equal(t, "\x00\x05log:9"+"\x05"+"\x06\x01o", string(e.endBlock()))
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
		docs := make([]Document, len(names))
		for i, name := range names {
			docs[i] = Document{Name: string(name), Source: string(names[i-i%3])}
			if len(name)%2 == 1 {
				docs[i].Fields = fmt.Appendf(nil, `{"hex":"%x"}`, bytes.Repeat(name, 1+i%50*min(1, 100/len(name))))
			}
		}
		file := writeNames(t, docs)
		for i, want := range docs {
			got, err := file.document(i)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	})
}

func writeNames(t testing.TB, docs []Document) *namesFile {
	files, e := Memory{}, &Entry{ID: strings.Repeat("0", idDigits), Pieces: len(docs)}
	draft, err := files.Draft()
	require.NoError(t, err)
	w := newNamesWriter(draft)
	for i := range docs {
		w.add(&docs[i])
	}
	w.endRecords(margins{nearTail: []byte("end")})
	require.NoError(t, w.keep(draft, e))
	file, err := openNamesFile(files, e)
	require.NoError(t, err)
	return file
}

func TestNamesFileSpelledOut(t *testing.T) {
	file := writeNames(t, []Document{{Name: "a", Source: "a"}, {Name: "b:1", Source: "b"}, {Name: "b:2", Source: "b"}})
	const names, sources = "\x00\x01a" + "\x00\x03b:1" + "\x03", "\x03" + "\x04\x01b"
	want, number := []byte("ossanam2"+names+sources+"end"), uint64(0)
	end := uint64(8)
	for _, record := range []string{names, sources, "", "end", "", ""} {
		end += uint64(len(record))
		checked := binary.LittleEndian.AppendUint64([]byte(record+file.entry.ID), number)
		want = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(want, end), crc32.Checksum(checked, castagnoli))
		number++
	}
	assert.Equal(t, want, file.data)
}

func TestFieldsAreCompressedAndReadOnlyOnDemand(t *testing.T) {
	docs := make([]Document, 3*namesPerBlock)
	raw := 0
	for i := range docs {
		docs[i] = Document{Name: fmt.Sprint("r", i), Fields: fmt.Appendf(nil, `{"id":%d,"url":"https://example.org/%s"}`, i, strings.Repeat("page/", 60))}
		raw += len(docs[i].Fields)
	}
	file := writeNames(t, docs)
	assert.Less(t, len(file.data), raw/10)

	file.data[len(namesMagic)+5] ^= 1 // in the first block's fields
	_, err := file.fields(0)
	require.ErrorIs(t, err, fmindex.ErrDamaged)
	name, err := file.name(0)
	require.NoError(t, err)
	assert.Equal(t, "r0", string(name))
	fields, err := file.fields(2*namesPerBlock - 1)
	require.NoError(t, err)
	assert.Equal(t, []byte(docs[2*namesPerBlock-1].Fields), fields)
}

// FuzzNamesFile reads data as a whole names file, and as each record of a block
// with a checksum that fits.
func FuzzNamesFile(f *testing.F) {
	sound := writeNames(f, []Document{{Name: "a", Source: "s", Fields: []byte(`{"k":1}`)}, {Name: "b"}, {Name: "c", Source: "c"}})
	var records [numColumns][]byte
	for column := range records {
		records[column], _ = sound.record(column)
		f.Add(records[column])
	}
	f.Add(sound.data)
	f.Add([]byte("\x00\x011\x81\x80\x80\x80\x80\x80\x80\x80\x20")) // a run of 2^60
	f.Add([]byte("\x00\x80\x80\x80\x80\x80\x80\x80\x80\x10"))      // a name of 2^60 bytes
	f.Fuzz(func(t *testing.T, data []byte) {
		e := *sound.entry
		read := func(files Memory) {
			names, err := openNamesFile(files, &e)
			if err != nil {
				return
			}
			seen := 0
			if names.scan(t.Context(), func(int, []byte) error { seen++; return nil }) == nil {
				require.Equal(t, e.Pieces, seen)
			}
			for piece := range e.Pieces {
				if d, err := names.document(piece); err == nil && d.Fields != nil {
					require.True(t, json.Valid(d.Fields))
				}
			}
		}
		e.NamesSize = len(data)
		read(Memory{e.NamesFile(): data})
		for column := range records {
			files, forged := Memory{}, records
			forged[column] = data
			draft, _ := files.Draft()
			w := newNamesWriter(draft)
			for _, record := range forged {
				w.endRecord(record)
			}
			w.endRecords(margins{})
			require.NoError(t, w.keep(draft, &e))
			read(files)
		}
	})
}
