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
