// Under the race detector a sync.Pool drops its buffers at random.

//go:build !race

package corpus

import (
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestMemoryOfLocating(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	text := randomString(1, 400_000, "abcd")
	hits := strings.Count(text, "a")
	allocated := func(sampleRate, limit, want int) int {
		ix, _ := buildTexts(t, &Options{SampleRate: &sampleRate}, text)
		m, err := ix.Find(t.Context(), Query{Pattern: []byte("a")})
		require.NoError(t, err)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		last := -1
		for o, err := range m.Occurrences(t.Context(), limit) {
			if err != nil || o.Offset <= last || text[o.Offset] != 'a' {
				t.Fatalf("%v, %v after offset %d", o, err, last)
			}
			last, want = o.Offset, want-1
		}
		runtime.ReadMemStats(&after)
		require.Zero(t, want)
		return int(after.TotalAlloc - before.TotalAlloc)
	}
	assert.Less(t, allocated(4, -1, hits), 10*hits, "located")
	assert.Less(t, allocated(32, -1, hits), 6*hits, "scanned for, in fixed buffers")
	assert.Less(t, allocated(32, 10, 10), hits/4, "limited")
}

func TestPooledBuffersKeepNoMatchesAlive(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	docs := []document{{"genome", []byte(randomString(1, 100_000, "ACGT")), true}}
	ix, err := Build(t.Context(), &Options{Preset: fmindex.Search}, writing(docs))
	require.NoError(t, err)
	var queries []Query
	for i := range 200 {
		queries = append(queries, Query{Pattern: docs[0].text[300*i:][:100], Edits: 3})
	}
	queries = append(queries, Query{Pattern: []byte("ACGT"), Edits: 2}) // which takes a scan
	runtime.GC()
	runtime.GC() // The pools are now empty, so the buffers must grow.

	answers, err := ix.FindAll(t.Context(), queries)
	require.NoError(t, err)
	var pointers []weak.Pointer[Matches]
	for _, a := range answers {
		require.Positive(t, a.Matches.Count())
		pointers = append(pointers, weak.Make(a.Matches))
	}
	runtime.GC() // A pool's items outlive one collection.
	for i, pointer := range pointers {
		require.True(t, pointer.Value() == nil, "query %d", i)
	}
}
