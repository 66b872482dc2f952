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

// naiveOverlapOfStrands counts every part of text in all its spellings, and keeps
// those that lie in no other that occurs.
func naiveOverlapOfStrands(docs []document, text []byte, minLength int) (spans []Span) {
	count := func(start, end int) int {
		if start < 0 || end > len(text) {
			return 0
		}
		part := string(text[start:end])
		n := len(scanFor(docs, []byte(part)))
		if strings.Contains(part, "-") {
			return n
		}
		dna := []byte(strings.NewReplacer("A", "T", "T", "A", "U", "A", "C", "G", "G", "C", "a", "t").Replace(part))
		slices.Reverse(dna)
		if rna := strings.NewReplacer("T", "U", "t", "u").Replace(string(dna)); rna != string(dna) {
			n += len(scanFor(docs, []byte(rna)))
		}
		return n + len(scanFor(docs, dna))
	}
	for start := range text {
		for end := start + minLength; count(start, end) > 0; end++ {
			if count(start-1, end) == 0 && count(start, end+1) == 0 {
				spans = append(spans, Span{start, end - start, count(start, end)})
			}
		}
	}
	return spans
}

func TestOverlapOfManyTextsOnBothStrands(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		letters := rapid.SampledFrom([]string{"AT", "AU", "ACGT", "AATUa-"}).Draw(t, "letters")
		text := rapid.SliceOfN(rapid.SampledFrom([]byte(letters)), 0, 30)
		docs := []document{{"a", text.Draw(t, "a"), true}, {"b", text.Draw(t, "b"), rapid.Bool().Draw(t, "sequence")}}
		opts := Options{ShardSize: rapid.SampledFrom([]int{1000, 17}).Draw(t, "shard size"), SampleRate: new(0), Memory: 1 << 30}
		ix, err := Build(t.Context(), &opts, writing(docs))
		require.NoError(t, err)
		queries, minLength := rapid.SliceOfN(text, 0, 4).Draw(t, "queries"), rapid.IntRange(1, 5).Draw(t, "min")
		got, err := ix.OverlapAll(t.Context(), queries, OverlapOptions{MinLength: minLength, BothStrands: true})
		require.NoError(t, err)
		require.Len(t, got, len(queries))
		for i, query := range queries {
			require.Equal(t, naiveOverlapOfStrands(docs, query, minLength), got[i], "%s", query)
		}
	})
}

// There are more texts than go in one batch, and enough bytes for several threads.
func TestOverlapOfManyRecords(t *testing.T) {
	docs := texts("doc", randomString(1, 2000, "abc"))
	ix, err := Build(t.Context(), nil, writing(docs))
	require.NoError(t, err)
	var records [][]byte
	for i := range 400 {
		records = append(records, append([]byte(randomString(uint64(i), i%150, "abc")), docs[0].text[4*i:][:i%90]...))
	}
	got, err := ix.WithThreads(3).OverlapAll(t.Context(), records, OverlapOptions{MinLength: 9})
	require.NoError(t, err)
	for i, record := range records {
		require.Equal(t, naiveOverlap(docs, record, 9), got[i])
	}
}

func TestCoveredTakesSpansInAnyOrder(t *testing.T) {
	spans := []Span{{20, 5, 1}, {0, 10, 1}, {2, 3, 1}, {8, 4, 1}}
	assert.Equal(t, 17, Covered(spans))
	assert.Equal(t, 20, spans[0].Start, "the caller's order is kept")
}

// Long and repeated spans take the short cuts: checkpoints, remembered successors,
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
