package corpus

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// naiveOverlap finds the longest match from each start, and keeps those that
// end later than the one before.
func naiveOverlap(docs []document, text []byte, minLength int) (spans []Span) {
	occurs := func(part []byte) bool {
		return slices.ContainsFunc(docs, func(d document) bool { return bytes.Contains(d.fold(d.text), d.fold(part)) })
	}
	for start, end := 0, 0; start < len(text); start++ {
		end = max(end, start)
		earlier := end
		for end < len(text) && occurs(text[start:end+1]) {
			end++
		}
		if end > earlier && end-start >= minLength {
			spans = append(spans, Span{start, end - start, len(scanFor(docs, text[start:end]))})
		}
	}
	return spans
}

func requireOverlap(t *rapid.T, ix *Index, docs []document, text []byte, minLength int) {
	got, err := ix.Overlap(t.Context(), text, minLength)
	require.NoError(t, err)
	require.Equal(t, naiveOverlap(docs, text, minLength), got)
	covered := make([]byte, len(text))
	for _, s := range got {
		copy(covered[s.Start:], bytes.Repeat([]byte{1}, s.Length))
	}
	require.Equal(t, bytes.Count(covered, []byte{1}), Covered(got))
}

func TestOverlapAgreesWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 0, 4)
		for range 4 {
			var text []byte
			for range rapid.IntRange(0, 5).Draw(t, "patches") {
				text = append(text, s.drawQuery(t).Pattern...)
			}
			requireOverlap(t, s.ix, s.docs, text, rapid.IntRange(0, 8).Draw(t, "min"))
		}
	})
}

// Long and repeated spans take the short cuts: joined trails, remembered sequels,
// and wider looks across a cut.
func TestOverlapOfRepetitiveText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		units := []string{"a", "ab", "aab", "c", randomString(1, 9, "ab"), randomString(2, 45, "abc")}
		draw := func(runs int) (text string) {
			for range runs {
				unit := rapid.SampledFrom(units).Draw(t, "unit")
				text += strings.Repeat(unit, 200)[:rapid.SampledFrom([]int{1, 2, 33, 40, 64, 90, 200}).Draw(t, "length")]
			}
			return text
		}
		docs := texts("doc", draw(5), draw(2))
		opts := Options{ShardSize: rapid.SampledFrom([]int{5000, 400, 70}).Draw(t, "shard size"), SampleRate: new(0), Memory: 1 << 30}
		ix, err := Build(t.Context(), &opts, writing(docs))
		require.NoError(t, err)
		patch := draw(2)
		text := patch + draw(1) + patch + patch + string(docs[0].text) + draw(1)
		requireOverlap(t, ix, docs, []byte(text), rapid.SampledFrom([]int{1, 20, 64, 100}).Draw(t, "min"))
	})
}

// Any quadratic method would take hours here. The text is also long enough to
// be divided among threads.
func TestOverlapOfLongRuns(t *testing.T) {
	const n, m = 200_000, 60_000
	for _, shardSize := range []int{0, 25_000} {
		ix, _ := buildTexts(t, &Options{ShardSize: shardSize}, strings.Repeat("a", m))
		spans, err := ix.Overlap(t.Context(), bytes.Repeat([]byte("a"), n), 20)
		require.NoError(t, err)
		require.Len(t, spans, n-m+1)
		for start, span := range spans {
			if span != (Span{start, m, 1}) {
				t.Fatalf("span %d is %v", start, span)
			}
		}
	}
	text := randomString(1, 100_000, "ab")
	ix, _ := buildTexts(t, nil, text)
	spans, err := ix.Overlap(t.Context(), []byte(text), 1)
	require.NoError(t, err)
	assert.Equal(t, []Span{{0, len(text), 1}}, spans)
}
