package corpus

import (
	"cmp"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestFollowersAgreeWithAScan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawSample(t, 0, 4)
		q := s.drawQuery(t)
		q.Pattern, q.BothStrands = q.Pattern[:min(len(q.Pattern), 3)], false
		if q.IgnoreCase {
			q.Mismatches = 0
		}
		q.Word = rapid.Bool().Draw(t, "word")
		counts := map[string]int{}
		for _, o := range naiveFind(s.docs, q) {
			if rest := s.docs[o.Doc].fold(s.docs[o.Doc].text[o.Offset+o.Length:]); len(rest) > 0 {
				_, size := utf8.DecodeRune(rest)
				counts[string(rest[:size])]++
			}
		}
		var want []Follower
		for text, count := range counts {
			want = append(want, Follower{text, count})
		}
		slices.SortFunc(want, func(a, b Follower) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Text, b.Text)) })
		got, err := s.ix.Followers(t.Context(), q)
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}
