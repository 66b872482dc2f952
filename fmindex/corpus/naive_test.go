package corpus

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// document is a document as a test gives it.
type document struct {
	name     string
	text     []byte
	sequence bool
}

// texts returns plain documents named prefix0, prefix1 and so on.
func texts(prefix string, contents ...string) []document {
	docs := make([]document, len(contents))
	for i, text := range contents {
		docs[i] = document{name: fmt.Sprint(prefix, i), text: []byte(text)}
	}
	return docs
}

// fold returns p as it is compared with d.
func (d document) fold(p []byte) []byte {
	p = bytes.Clone(p)
	for i, b := range p {
		if d.sequence && 'a' <= b && b <= 'z' {
			p[i] = b - 'a' + 'A'
		}
	}
	return p
}

// writing returns the fill function that writes docs.
func writing(docs []document) func(*Writer) error {
	return func(w *Writer) error {
		for _, d := range docs {
			begin := w.Begin
			if d.sequence {
				begin = w.BeginSequence
			}
			if err := begin(d.name); err != nil {
				return err
			}
			if _, err := w.Write(d.text); err != nil {
				return err
			}
		}
		return nil
	}
}

// createDir writes docs to a new directory.
func createDir(t *testing.T, docs []document, opts *Options) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "index")
	_, err := Create(t.Context(), dir, opts, writing(docs))
	require.NoError(t, err)
	return dir
}

func openDir(t *testing.T, dir string) *Index {
	t.Helper()
	ix, err := Open(dir)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, ix.Close()) })
	return ix
}

// scanFor finds pattern by trying every offset of every document.
func scanFor(docs []document, pattern []byte) []Hit {
	var hits []Hit
	for doc, d := range docs {
		text, sought := d.fold(d.text), d.fold(pattern)
		for offset := range text {
			if len(sought) > 0 && bytes.HasPrefix(text[offset:], sought) {
				hits = append(hits, Hit{Doc: doc, Offset: offset})
			}
		}
	}
	return hits
}

func collectHits(m *Matches, limit int) ([]Hit, error) {
	var hits []Hit
	for o, err := range m.Occurrences(context.Background(), limit) {
		if err != nil {
			return nil, err
		}
		hits = append(hits, o.Hit)
	}
	return hits, nil
}

func hitsOf(occurrences []Occurrence) (hits []Hit) {
	for _, o := range occurrences {
		hits = append(hits, o.Hit)
	}
	return hits
}

func sortedHits(hits []Hit) []Hit {
	return slices.SortedFunc(slices.Values(hits), func(a, b Hit) int {
		return slices.Compare([]int{a.Doc, a.Offset}, []int{b.Doc, b.Offset})
	})
}

// requireHolds checks that ix is an index of docs, by every kind of query.
func requireHolds(t require.TestingT, ix *Index, docs []document, patterns ...[]byte) {
	ctx := context.Background()
	require.NoError(t, ix.Verify(ctx))
	require.Equal(t, len(docs), ix.NumDocuments())
	locates := ix.Info().SampleRate > 0
	length := 0
	for doc, d := range docs {
		length += len(d.text)
		name, err := ix.Name(doc)
		require.NoError(t, err)
		require.Equal(t, d.name, name)
		require.EqualValues(t, len(d.text), ix.Document(doc).Size())
		if locates {
			text, err := io.ReadAll(ix.Document(doc))
			require.NoError(t, err)
			require.Equal(t, string(d.fold(d.text)), string(text))
		}
	}
	require.Equal(t, length, ix.Len())

	counts, err := ix.CountAll(ctx, patterns)
	require.NoError(t, err)
	for i, pattern := range patterns {
		want := scanFor(docs, pattern)
		require.Equal(t, len(want), counts[i], "batched count of %.40q", pattern)
		m, err := ix.Find(context.Background(), Query{Pattern: pattern})
		require.NoError(t, err)
		require.Equal(t, len(want), m.Count(), "count of %.40q", pattern)
		if locates {
			hits, err := collectHits(m, -1)
			require.NoError(t, err)
			require.Equal(t, want, hits, "hits of %.40q", pattern)
		}
	}
}
