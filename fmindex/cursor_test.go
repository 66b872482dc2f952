package fmindex_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestCursorVisitsEverySubstring(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 400, "aaab\x00"), {}, randomText(2, 90, "ab\xff")}
	for _, opts := range variants {
		index := mustBuild(t, docs, &opts)
		var visit func(c fmindex.Cursor, matched []byte)
		visit = func(c fmindex.Cursor, matched []byte) {
			require.Equal(t, len(matched), c.Len())
			hits, err := c.Locate(nil, 0, c.Count())
			require.NoError(t, err)
			slices.SortFunc(hits, func(a, b fmindex.Hit) int { return (a.Doc-b.Doc)<<20 + a.Offset - b.Offset })
			require.Equal(t, scan(docs, matched), hits)
			if len(matched) == 4 {
				return
			}
			extensions, err := c.Extensions(nil)
			require.NoError(t, err)
			for _, b := range []byte("\x00abz\xff") {
				longer := append([]byte{b}, matched...)
				next, err := c.Prepend(b)
				require.NoError(t, err)
				require.Len(t, scan(docs, longer), next.Count())
				if next.Count() > 0 {
					require.Equal(t, fmindex.Extension{Byte: b, Cursor: next}, extensions[0])
					extensions = extensions[1:]
					visit(next, longer)
				}
			}
			require.Empty(t, extensions)
		}
		visit(index.Cursor(), nil)
	}
}

func TestRowsAndLimitsFollowTheOrderOfSuffixes(t *testing.T) {
	t.Parallel()
	text, pattern := randomText(3, 3000, "abc"), []byte("ab")
	index := mustBuild(t, [][]byte{text}, nil)
	want := scan([][]byte{text}, pattern)
	slices.SortFunc(want, func(a, b fmindex.Hit) int { return bytes.Compare(text[a.Offset:], text[b.Offset:]) })

	match, err := index.Search(pattern)
	require.NoError(t, err)
	lo, hi := match.Rows()
	require.Len(t, want, hi-lo)
	for i, hit := range want {
		got, err := index.LocateRow(lo + i)
		require.NoError(t, err)
		require.Equal(t, hit, got)
	}
	page, err := match.Locate(slices.Clone(want[:5]), 5, 300)
	require.NoError(t, err)
	require.Equal(t, want[:300], page)

	for _, limit := range []int{0, 1, 7, len(want) + 1} {
		hits, err := index.Locate(pattern, limit)
		require.NoError(t, err)
		require.ElementsMatch(t, want[:min(limit, len(want))], hits)
		require.True(t, slices.IsSortedFunc(hits, func(a, b fmindex.Hit) int { return a.Offset - b.Offset }))
	}
}

func TestManyHitsAndLongPatterns(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(6, 80_000, "aaaaaaab")}
	index := mustBuild(t, docs, &fmindex.Options{SampleRate: new(2)})
	for _, pattern := range [][]byte{[]byte("a"), docs[0][7:5000]} {
		hits, err := index.Locate(pattern, -1)
		require.NoError(t, err)
		require.True(t, slices.Equal(scan(docs, pattern), hits))
	}
}

func TestNewlinesAndPartialReads(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(4, 5000, "abc\n"), {}, randomText(5, 9000, "abcdefg\n")}
	index := mustBuild(t, docs, nil)
	for d, doc := range docs {
		length, err := index.DocumentLen(d)
		require.NoError(t, err)
		require.Len(t, doc, length)
		for offset := len(doc); offset >= 0; offset -= 97 {
			newlines, err := index.Newlines(d, offset)
			require.NoError(t, err)
			require.Equal(t, bytes.Count(doc[:offset], []byte("\n")), newlines)

			part := make([]byte, offset%200)
			n, _ := index.Document(d).ReadAt(part, int64(offset))
			require.Equal(t, doc[offset:min(offset+len(part), len(doc))], part[:n])
		}
	}
}
