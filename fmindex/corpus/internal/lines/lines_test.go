package lines

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// Package corpus compares whole searches with a scan. These tests are of their cost.

const stretch = 64

// A meteredText is one document, which counts what is asked of it.
type meteredText struct {
	text                     string
	decoded, batches, counts int
}

func (m *meteredText) Len(int) (int, error) { return len(m.text), nil }
func (m *meteredText) CountCost(int) int    { return 0 }

func (m *meteredText) Stretch(_, offset int) (int, int, error) {
	from := offset - offset%stretch
	return from, min(from+stretch, len(m.text)), nil
}

func (m *meteredText) Newlines(_, offset int) (int, error) {
	m.counts++
	m.decoded += offset % stretch
	return strings.Count(m.text[:offset], "\n"), nil
}

func (m *meteredText) ExtractAll(excerpts []fmindex.Excerpt) error {
	m.batches++
	for _, e := range excerpts {
		m.decoded += copy(e.Text, m.text[e.Offset:e.Offset+len(e.Text)])
	}
	return nil
}

func TestALineCostsLittleHoweverDeepOrLong(t *testing.T) {
	const lines, half = 100_000, 1 << 20
	short := strings.Repeat("short\n", lines)
	text := short + strings.Repeat("x", half) + "pin" + strings.Repeat("y", half) + "\nlast"
	for offset, want := range map[int]struct {
		line Line
		text string
	}{
		len(short) - 3:    {Line{0, lines, len(short) - 6, len(short) - 1}, "short"},
		len(short) + half: {Line{0, lines + 1, len(short), len(text) - 5}, "xxpinyy"},
		len(text) - 3:     {Line{0, lines + 2, len(text) - 4, len(text)}, "last"},
	} {
		metered := &meteredText{text: text}
		r := NewReader(metered)
		require.NoError(t, r.Gather([]fmindex.Hit{{Offset: offset}}, 0, 0))
		line, err := r.Around(0, offset)
		require.NoError(t, err)
		shown, _, err := r.Shortened(new([]byte), line, offset, 3, 7)
		require.NoError(t, err)

		assert.Equal(t, want.line, line)
		assert.Equal(t, want.text, string(shown))
		assert.Less(t, metered.decoded, 3*longLine)
		assert.Less(t, metered.counts, 50)
	}
}

func TestGatherDecodesOnlyTheLinesOfItsHitsInAFewBatches(t *testing.T) {
	const length, apart = 50, 7 // bytes of a line, and lines from one hit to the next
	line := strings.Repeat("x", length-1)
	for context := range 2 {
		metered := &meteredText{text: strings.Repeat(line+"\n", 7000)}
		var hits []fmindex.Hit
		needed := map[int]bool{} // stretches, with those of the newlines at both ends
		for n := apart; n < 6990; n += apart {
			hits = append(hits, fmindex.Hit{Offset: n*length + n%length})
			for at := (n-context)*length - 1; at < (n+1+context)*length; at++ {
				needed[at/stretch] = true
			}
		}
		r := NewReader(metered)
		require.NoError(t, r.Gather(hits, context, context))
		gathered := metered.decoded
		for _, hit := range hits {
			l, err := r.Around(0, hit.Offset)
			require.NoError(t, err)
			start := hit.Offset - hit.Offset%length
			require.Equal(t, Line{0, start/length + 1, start, start + length - 1}, l)
			text, err := r.Bytes(new([]byte), 0, l.Start-context*length, l.End+context*length)
			require.NoError(t, err)
			require.Equal(t, strings.Repeat(line+"\n", 2*context)+line, string(text))
		}
		assert.Equal(t, gathered, metered.decoded, "nothing is decoded afterwards")
		assert.Equal(t, len(needed)*stretch, gathered)
		assert.LessOrEqual(t, metered.batches, 2+context)
	}
}
