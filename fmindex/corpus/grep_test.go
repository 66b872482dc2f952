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

// naiveGrep searches each line of each document as a document of its own.
func naiveGrep(docs []document, q Query, limit int, opts GrepOptions) (shown []Line) {
	patterns := bytes.Split(q.Pattern, []byte("\n"))
	for doc, d := range docs {
		var all []Line
		offset := 0
		for text := range bytes.Lines(d.fold(d.text)) {
			line := Line{Doc: doc, Number: len(all) + 1, Offset: offset, Text: bytes.TrimSuffix(text, []byte("\n"))}
			for _, q.Pattern = range patterns {
				for _, o := range naiveFind([]document{{text: line.Text, sequence: d.sequence}}, q) {
					if o.Doc, o.Offset = doc, offset+o.Offset; limit != 0 {
						line.Matches = append(line.Matches, o)
					}
				}
			}
			limit -= min(len(line.Matches), 1)
			all, offset = append(all, line), offset+len(text)
		}
		for i, line := range all {
			near := all[max(i-opts.After, 0):min(i+opts.Before+1, len(all))]
			if slices.ContainsFunc(near, func(l Line) bool { return len(l.Matches) > 0 }) {
				shown = append(shown, normalized(line))
			}
		}
	}
	return shown
}

// normalized copies a line, and orders the matches that start at one offset.
func normalized(line Line) Line {
	line.Text, line.Matches = append([]byte{}, line.Text...), append([]Occurrence{}, line.Matches...)
	slices.SortFunc(line.Matches, func(a, b Occurrence) int {
		return slices.Compare([]int{a.Offset, a.Length, a.Mismatches, strand(a.Reverse)}, []int{b.Offset, b.Length, b.Mismatches, strand(b.Reverse)})
	})
	return line
}

func grepLines(t require.TestingT, lines func(func(Line, error) bool)) (all []Line) {
	for line, err := range lines {
		require.NoError(t, err)
		require.True(t, slices.IsSortedFunc(line.Matches, func(a, b Occurrence) int { return a.Offset - b.Offset }))
		all = append(all, normalized(line))
	}
	return all
}

func TestGrepAgreesWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 1, 512)
		for range 6 {
			q, limit := s.drawQuery(t), rapid.IntRange(-1, 4).Draw(t, "limit")
			opts := GrepOptions{Before: rapid.IntRange(0, 3).Draw(t, "before"), After: rapid.IntRange(0, 3).Draw(t, "after")}
			require.Equal(t, naiveGrep(s.docs, q, limit, opts), grepLines(t, s.ix.Grep(t.Context(), q, limit, &opts)))
		}
	})
}

// Lines here are longer than an excerpt, and some too long to look along. The
// patterns are from so rare that they are located to so frequent that they are
// scanned for, and some in between make a scan give up.
func TestGrepInLargeDocuments(t *testing.T) {
	long := func(seed uint64) string { return randomString(seed, 20_000, "abcd") }
	ix, docs := buildTexts(t, &Options{ShardSize: 50_000},
		long(1)+"needle"+long(2)+"\n"+randomString(3, 30_000, "abcdabcdabcd\n")+"\n"+long(4)+"\nneedle\n"+long(5),
		randomString(6, 9000, strings.Repeat("abcd", 200)+"\n")+"needle\n\n")
	for _, pattern := range []string{"needle", "abcdab", "abc", "ab"} {
		for _, opts := range []GrepOptions{{}, {Before: 2, After: 1}} {
			for _, limit := range []int{-1, 3} {
				q := Query{Pattern: []byte(pattern)}
				require.Equal(t, naiveGrep(docs, q, limit, opts), grepLines(t, ix.Grep(t.Context(), q, limit, &opts)), "%s %v %d", pattern, opts, limit)
			}
		}
	}
}

func TestGrepStopsWhenToldTo(t *testing.T) {
	ix, _ := buildTexts(t, nil, "1\npin\n3\n4\npin\n6", "pin")
	for wanted := 1; wanted <= 7; wanted++ {
		yields := 0
		ix.Grep(t.Context(), Query{Pattern: []byte("pin")}, -1, &GrepOptions{Before: 1, After: 1})(func(Line, error) bool {
			yields++
			return yields < wanted
		})
		assert.Equal(t, wanted, yields)
	}
}

// Comparing a long run at every offset is slower than locating it.
func TestGrepForALongRun(t *testing.T) {
	run := strings.Repeat("a", 6000)
	ix, _ := buildTexts(t, nil, "b\n"+run)
	lines := grepLines(t, ix.Grep(t.Context(), Query{Pattern: bytes.Repeat([]byte("A"), 400), IgnoreCase: true}, -1, nil))
	require.Len(t, lines, 1)
	assert.Equal(t, run, string(lines[0].Text))
	assert.Len(t, lines[0].Matches, 5601)
}

func TestGrepShortensLongLines(t *testing.T) {
	wide := strings.Repeat("é", 10_000)
	ix, _ := buildTexts(t, &Options{ShardSize: 30_000}, wide+"\n"+wide+"pin"+wide+"pin\npin"+wide+"\n"+wide+"pin")
	pin := func(offset int) []Occurrence { return []Occurrence{{Hit: Hit{Offset: offset}, Length: 3}} }
	assert.Equal(t, []Line{
		{Number: 1, Text: []byte("ééééé"), Matches: []Occurrence{}, SkippedAfter: 19_990},
		{Number: 2, Offset: 39_997, Text: []byte("éépinéé"), Matches: pin(40_001), SkippedBefore: 19_996, SkippedAfter: 19_999},
		{Number: 3, Offset: 60_008, Text: []byte("pinééé"), Matches: pin(60_008), SkippedAfter: 19_994},
		{Number: 4, Offset: 100_006, Text: []byte("ééépin"), Matches: pin(100_012), SkippedBefore: 19_994},
	}, grepLines(t, ix.Grep(t.Context(), Query{Pattern: []byte("pin")}, -1, &GrepOptions{Before: 1, MaxWidth: 9})))
}
