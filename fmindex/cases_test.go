package fmindex_test

import (
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// These are faults that users of other indexes have reported.
func TestKnownFaults(t *testing.T) {
	t.Parallel()
	type places map[string][][2]int // document and offset
	twice := string(slices.Repeat(allBytes(), 2))
	cases := map[string]struct {
		docs []string
		want places
	}{
		"zero bytes":       {[]string{"k\x00m\x00k\x00"}, places{"\x00": {{0, 1}, {0, 3}, {0, 5}}}},
		"all byte values":  {[]string{twice}, places{"\xff\x00": {{0, 255}}, "\x00\x00\x00": nil}},
		"sentinel":         {[]string{"pay $5 #2"}, places{"$5": {{0, 4}}, "2p": nil, "2\x00": nil}},
		"one candidate":    {[]string{"the quick fox"}, places{"slick": nil, "": nil}},
		"overlaps":         {[]string{"xyxyxyx"}, places{"xyx": {{0, 0}, {0, 2}, {0, 4}}}},
		"absent letter":    {[]string{"CATCAT"}, places{"CZT": nil, "Z": nil}},
		"no documents":     {nil, places{"a": nil, "\x00": nil}},
		"empty text":       {[]string{""}, places{"a": nil, "\x00": nil}},
		"one symbol":       {[]string{"zzzzzzzzz"}, places{"zzz": {{0, 0}, {0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}}}},
		"empty document":   {[]string{"ab", "", "ba"}, places{"b": {{0, 1}, {2, 0}}}},
		"a document start": {[]string{"ppp", "qqq", "rrr"}, places{"qq": {{1, 0}, {1, 1}}}},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			for _, opts := range variants {
				for _, rate := range []int{1, 2, 64} {
					opts.SampleRate = &rate
					index := mustLoad(t, stored(t, mustBuild(t, documents(c.docs...), &opts)))
					require.Equal(t, len(c.docs), index.NumDocuments())
					for pattern, want := range c.want {
						hits, err := index.Locate([]byte(pattern), -1)
						require.NoError(t, err)
						var got [][2]int
						for _, hit := range hits {
							got = append(got, [2]int{hit.Doc, hit.Offset})
						}
						require.Equal(t, want, got, "%q", pattern)
					}
					for d, doc := range c.docs {
						text, err := io.ReadAll(index.Document(d))
						require.NoError(t, err)
						require.Equal(t, doc, string(text))
					}
				}
			}
		})
	}
}

func TestNoMatchSpansDocuments(t *testing.T) {
	t.Parallel()
	patterns := documents("dd")
	for _, between := range allBytes() {
		patterns = append(patterns, []byte{'d', between, 'd'})
	}
	for _, docs := range [][][]byte{documents("red", "dog"), documents("red", "dog", string(allBytes()))} {
		counts, err := mustBuild(t, docs, nil).CountAll(patterns)
		require.NoError(t, err)
		require.Equal(t, make([]int, len(patterns)), counts)
	}
}

func TestArgumentsOutOfRangePanic(t *testing.T) {
	t.Parallel()
	index := mustBuild(t, documents("ab", "b"), nil)
	b, err := index.Search([]byte("b"))
	require.NoError(t, err)
	for name, call := range map[string]func(){
		"document -1":  func() { index.Document(-1) },
		"document 2":   func() { _, _ = index.DocumentLen(2) },
		"offset 3":     func() { _, _ = index.Newlines(0, 3) },
		"row 1":        func() { _, _ = index.LocateRow(1) },
		"row 5":        func() { _, _ = index.LocateRow(5) },
		"occurrence 2": func() { _, _ = b.Locate(nil, 0, 3) },
	} {
		require.Panics(t, call, name)
	}
}

func mustLoad(t testing.TB, file []byte) *fmindex.Index {
	index, err := fmindex.Load(file)
	require.NoError(t, err)
	return index
}
