package search

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
)

// Package corpus compares whole searches with naive ones, across shards and cuts.
// Here each thing that a Pattern offers the planner is compared on its own.

func TestOnlyKAndSFoldBeyondASCII(t *testing.T) {
	p := Pattern{Fold: true}
	for r := range rune(utf8.RuneSelf) {
		want := ""
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			if other >= utf8.RuneSelf {
				want += string(other)
			}
		}
		assert.Equal(t, want, p.longFolding(byte(r)))
	}
}

// naiveSpellings returns what a character of a pattern stands for.
func naiveSpellings(p *Pattern, r rune) []string {
	set := string(r)
	if codes, ok := map[rune]string{'R': "AG", 'Y': "CT", 'N': "ACGT", 'U': "T", 'n': "acgt"}[r]; ok && p.IUPAC {
		set = codes
	}
	if p.Uracil {
		set = strings.NewReplacer("T", "TU", "t", "tu").Replace(set)
	}
	var spellings []string
	for _, r := range set {
		spellings = append(spellings, string(r))
		for other := unicode.SimpleFold(r); p.Fold && other != r; other = unicode.SimpleFold(other) {
			spellings = append(spellings, string(other))
		}
	}
	return spellings
}

const far = 1 << 20

// naiveDistances returns the distance from the pattern to each prefix of text, by
// the textbook dynamic programme, a row for each byte of each spelling.
func naiveDistances(p *Pattern, text string) []int {
	gap := far
	if p.Edits > 0 {
		gap = 1
	}
	row := make([]int, len(text)+1)
	for j := range row {
		row[j] = j * gap
	}
	for _, r := range string(p.Text) {
		best := slices.Repeat([]int{far}, len(row))
		for _, spelling := range naiveSpellings(p, r) {
			substitution, indel := 1, gap
			if len(spelling) != utf8.RuneLen(r) {
				substitution, indel = far, far
			}
			above := row
			for _, b := range []byte(spelling) {
				below := []int{above[0] + indel}
				for j := range len(text) {
					diagonal := above[j]
					if text[j] != b {
						diagonal += substitution
					}
					below = append(below, min(diagonal, above[j+1]+indel, below[j]+indel))
				}
				above = below
			}
			for j := range best {
				best[j] = min(best[j], above[j])
			}
		}
		for j := range len(text) {
			best[j+1] = min(best[j+1], best[j]+gap)
		}
		row = best
	}
	return row
}

// naiveAlignments lists every match, and then applies the definitions.
func naiveAlignments(p *Pattern, text string) (places []Alignment) {
	var all []Alignment
	for start := range len(text) {
		for length, distance := range naiveDistances(p, text[start:]) {
			if length > 0 && distance <= max(p.Mismatches, p.Edits) {
				all = append(all, Alignment{start, length, distance})
			}
		}
	}
	for _, a := range all {
		if !slices.ContainsFunc(all, func(b Alignment) bool {
			if p.Edits == 0 {
				return b.Start == a.Start && b.Length < a.Length
			}
			return (b.Start == a.Start || b.Start+b.Length == a.Start+a.Length) && cmp.Or(b.Distance-a.Distance, a.Length-b.Length) < 0
		}) {
			places = append(places, a)
		}
	}
	return places
}

// drawSearch returns a pattern, and a text with damaged copies of it.
func drawSearch(t *rapid.T) (*Pattern, string) {
	alphabet := rapid.SampledFrom([]string{"ACGT", "AT", "AAAAAAC", "ACGTURYNn", "ab ", "kKs\u212aſa", "рРσςΣ世"}).Draw(t, "alphabet")
	letter := rapid.SampledFrom([]rune(alphabet))
	length := rapid.SampledFrom([]int{1, 2, 3, 5, 9, 17, 33, 70}).Draw(t, "length")
	if len(alphabet) > 9 {
		length = min(length, 17)
	}
	letters := rapid.SliceOfN(letter, length, length).Draw(t, "pattern")
	p := &Pattern{Text: []byte(string(letters)), Fold: rapid.Bool().Draw(t, "fold")}
	if alphabet[0] == 'A' {
		p.IUPAC, p.Uracil = rapid.Bool().Draw(t, "IUPAC"), rapid.Bool().Draw(t, "uracil")
	}
	p.Mismatches = rapid.IntRange(0, 6).Draw(t, "distance")
	if rapid.IntRange(0, 2).Draw(t, "kind") < 2 {
		p.Mismatches, p.Edits = 0, p.Mismatches
	}
	var text []rune
	for range rapid.IntRange(1, 2).Draw(t, "copies") {
		text = append(text, rapid.SliceOfN(letter, 0, 12).Draw(t, "filler")...)
		for _, r := range letters {
			text = append(text, []rune(rapid.SampledFrom(naiveSpellings(p, r)).Draw(t, "spelling"))...)
		}
	}
	for range rapid.IntRange(0, 5).Draw(t, "errors") {
		at := rapid.IntRange(0, len(text)).Draw(t, "at")
		text = slices.Replace(text, at, min(at+rapid.IntRange(0, 1).Draw(t, "drop"), len(text)), rapid.SliceOfN(letter, 0, 1).Draw(t, "add")...)
	}
	return p, string(text)
}

func TestScanAgreesWithADynamicProgramme(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, text := drawSearch(t)
		want := naiveAlignments(p, text)
		work := NewWork(t.Context(), math.MaxInt)
		got, err := p.Scan(nil, []byte(text), 0, len(text), work)
		require.NoError(t, err)
		require.Equal(t, want, append([]Alignment(nil), got...))

		// The margins are all that one start needs.
		before, after := p.Margins()
		got = nil
		for start := range len(text) {
			from := max(start-before, 0)
			places, err := p.Scan(nil, []byte(text[from:min(start+after, len(text))]), start-from, start-from+1, work)
			require.NoError(t, err)
			for _, place := range places {
				got = append(got, Alignment{from + place.Start, place.Length, place.Distance})
			}
		}
		require.Equal(t, want, got)
	})
}

func walkerOf(t *rapid.T, text string) *Walker {
	index, err := fmindex.Build(t.Context(), [][]byte{[]byte(text)}, &fmindex.Options{SampleRate: new(2), Threads: 1})
	require.NoError(t, err)
	return &Walker{Index: index, Work: NewWork(t.Context(), math.MaxInt), Spell: true}
}

func TestWalkAgreesWithADynamicProgramme(t *testing.T) {
	type spelled struct {
		text     string
		distance int
	}
	rapid.Check(t, func(t *rapid.T) {
		p, text := drawSearch(t)
		want, got := map[spelled]int{}, map[spelled]int{}
		for _, place := range naiveAlignments(p, text) {
			want[spelled{text[place.Start:][:place.Length], place.Distance}]++
		}
		matches, err := p.Walk(walkerOf(t, text))
		require.NoError(t, err)
		for _, m := range matches {
			got[spelled{m.Text, int(m.Distance)}] += m.Count()
		}
		require.Equal(t, want, got)
	})
}

// admits reports whether seeds let a match start at a position.
func admits(t *rapid.T, w *Walker, s Seeds, start int) bool {
	var cursors []fmindex.Cursor
	switch {
	case s.Some != nil:
		return slices.ContainsFunc(s.Some, func(s Seeds) bool { return admits(t, w, s, start) })
	case s.Text != nil:
		cursor, err := w.Index.Search(s.Text)
		require.NoError(t, err)
		cursors = append(cursors, cursor)
	case s.Walked != nil:
		matches, err := s.Walked.Walk(w)
		require.NoError(t, err)
		for _, m := range matches {
			cursors = append(cursors, m.Cursor)
		}
	default:
		return !slices.ContainsFunc(s.Each, func(s Seeds) bool { return !admits(t, w, s, start) })
	}
	hits, err := w.Index.LocateAll(nil, cursors)
	require.NoError(t, err)
	return slices.ContainsFunc(hits, func(h fmindex.Hit) bool { return s.Nearest <= h.Offset-start && h.Offset-start <= s.Farthest })
}

func TestEveryMatchHoldsASeed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, text := drawSearch(t)
		w := walkerOf(t, text)
		for _, place := range naiveAlignments(p, text) {
			require.True(t, admits(t, w, p.Seeds(nil), place.Start), "%+v", place)
		}
	})
}

func TestSites(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		edits         int
		want          []Alignment
	}{
		{"receive", "we receive it", 3, []Alignment{{3, 7, 0}}},
		{"receive", "we reecive it", 2, []Alignment{{3, 7, 2}}},
		{"receive", "deceive, receve, recceive", 1, []Alignment{{0, 7, 1}, {9, 6, 1}, {17, 8, 1}}},
		{"ACAC", "GGACACACGG", 1, []Alignment{{2, 4, 0}, {4, 4, 0}}},
	} {
		p := Pattern{Text: []byte(c.pattern), Edits: c.edits}
		got, err := p.Scan(nil, []byte(c.text), 0, len(c.text), NewWork(t.Context(), math.MaxInt))
		require.NoError(t, err)
		assert.Equal(t, c.want, got, c.text)
	}
}
