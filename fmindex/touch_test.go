package fmindex_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/chunk"
)

// These tests show what a query reads by ruining the rest.

// ruin overwrites the chunks that keep refuses, and leaves their checksums.
func ruin(t *testing.T, file []byte, keep func(chunk int) bool) *fmindex.Index {
	ruined := chunk.Assemble(chunksOf(t, file))
	for i := range ruined.Count() {
		data, _, err := ruined.Chunk(i)
		require.NoError(t, err)
		if !keep(i) {
			copy(data, bytes.Repeat([]byte{0xa5}, len(data)))
		}
	}
	return mustLoad(t, ruined.Bytes())
}

// chunksIn returns a test for the chunks of some sections, as Stats names them.
func chunksIn(t *testing.T, file []byte, names ...string) func(chunk int) bool {
	stats, err := mustLoad(t, file).Stats(t.Context())
	require.NoError(t, err)
	chunks, nameOf := chunksOf(t, file), []string{"header"}
	for _, section := range stats.Sections[1:] {
		for size := section.Bytes; size > 0; nameOf = append(nameOf, section.Name) {
			size -= len(chunks[len(nameOf)])
		}
	}
	return func(chunk int) bool {
		return chunk == 0 || chunk < len(nameOf) && slices.Contains(names, nameOf[chunk])
	}
}

func TestALineNumberAtAStretchDecodesNothing(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 9000, "ab\n"), randomText(2, 30_000, "abcdefg\n")}
	for _, preset := range []fmindex.Preset{fmindex.Fast, fmindex.Search} {
		file := stored(t, mustBuild(t, docs, &fmindex.Options{Preset: preset}))
		index := ruin(t, file, chunksIn(t, file, "documents", "newlines"))
		from, to, err := index.Stretch(1, 20_000)
		require.NoError(t, err)
		newlines, err := index.Newlines(1, from)
		require.NoError(t, err)
		require.Equal(t, bytes.Count(docs[1][:from], []byte("\n")), newlines)
		_, err = index.Newlines(1, (from+to)/2)
		require.ErrorIs(t, err, fmindex.ErrDamaged)
	}
}

func TestTheSearchPresetReadsTextFromItsFramesAlone(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 9000, "ab\n"), randomText(2, 30_000, "ACGT")}
	file := stored(t, mustBuild(t, docs, &fmindex.Options{Preset: fmindex.Search}))
	text, err := io.ReadAll(ruin(t, file, chunksIn(t, file, "documents", "text")).Document(1))
	require.NoError(t, err)
	require.Equal(t, docs[1], text)
}

func TestASearchDoesWithoutADamagedPrefixTable(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 30_000, "ACGT")}
	file := stored(t, mustBuild(t, docs, nil))
	index := ruin(t, file, chunksIn(t, file, "documents", "trees", "samples", "inverse samples", "newlines"))
	requireAnswers(t, index, docs, cutPatterns(docs, 30))
	require.ErrorIs(t, index.Verify(t.Context()), fmindex.ErrDamaged)
}

func TestADocumentNeedsOnlyItsOwnPage(t *testing.T) {
	t.Parallel()
	docs := manyDocuments()
	index := ruin(t, stored(t, mustBuild(t, docs, nil)), func(chunk int) bool { return chunk == 0 || chunk == 2 })
	length, err := index.DocumentLen(2047)
	require.NoError(t, err)
	require.Equal(t, len(docs[2047]), length)
	_, err = index.DocumentLen(2048)
	require.ErrorIs(t, err, fmindex.ErrDamaged)
}
