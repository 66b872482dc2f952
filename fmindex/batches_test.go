package fmindex_test

import (
	"bytes"
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// manyDocuments fill several pages of documents, and several frames.
func manyDocuments() (docs [][]byte) {
	for i := range 2100 {
		docs = append(docs, randomText(uint64(i), i%41, "aaabbc\n"))
	}
	return append(docs, randomText(1, 40_000, "abcdefg\n"), nil, randomText(2, 20_000, "ACGT"))
}

// eachKindOfText runs a test on both ways to store a text, and on version 1.
func eachKindOfText(t *testing.T, test func(t *testing.T, index *fmindex.Index, docs [][]byte)) {
	t.Parallel()
	docs := manyDocuments()
	for name, opts := range map[string]fmindex.Options{
		"fast": {}, "rate 5": {SampleRate: new(5)}, "small": {Preset: fmindex.Small}, "search": {Preset: fmindex.Search},
	} {
		t.Run(name, func(t *testing.T) {
			index := mustBuild(t, docs, &opts)
			require.Equal(t, 2, index.Version())
			require.Equal(t, opts.Preset, index.Options().Preset)
			test(t, index, docs)
		})
	}
	t.Run("version 1", func(t *testing.T) {
		index, err := fmindex.Open("../testdata/v1/fused.shard")
		require.NoError(t, err)
		defer func() { require.NoError(t, index.Close()) }()
		require.Equal(t, 1, index.Version())
		require.NoError(t, index.Verify(t.Context()), "so its text has the stored checksum")
		docs := make([][]byte, index.NumDocuments())
		for d := range docs {
			docs[d], err = io.ReadAll(index.Document(d))
			require.NoError(t, err)
		}
		test(t, index, docs)
	})
}

func TestLocateAllAgainstAScan(t *testing.T) {
	eachKindOfText(t, func(t *testing.T, index *fmindex.Index, docs [][]byte) {
		patterns := cutPatterns(slices.DeleteFunc(slices.Clone(docs), func(doc []byte) bool { return len(doc) == 0 }), 100)
		patterns = slices.DeleteFunc(patterns, func(pattern []byte) bool { return len(scan(docs, pattern)) > 1000 })
		cursors, err := index.SearchAll(append(patterns, nil))
		require.NoError(t, err)
		kept := fmindex.Hit{Doc: -1}
		hits, err := index.LocateAll([]fmindex.Hit{kept}, cursors)
		require.NoError(t, err)
		require.Equal(t, kept, hits[0])
		hits = hits[1:]
		for _, pattern := range patterns {
			want := scan(docs, pattern)
			got := hits[:len(want)]
			slices.SortFunc(got, func(a, b fmindex.Hit) int { return cmp.Or(a.Doc-b.Doc, a.Offset-b.Offset) })
			require.True(t, slices.Equal(want, got), "%q", pattern)
			hits = hits[len(want):]
		}
		require.Empty(t, hits)
	})
}

func TestExtractAllAgainstTheText(t *testing.T) {
	eachKindOfText(t, func(t *testing.T, index *fmindex.Index, docs [][]byte) {
		random := rand.New(rand.NewPCG(1, 2))
		var excerpts []fmindex.Excerpt
		var want [][]byte
		for i := range 900 {
			d := random.IntN(len(docs))
			if i%2 == 0 {
				d = max(len(docs)-1-i%3, 0)
			}
			offset, length := random.IntN(len(docs[d])+5), random.IntN(1<<random.IntN(11))
			excerpts = append(excerpts, fmindex.Excerpt{Doc: d, Offset: offset, Text: make([]byte, length)})
			want = append(want, docs[d][min(offset, len(docs[d])):min(offset+length, len(docs[d]))])
		}
		require.NoError(t, index.ExtractAll(excerpts))
		for i, e := range excerpts {
			require.Equal(t, string(want[i]), string(e.Text), "document %d at %d", e.Doc, e.Offset)
		}
	})
}

func TestStretchesTileEachDocument(t *testing.T) {
	eachKindOfText(t, func(t *testing.T, index *fmindex.Index, docs [][]byte) {
		for d, doc := range docs {
			for offset := 0; offset < len(doc); {
				from, to, err := index.Stretch(d, offset)
				require.NoError(t, err)
				lastFrom, lastTo, err := index.Stretch(d, to-1)
				require.NoError(t, err)
				require.True(t, from == offset && from < to && to <= len(doc) && lastFrom == from && lastTo == to, "document %d at %d", d, offset)
				if to == len(doc) || offset%7 == 0 {
					for _, at := range []int{from, (from + to) / 2, to} {
						newlines, err := index.Newlines(d, at)
						require.NoError(t, err)
						require.Equal(t, bytes.Count(doc[:at], []byte("\n")), newlines, "document %d at %d", d, at)
					}
				}
				offset = to
			}
		}
	})
}
