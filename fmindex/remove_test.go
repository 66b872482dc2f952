package fmindex_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/chunk"
)

// requireAnswersOf compares a view with a scan of docs, in which removed ones are empty.
func requireAnswersOf(t *testing.T, view *fmindex.Index, docs, patterns [][]byte) {
	counts, err := view.CountAll(patterns)
	require.NoError(t, err)
	for i, pattern := range patterns {
		want := scan(docs, pattern)
		require.Equal(t, len(want), counts[i], "%q", pattern)
		cursor, err := view.Search(pattern)
		require.NoError(t, err)
		require.Equal(t, len(want), cursor.Count(), "%q", pattern)
		if *view.Options().SampleRate == 0 || len(want) == 0 {
			continue
		}
		hits, err := view.Locate(pattern, -1)
		require.NoError(t, err)
		require.Equal(t, want, hits, "%q", pattern)
		hits, err = cursor.Locate(nil, 0, len(want)/2)
		require.NoError(t, err)
		hits, err = cursor.Locate(hits, len(want)/2, len(want))
		require.NoError(t, err)
		slices.SortFunc(hits, func(a, b fmindex.Hit) int { return (a.Doc-b.Doc)<<32 + a.Offset - b.Offset })
		require.Equal(t, want, hits, "%q", pattern)
	}
}

func TestRemovalsAgainstAScan(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 5))
	for range 60 {
		docs, opts := append(copyingDocuments(random, nil, 8, 3000), []byte("last")), anyOptions(random)
		index, live, gone := mustBuild(t, docs, &opts), slices.Clone(docs), make([]bool, len(docs))
		var patterns [][]byte
		for _, doc := range docs {
			start := random.IntN(len(doc) + 1)
			patterns = append(patterns, doc, doc[start:min(start+1+random.IntN(8), len(doc))])
		}
		var removed *fmindex.Removed
		for range 3 {
			more := []int{random.IntN(len(docs)), random.IntN(len(docs))}[:random.IntN(3)]
			extended, err := index.Remove(t.Context(), removed, more)
			require.NoError(t, err)
			removed, err = index.LoadRemoved(append([]byte{0}, extended.Bytes()...)[1:])
			require.NoError(t, err)
			for _, doc := range more {
				live[doc], gone[doc] = nil, true
			}
			var goneDocs []int
			var kept [][]byte
			for doc := range docs {
				require.Equal(t, gone[doc], removed.Has(doc))
				if gone[doc] {
					goneDocs = append(goneDocs, doc)
				} else {
					kept = append(kept, append([]byte{}, docs[doc]...))
				}
			}
			require.Equal(t, goneDocs, slices.Collect(removed.Documents()))
			require.Equal(t, len(goneDocs), removed.NumDocuments())
			require.Equal(t, index.Len()-len(slices.Concat(live...)), removed.Len())
			view := index.Without(removed)
			requireAnswersOf(t, view, live, patterns)
			require.Equal(t, kept, liveTexts(t, view))
			require.NoError(t, view.Verify(t.Context()))
		}
		requireAnswersOf(t, index.Without(removed).Without(nil), docs, patterns)
	}
}

func TestRemovalsOverSeveralPagesOfRows(t *testing.T) {
	if testing.Short() {
		t.Skip("it indexes 9 MB")
	}
	t.Parallel()
	random := rand.New(rand.NewPCG(6, 6))
	docs := make([][]byte, 9)
	for i := range docs {
		for range 1 << 20 {
			docs[i] = append(docs[i], "ACGT"[random.IntN(4)])
		}
	}
	docs[4] = docs[4][:1000]
	docs[8] = append(docs[8], "TTTT"...)
	index := mustBuild(t, docs, &fmindex.Options{SampleRate: new(2)})
	var removed *fmindex.Removed
	for _, doc := range []int{4, 0} {
		var err error
		removed, err = index.Remove(t.Context(), removed, []int{doc})
		require.NoError(t, err)
		patterns := [][]byte{docs[doc][:20], docs[doc][500:508], []byte("GAAAAAAA"), []byte("CTTTTTTT"), []byte("TTTTTTTT")}
		docs[doc] = nil
		requireAnswersOf(t, index.Without(removed), docs, patterns)
	}
	require.Equal(t, [][]byte{docs[1], docs[2], docs[3], docs[5], docs[6], docs[7], docs[8]}, liveTexts(t, index.Without(removed)))
}

// With stored text, the rows that walks start from are found by searching the text.
func TestRemovalFromStoredText(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(8, 8))
	docs := [][]byte{bytes.Repeat([]byte("z"), 30_000)}
	for range 300 {
		docs = append(docs, copyingText(random, "\x00ab", docs[len(docs)-1], random.IntN(1+random.IntN(2000))))
	}
	for _, rate := range []int{1, 5} {
		stored := mustBuild(t, docs, &fmindex.Options{Preset: fmindex.Search, SampleRate: &rate})
		self := mustBuild(t, docs, &fmindex.Options{SampleRate: &rate})
		for doc := 0; doc < len(docs); doc += 5 {
			got, err := stored.Remove(t.Context(), nil, []int{doc})
			require.NoError(t, err)
			want, err := self.Remove(t.Context(), nil, []int{doc})
			require.NoError(t, err)
			const checksumsEnd = 24
			require.Equal(t, want.Bytes()[checksumsEnd:], got.Bytes()[checksumsEnd:], "document %d", doc)
		}
	}
}

func TestDamagedAndForgedRemovals(t *testing.T) {
	t.Parallel()
	docs := documents("the cat sat on the mat", "a hat for the rat", "that is that")
	index, path := openStored(t, stored(t, mustBuild(t, docs, nil)))
	other := mustBuild(t, docs[:2], nil)
	removed, err := index.Remove(t.Context(), nil, []int{0, 2})
	require.NoError(t, err)
	file := removed.Bytes()

	_, err = other.LoadRemoved(file)
	require.ErrorContains(t, err, "another shard")
	require.Panics(t, func() { other.Without(removed) })
	require.Panics(t, func() { _, _ = index.Remove(t.Context(), nil, []int{3}) })
	for length := range len(file) {
		_, err := index.LoadRemoved(file[:length])
		require.ErrorIs(t, err, fmindex.ErrDamaged)
	}
	for bit := range 8 * len(file) {
		changed := slices.Clone(file)
		changed[bit/8] ^= 1 << (bit % 8)
		_, err := index.LoadRemoved(changed)
		require.ErrorIs(t, err, fmindex.ErrDamaged)

		binary.LittleEndian.PutUint64(changed[8:], uint64(chunk.Checksum(0, changed[16:])))
		forged, err := index.LoadRemoved(changed)
		if err != nil || slices.Equal(changed, file) {
			continue
		}
		view := index.Without(forged)
		for _, pattern := range documents("t", "a", " ", "at") {
			_, err := view.Locate(pattern, -1)
			require.NoError(t, err)
		}
		if _, err := index.Remove(t.Context(), forged, []int{1}); err != nil {
			require.ErrorIs(t, err, fmindex.ErrDamaged)
		}
		if forged.NumDocuments() > 0 {
			err := view.Verify(t.Context())
			require.ErrorIs(t, err, fmindex.ErrDamaged)
			require.Equal(t, 1, strings.Count(err.Error(), path))
		}
	}
}
