package fmindex_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestPrependEach(t *testing.T) {
	docs := [][]byte{randomText(1, 300, "abc"), randomText(2, 50, "ab")}
	index := mustBuild(t, docs, nil)
	// More cursors than a batch holds; some die early, and z is not in the text.
	const patterns, length = 700, 5
	text := randomText(3, patterns*length, "aaaabbbbccz")
	cursors, bytes := make([]fmindex.Cursor, patterns), make([]byte, patterns)
	for i := range cursors {
		cursors[i] = index.Cursor()
	}
	for at := length - 1; at >= 0; at-- {
		for i := range bytes {
			bytes[i] = text[i*length+at]
		}
		require.NoError(t, index.PrependEach(cursors, bytes))
		for i, cursor := range cursors {
			require.Equal(t, length-at, cursor.Len())
			require.Len(t, scan(docs, text[i*length+at:(i+1)*length]), cursor.Count())
		}
	}
	assert.Panics(t, func() { _ = index.PrependEach(cursors, bytes[1:]) })
	assert.Panics(t, func() { _ = mustBuild(t, docs, nil).PrependEach(cursors, bytes) })
	require.NoError(t, index.Close())
	assert.ErrorIs(t, index.PrependEach(cursors, bytes), fmindex.ErrClosed)
}

func TestRowsSelectByWhatSurrounds(t *testing.T) {
	docs := [][]byte{randomText(1, 900, "abc"), nil}
	for seed := range uint64(300) {
		docs = append(docs, randomText(seed, int(seed%5), "ab"))
	}
	index := mustBuild(t, docs, nil)
	for _, pattern := range [][]byte{[]byte("a"), []byte("ab"), []byte("bab"), []byte("c")} {
		var starting, ending []fmindex.Hit
		for _, hit := range scan(docs, pattern) {
			if hit.Offset == 0 {
				starting = append(starting, hit)
			}
			if hit.Offset+len(pattern) == len(docs[hit.Doc]) {
				ending = append(ending, hit)
			}
		}
		cursor, err := index.Search(pattern)
		require.NoError(t, err)
		leading, err := cursor.Leading(nil)
		require.NoError(t, err)
		hits, err := index.LocateAll(nil, leading)
		require.NoError(t, err)
		assert.ElementsMatch(t, starting, hits)

		cursor, err = index.Cursor().Within(0, len(docs)).PrependBytes(pattern)
		require.NoError(t, err)
		hits, err = cursor.Locate(nil, 0, cursor.Count())
		require.NoError(t, err)
		assert.ElementsMatch(t, ending, hits)
	}
}

func TestExtendEach(t *testing.T) {
	docs := [][]byte{randomText(1, 900, "abcd"), randomText(2, 50, "ab")}
	index := mustBuild(t, docs, nil)
	// The strings of each length in turn: few with many rows, and then many with few.
	cursors, patterns := []fmindex.Cursor{index.Cursor()}, []string{""}
	for range 6 {
		ends := make([]int, len(cursors))
		extensions, err := index.ExtendEach(nil, cursors, ends)
		require.NoError(t, err)
		var longer []string
		cursors = nil
		for i, pattern := range patterns {
			for _, b := range []byte("abcd") {
				if want := len(scan(docs, []byte(string(b)+pattern))); want > 0 {
					e := extensions[len(longer)]
					require.Equal(t, []int{int(b), want}, []int{int(e.Byte), e.Cursor.Count()})
					cursors, longer = append(cursors, e.Cursor), append(longer, string(b)+pattern)
				}
			}
			require.Len(t, longer, ends[i])
		}
		patterns = longer
	}
}

func TestPositions(t *testing.T) {
	index := mustBuild(t, [][]byte{[]byte("ab"), nil, []byte("c")}, nil)
	for want, hit := range map[int]fmindex.Hit{0: {Doc: 0, Offset: 0}, 1: {Doc: 0, Offset: 1}, 4: {Doc: 2, Offset: 0}} {
		position, err := index.Position(hit)
		require.NoError(t, err)
		assert.Equal(t, want, position)
		back, err := index.HitAt(position)
		require.NoError(t, err)
		assert.Equal(t, hit, back)
	}
	_, err := index.HitAt(6)
	assert.Error(t, err)
}
