package corpus

import (
	"bytes"
	"context"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// A lineJudge tells whether one line of a document matches, and where.
type lineJudge func(d document, line []byte) (bool, []Occurrence)

func judgeLiterals(q Query, opts GrepOptions) lineJudge {
	return func(d document, line []byte) (matches bool, found []Occurrence) {
		for pattern := range bytes.SplitSeq(q.Pattern, []byte("\n")) {
			one := Query{Pattern: pattern, IgnoreCase: q.IgnoreCase, Mismatches: q.Mismatches, BothStrands: q.BothStrands}
			for _, o := range naiveFind([]document{{text: line, sequence: d.sequence}}, one) {
				if opts.WholeLine && o.Length == len(line) || !opts.WholeLine && (!q.Word || standsAlone(line, o.Offset, o.Offset+o.Length)) {
					found = append(found, o)
				}
			}
			if len(pattern) > 0 || !opts.MatchEmpty {
				continue
			}
			for at := range string(line) + "." {
				matches = matches || len(line) == 0 || !opts.WholeLine && (!q.Word || standsAlone(line, at, at))
			}
		}
		return matches || len(found) > 0, found
	}
}

func judgeExpression(expression string, opts GrepOptions) lineJudge {
	if opts.WholeLine {
		expression = "^(?:" + expression + ")$"
	}
	re := regexp.MustCompile(expression)
	return func(_ document, line []byte) (_ bool, found []Occurrence) {
		for _, at := range re.FindAllIndex(line, -1) {
			if at[0] < at[1] {
				found = append(found, Occurrence{Hit: Hit{Offset: at[0]}, Length: at[1] - at[0]})
			}
		}
		return re.Match(line), found
	}
}

// naiveSelect applies every option to the lines of each document in turn.
func naiveSelect(docs []document, judge lineJudge, limit int, opts GrepOptions) (shown []Line) {
	for doc, d := range docs {
		if opts.Documents != nil && !opts.Documents.ContainsInt(doc) {
			continue
		}
		var all []Line
		var selected []bool
		offset, taken := 0, 0
		for text := range bytes.Lines(d.fold(d.text)) {
			line := Line{Doc: doc, Number: len(all) + 1, Offset: offset, Text: bytes.TrimSuffix(text, []byte("\n"))}
			matches, found := judge(d, line.Text)
			chosen := matches != opts.Invert && limit != 0 && (opts.PerDocument == 0 || taken < opts.PerDocument)
			if chosen {
				limit, taken = limit-1, taken+1
			}
			for _, o := range found {
				if o.Doc, o.Offset = doc, offset+o.Offset; !opts.OmitMatches && (chosen || opts.Invert) {
					line.Matches = append(line.Matches, o)
				}
			}
			line = normalized(line)
			line.setSelected(chosen)
			all, selected, offset = append(all, line), append(selected, chosen), offset+len(text)
		}
		for i, line := range all {
			if slices.Contains(selected[max(i-opts.After, 0):min(i+opts.Before+1, len(all))], true) {
				shown = append(shown, line)
			}
		}
	}
	return shown
}

// drawTuning makes tasks tiny, and has each shard located, scanned, or some of each.
func drawTuning(t *rapid.T) grepTuning {
	ways := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) grepWay {
		return grepWay{
			scanFirst:   rapid.SampledFrom([]int{0, 0, 5, 80, math.MaxInt}).Draw(t, "scan first"),
			hitsPerTask: rapid.SampledFrom([]int{1, 200, 4096}).Draw(t, "hits"),
		}
	}), 1, 3).Draw(t, "ways")
	turn := 0
	return grepTuning{
		bytesPerTask: rapid.SampledFrom([]int{1, 6, 1 << 10, 1 << 16}).Draw(t, "bytes"),
		window:       1,
		choose: func(*grepSearch, *shardMatches, bool) grepWay {
			turn++
			return ways[turn%len(ways)]
		},
	}
}

func drawGrepOptions(t *rapid.T, documents int) GrepOptions {
	seldom := func(label string) bool { return rapid.IntRange(0, 3).Draw(t, label) == 3 }
	opts := GrepOptions{
		Before: rapid.IntRange(0, 2).Draw(t, "before"), After: rapid.IntRange(0, 2).Draw(t, "after"),
		WholeLine: seldom("whole"), Invert: seldom("invert"), MatchEmpty: seldom("empty"), OmitMatches: seldom("omit"),
		PerDocument: rapid.IntRange(0, 3).Draw(t, "per document"),
	}
	if seldom("some documents") {
		opts.Documents = roaring.BitmapOf(rapid.SliceOf(rapid.Uint32Range(0, uint32(documents))).Draw(t, "documents")...)
	}
	return opts
}

// drawLines builds an index of short lines in any preset, with cuts anywhere.
func drawLines(t *rapid.T) *sample {
	s := &sample{characters: []string{"a", "a", "b", "B", " ", "é", "\xff", "\n", "\n"}}
	for range rapid.IntRange(1, 4).Draw(t, "documents") {
		s.docs = append(s.docs, document{text: s.drawText(t, rapid.IntRange(0, 60).Draw(t, "least"), 80)})
	}
	opts := Options{
		Preset:     rapid.SampledFrom([]fmindex.Preset{fmindex.Fast, fmindex.Small, fmindex.Search}).Draw(t, "preset"),
		ShardSize:  rapid.SampledFrom([]int{1000, 60, 23, 7}).Draw(t, "shard size"),
		SampleRate: new(rapid.SampledFrom([]int{1, 3, 32}).Draw(t, "sample rate")),
		Memory:     1 << 30, AllowDuplicates: true,
	}
	var err error
	s.ix, err = Build(t.Context(), &opts, writing(s.docs))
	require.NoError(t, err)
	return s
}

func TestGrepSelectsAsAScanDoesWhateverTheWay(t *testing.T) {
	expressions := []string{"", "^$", "a*", "ab|B", `^a.*b$`, `\bab+\b`, "a[^a]b", `é\s`, "(?i)bb.?a", "a\nB+"}
	rapid.Check(t, func(t *rapid.T) {
		s := drawLines(t)
		for range 12 {
			opts, limit := drawGrepOptions(t, len(s.docs)), rapid.SampledFrom([]int{-1, -1, 1, 4}).Draw(t, "limit")
			q := Query{Pattern: s.drawText(t, 0, 4), IgnoreCase: rapid.Bool().Draw(t, "fold")}
			switch rapid.IntRange(0, 3).Draw(t, "kind") {
			case 1:
				q.Word = utf8.Valid(q.Pattern)
			case 2:
				q.Mismatches = 1
			case 3:
				q = Query{Pattern: []byte(rapid.SampledFrom(expressions).Draw(t, "expression")), Regex: true}
			}
			judge := judgeLiterals(q, opts)
			if q.Regex {
				judge = judgeExpression(strings.ReplaceAll(string(q.Pattern), "\n", "|"), opts)
			}
			ix := s.ix.WithThreads(rapid.IntRange(1, 3).Draw(t, "threads"))
			require.Equal(t, naiveSelect(s.docs, judge, limit, opts), grepLines(t, ix.grep(t.Context(), q, limit, &opts, drawTuning(t))), "%q %+v", q.Pattern, q)
		}
	})
}

// What MaxWidth keeps of a line is checked against the whole line, since the ways
// that spare decoding the rest must all keep the same.
func TestGrepShortensAlikeWhateverTheWay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawLines(t)
		q := Query{Pattern: s.drawText(t, 1, 2), Mismatches: rapid.IntRange(0, 1).Draw(t, "mismatches")}
		q.Word = q.Mismatches == 0 && rapid.Bool().Draw(t, "word") && utf8.Valid(q.Pattern)
		q.Pattern = bytes.ReplaceAll(q.Pattern, []byte("\n"), []byte("a"))
		opts := GrepOptions{MaxWidth: rapid.IntRange(1, 5).Draw(t, "width"), After: 1}
		whole := naiveSelect(s.docs, judgeLiterals(q, opts), -1, opts)
		short := grepLines(t, s.ix.grep(t.Context(), q, -1, &opts, drawTuning(t)))
		require.Len(t, short, len(whole))
		for i, line := range short {
			want := whole[i]
			want.Text = want.Text[line.SkippedBefore : len(want.Text)-line.SkippedAfter]
			want.Offset, want.SkippedBefore, want.SkippedAfter = want.Offset+line.SkippedBefore, line.SkippedBefore, line.SkippedAfter
			want.Matches = slices.DeleteFunc(want.Matches, func(o Occurrence) bool { return o.Offset >= want.Offset+len(want.Text) })
			require.Equal(t, want, line)
			require.GreaterOrEqual(t, len(line.Text), min(opts.MaxWidth, len(whole[i].Text)))
			require.LessOrEqual(t, len(line.Text), opts.MaxWidth+2*(utf8.UTFMax-1))
		}
	})
}

func TestGrepStopsWithItsContext(t *testing.T) {
	ix, _ := buildTexts(t, nil, strings.Repeat("a line\n", 200_000))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lines, last := 0, error(nil)
	for _, last = range ix.WithThreads(2).Grep(ctx, Query{Pattern: []byte("line")}, -1, nil) {
		lines++
		cancel()
	}
	assert.ErrorIs(t, last, context.Canceled)
	assert.Less(t, lines, 50_000)
}

func TestGrepAnchorsAnyExpression(t *testing.T) {
	ix, _ := buildTexts(t, nil, "a.\nab\na.b\n")
	whole := &GrepOptions{WholeLine: true}
	lines := grepLines(t, ix.Grep(t.Context(), Query{Pattern: []byte(`\Qa.`), Regex: true}, -1, whole))
	require.Len(t, lines, 1)
	assert.Equal(t, "a.", string(lines[0].Text))
	assert.ErrorIs(t, firstError(ix.Grep(t.Context(), Query{Pattern: []byte(`a)(b`), Regex: true}, -1, whole)), ErrQuery)
	assert.ErrorIs(t, firstError(ix.Grep(t.Context(), Query{Pattern: []byte("ab"), Edits: 1}, -1, whole)), ErrQuery)
}

// fewestEdits returns the edit distance from a pattern to the nearest part of a line.
func fewestEdits(pattern, line []byte) int {
	row := make([]int, len(line)+1)
	for i, p := range pattern {
		next := []int{i + 1}
		for k, b := range line {
			substituted := row[k] + 1
			if b == p {
				substituted--
			}
			next = append(next, min(substituted, row[k+1]+1, next[k]+1))
		}
		row = next
	}
	return slices.Min(row)
}

// The best match at a place may take in a newline, where a worse one fits in the line.
func TestGrepWithEditsJudgesEachLineAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawLines(t)
		q := Query{Pattern: []byte(rapid.StringMatching(`[abB ]{3,6}`).Draw(t, "pattern")), Edits: rapid.IntRange(1, 2).Draw(t, "edits")}
		opts := GrepOptions{OmitMatches: true}
		judge := func(_ document, line []byte) (bool, []Occurrence) {
			return fewestEdits(q.Pattern, line) <= q.Edits, nil
		}
		require.Equal(t, naiveSelect(s.docs, judge, -1, opts), grepLines(t, s.ix.grep(t.Context(), q, -1, &opts, drawTuning(t))))
	})
}

func TestGrepShowsNoRemovedDocument(t *testing.T) {
	long := strings.Repeat("a pin\nno\n", 20)
	docs := texts("d", "pin", long, long, "b\npin\n", long)
	dir := createDir(t, docs, &Options{ShardSize: 100})
	_, err := Remove(t.Context(), dir, "d0", "d2", "d4")
	require.NoError(t, err)
	ix := openDir(t, dir)
	for _, q := range []Query{{Pattern: []byte("pin")}, {Pattern: []byte("p.n"), Regex: true}} {
		for _, scanFirst := range []int{0, 20, math.MaxInt} {
			for _, invert := range []bool{false, true} {
				tuning := estimatedTuning
				tuning.choose = func(*grepSearch, *shardMatches, bool) grepWay { return grepWay{scanFirst, 1} }
				opts := GrepOptions{Before: 1, Invert: invert}
				got := grepLines(t, ix.grep(t.Context(), q, -1, &opts, tuning))
				opts.Documents = roaring.BitmapOf(1, 3)
				require.Equal(t, naiveSelect(docs, judgeExpression("pin", opts), -1, opts), got)
			}
		}
	}
}
