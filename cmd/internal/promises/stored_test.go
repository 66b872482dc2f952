package promises

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/wavelet"
)

// latest is the directory of the format version that is written today.
const latest = "v2"

// stored returns the path of a file in testdata. With -update it first creates one
// of the latest version that is missing; one that exists is never written again.
func stored(t *testing.T, name string, create func(path string) error) string {
	path := filepath.Join("../../../testdata", name)
	if _, err := os.Stat(path); *update && errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(name, latest+"/") {
		require.NoError(t, create(path))
	}
	return path
}

func save(path string, structure io.WriterTo) error {
	var file bytes.Buffer
	if _, err := structure.WriteTo(&file); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}

func reader(t *testing.T, path string) io.Reader {
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	return bytes.NewReader(file)
}

// text returns n bytes of random words. The stored files hold its results, so it
// must never change.
func text(n int, words string) []byte {
	var out []byte
	choices, state := strings.Split(words, "|"), uint64(n)
	for len(out) < n {
		state = state*6364136223846793005 + 1442695040888963407
		out = append(out, choices[int(state>>33)%len(choices)]...)
	}
	return out[:n]
}

const prose = "the |the |a |bone|s |of |skeleton |tree|, |.\n|rank |select |quick |jay|\x00|\xff|é|0|123|4567|WXYZ"

func scan(docs [][]byte, pattern []byte) (hits []fmindex.Hit) {
	for d, doc := range docs {
		for offset := range doc {
			if bytes.HasPrefix(doc[offset:], pattern) {
				hits = append(hits, fmindex.Hit{Doc: d, Offset: offset})
			}
		}
	}
	return hits
}

func TestStoredShards(t *testing.T) {
	docs := [][]byte{text(66_000, prose), {}, text(900, "a|b|\n")} // two blocks
	for name, opts := range map[string]fmindex.Options{
		"v1/fused": {}, "v1/binary": {Layout: fmindex.Binary}, "v1/pruned": {Layout: fmindex.Pruned}, "v1/small": {Preset: fmindex.Small},
		"v2/fused": {}, "v2/binary": {Layout: fmindex.Binary}, "v2/pruned": {Layout: fmindex.Pruned}, "v2/small": {Preset: fmindex.Small},
		"v2/search": {Preset: fmindex.Search}, "v2/fitted": {Shape: fmindex.Fitted},
	} {
		t.Run(name, func(t *testing.T) {
			index, err := fmindex.Open(stored(t, name+".shard", func(path string) error {
				built, err := fmindex.Build(t.Context(), docs, &opts)
				require.NoError(t, err)
				return save(path, built)
			}))
			require.NoError(t, err)
			defer func() { require.NoError(t, index.Close()) }()
			require.NoError(t, index.Verify(t.Context()))
			require.Equal(t, name[:2], fmt.Sprint("v", index.Version()))
			for _, pattern := range []string{"the bones", "\x00\xff", "abba\n", "treeé", "absent"} {
				hits, err := index.Locate([]byte(pattern), -1)
				require.NoError(t, err)
				require.Equal(t, scan(docs, []byte(pattern)), hits)
			}
			for d, doc := range docs {
				got, err := io.ReadAll(index.Document(d))
				require.NoError(t, err)
				require.Equal(t, doc, got)
				newlines, err := index.Newlines(d, len(doc))
				require.NoError(t, err)
				require.Equal(t, bytes.Count(doc, []byte("\n")), newlines)
			}
		})
	}
}

func TestStoredDirectories(t *testing.T) {
	// The first document is cut, and the last is a sequence.
	names := []string{"notes.txt", "log:9", "log:10", "chr1"}
	docs := [][]byte{text(3000, prose), {}, text(50, prose), text(500, "A|C|G|T")}
	fill := func(w *corpus.Writer) error {
		for d, doc := range docs[:3] {
			require.NoError(t, w.Add(names[d], bytes.NewReader(doc)))
		}
		require.NoError(t, w.BeginSequence(names[3]))
		_, err := w.Write(bytes.ToLower(docs[3]))
		return err
	}
	for name, opts := range map[string]corpus.Options{
		"v1/fused": {}, "v1/binary": {Layout: fmindex.Binary}, "v1/pruned": {Layout: fmindex.Pruned, SampleRate: new(5)},
		"v1/small": {Preset: fmindex.Small}, "v1/count-only": {SampleRate: new(0)},
		"v2/fused": {}, "v2/binary": {Layout: fmindex.Binary}, "v2/pruned": {Layout: fmindex.Pruned, SampleRate: new(5)},
		"v2/small": {Preset: fmindex.Small}, "v2/count-only": {SampleRate: new(0)},
		"v2/search": {Preset: fmindex.Search}, "v2/fitted": {Shape: fmindex.Fitted},
	} {
		t.Run(name, func(t *testing.T) {
			index, err := corpus.Open(stored(t, name+".ossa", func(path string) error {
				opts.ShardSize = 2000
				_, err := corpus.Create(t.Context(), path, &opts, fill)
				return err
			}))
			require.NoError(t, err)
			defer func() { require.NoError(t, index.Close()) }()
			require.NoError(t, index.Verify(t.Context()))
			require.True(t, index.Info().Shards[0].Cut)
			for _, pattern := range [][]byte{[]byte("the "), []byte("GAT"), docs[0][1990:2010], docs[0][100:2900], []byte("absent")} {
				count, err := index.Count(pattern)
				require.NoError(t, err)
				require.Len(t, scan(docs, pattern), count)
			}
			for d, doc := range docs {
				got, err := index.Name(d)
				require.NoError(t, err)
				require.Equal(t, names[d], got)
				if !strings.HasSuffix(name, "count-only") {
					content, err := io.ReadAll(index.Document(d))
					require.NoError(t, err)
					require.Equal(t, doc, content)
				}
			}
		})
	}
}

// Version 2 also stores sources, fields, notes and which documents are removed.
func TestStoredRecords(t *testing.T) {
	records := []corpus.Document{
		{Name: "a.json:1", Source: "a.json", Fields: []byte(`{"id":1}`)},
		{Name: "a.json:2", Source: "a.json", Fields: []byte(`{"id":"é"}`)},
		{Name: "b.txt", Source: "b.txt"},
	}
	docs, notes := [][]byte{text(700, prose), text(800, prose), text(900, prose)}, [][]byte{[]byte("a note"), {0, 255}}
	dir := stored(t, "v2/records.ossa", func(path string) error {
		_, err := corpus.Create(t.Context(), path, nil, func(w *corpus.Writer) error {
			for d, record := range records {
				require.NoError(t, w.BeginDocument(record))
				_, err := w.Write(docs[d])
				require.NoError(t, err)
			}
			w.SetNotes(notes)
			return nil
		})
		require.NoError(t, err)
		_, err = corpus.Remove(t.Context(), path, records[0].Name)
		return err
	})
	copied := t.TempDir() // since notes are read by a writer
	require.NoError(t, os.CopyFS(copied, os.DirFS(dir)))
	_, err := corpus.Update(t.Context(), copied, nil, func(index *corpus.Index, w *corpus.Writer) error {
		require.NoError(t, index.Verify(t.Context()))
		hits, err := index.Locate(t.Context(), []byte("the "), -1)
		require.NoError(t, err)
		require.Equal(t, scan([][]byte{nil, docs[1], docs[2]}, []byte("the ")), hits)
		require.True(t, index.Removed(0))
		for d := 1; d < len(records); d++ {
			source, err := index.Source(d)
			require.NoError(t, err)
			require.Equal(t, records[d].Source, source)
			fields, err := index.Fields(d)
			require.NoError(t, err)
			require.Equal(t, string(records[d].Fields), string(fields))
		}
		got, err := w.Notes()
		require.Equal(t, notes, got)
		return err
	})
	require.NoError(t, err)
}

func TestStoredWaveletTrees(t *testing.T) {
	letters := text(3000, prose)
	var triples []uint64 // a large alphabet of large values
	for i := range len(letters) - 2 {
		triples = append(triples, uint64(letters[i])<<56|uint64(letters[i+1])<<20|uint64(letters[i+2]))
	}
	compressed := func(words []uint64, length int) bitvec.Vector { return bitvec.NewCompressed(words, length) }
	for name, opts := range map[string]wavelet.Options{
		"fused": {}, "binary": {Layout: wavelet.Binary}, "pruned": {Layout: wavelet.Pruned},
		"compressed": {Layout: wavelet.Binary, Shape: wavelet.Canonical, Bits: compressed},
	} {
		requireTree(t, "v1/"+name+"-8.tree", letters, &opts)
		requireTree(t, "v1/"+name+"-64.tree", triples, &opts)
	}
	requireTree(t, "v2/fitted-8.tree", letters, &wavelet.Options{Shape: wavelet.Fitted})
}

func requireTree[S wavelet.Symbol](t *testing.T, name string, sequence []S, opts *wavelet.Options) {
	tree, err := wavelet.Read[S](reader(t, stored(t, name, func(path string) error {
		built, err := wavelet.New(sequence, opts)
		require.NoError(t, err)
		return save(path, built)
	})))
	require.NoError(t, err, name)
	require.Len(t, sequence, tree.Len(), name)
	seen := map[S]int{}
	for i, symbol := range sequence {
		position, _ := tree.Select(symbol, seen[symbol])
		require.True(t, tree.Access(i) == symbol && tree.Rank(symbol, i) == seen[symbol] && position == i, "%s at %d", name, i)
		seen[symbol]++
	}
}

type savedVector interface {
	bitvec.Vector
	io.WriterTo
}

func TestStoredBitvectors(t *testing.T) {
	// Stretches that are dense, sparse, in runs and uniform.
	bits := bytes.Join([][]byte{
		text(3000, "0|1"), text(9000, "1|000|0000000000000"), text(9000, "0000000|1111111111"), text(50_001, "0"), text(999, "1"),
	}, nil)
	words := make([]uint64, len(bits)/64+1)
	for i, bit := range bits {
		words[i/64] |= uint64(bit-'0') << (i % 64)
	}
	for name, built := range map[string]savedVector{
		"plain": bitvec.NewPlain(words, len(bits)), "compressed": bitvec.NewCompressed(words, len(bits)),
		"sparse": bitvec.NewSparse(words, len(bits)), "roaring": bitvec.NewRoaring(words, len(bits)),
	} {
		vector, err := bitvec.Read(reader(t, stored(t, "v1/"+name+".bits", func(path string) error { return save(path, built) })))
		require.NoError(t, err, name)
		require.IsType(t, built, vector)
		require.Len(t, bits, vector.Len(), name)
		ones := 0
		for i, bit := range bits {
			if got, rank := vector.AccessRank(i); got != (bit == '1') || rank != ones {
				t.Fatalf("%s at %d: %v of rank %d, want %c of rank %d", name, i, got, rank, bit, ones)
			}
			ones += int(bit - '0')
		}
	}
}
