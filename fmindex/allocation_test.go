// Under the race detector a sync.Pool drops its buffers at random.

//go:build !race

package fmindex_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestQueriesAllocateOnlyTheirResults(t *testing.T) {
	docs := goSource(t, 100_000)
	patterns, pattern := cutPatterns(docs, 200), []byte("return")
	for _, opts := range variants {
		index := mustBuild(t, docs, &opts)
		match, err := index.Search(pattern)
		require.NoError(t, err)
		document, text := index.Document(0), make([]byte, 300)
		hits, extensions := make([]fmindex.Hit, 0, 20), make([]fmindex.Extension, 0, 256)
		for name, query := range map[string]struct {
			results float64
			run     func()
		}{
			"Count":         {0, func() { _, _ = index.Count(pattern) }},
			"Prepend":       {0, func() { _, _ = match.Prepend('\t') }},
			"Extensions":    {0, func() { _, _ = match.Extensions(extensions) }},
			"Cursor.Locate": {0, func() { _, _ = match.Locate(hits, 0, 20) }},
			"ReadAt":        {0, func() { _, _ = document.ReadAt(text, 10) }},
			"CountAll":      {1, func() { _, _ = index.CountAll(patterns) }},
			"Locate":        {1, func() { _, _ = index.Locate(pattern, 20) }},
		} {
			require.Equal(t, query.results, testing.AllocsPerRun(5, query.run), "%s, %s", name, variantName(opts))
		}
	}
}
