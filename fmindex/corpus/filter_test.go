package corpus

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func naiveDocuments(docs []document, f Filter) []uint32 {
	chosen := []uint32{}
	for doc := range docs {
		has := func(q Query) bool { return len(naiveFind(docs[doc:doc+1], q)) > 0 }
		lacks := func(q Query) bool { return !has(q) }
		if !slices.ContainsFunc(f.All, lacks) && (len(f.Any) == 0 || slices.ContainsFunc(f.Any, has)) && !slices.ContainsFunc(f.None, has) {
			chosen = append(chosen, uint32(doc))
		}
	}
	return chosen
}

func TestDocumentsAgreeWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 1, 512)
		queries := rapid.SliceOfN(rapid.Custom(s.drawQuery), 0, 2)
		for range 4 {
			f := Filter{queries.Draw(t, "all"), queries.Draw(t, "any"), queries.Draw(t, "none")}
			got, err := s.ix.FindDocuments(t.Context(), f)
			require.NoError(t, err)
			require.Equal(t, naiveDocuments(s.docs, f), got.ToArray())
		}
	})
}

// The frequent pattern makes a scan start, and the long documents make some give up.
func TestDocumentsWithFrequentPatterns(t *testing.T) {
	ix, docs := buildTexts(t, &Options{ShardSize: 100_000},
		strings.Repeat("x", 40_000)+"a", "b", strings.Repeat("a", 2000)+"b", "", strings.Repeat("y", 70_000)+"ab", strings.Repeat("a", 70_000))
	a, b := []Query{{Pattern: []byte("a")}}, []Query{{Pattern: []byte("b")}}
	for _, f := range []Filter{{All: a}, {None: a}, {All: b, None: a}, {All: b, Any: a}} {
		got, err := ix.FindDocuments(t.Context(), f)
		require.NoError(t, err)
		assert.Equal(t, naiveDocuments(docs, f), got.ToArray())
	}
}
