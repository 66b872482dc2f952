package lines

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Package corpus compares whole searches with a scan. This is of their cost.
func TestALineCostsLittleHoweverDeepOrLong(t *testing.T) {
	const lines, half = 100_000, 1 << 20
	short := strings.Repeat("short\n", lines)
	text := short + strings.Repeat("x", half) + "pin" + strings.Repeat("y", half) + "\nlast"
	for offset, want := range map[int]struct {
		line Line
		text string
	}{
		len(short) - 3:    {Line{lines, len(short) - 6, len(short) - 1}, "short"},
		len(short) + half: {Line{lines + 1, len(short), len(text) - 5}, "xxpinyy"},
		len(text) - 3:     {Line{lines + 2, len(text) - 4, len(text)}, "last"},
	} {
		decoded, counts := 0, 0
		r := Reader{Document: Document{
			Size: len(text),
			Read: func(dst []byte, from, to int) ([]byte, error) {
				decoded += to - from
				return append(dst, text[from:to]...), nil
			},
			Newlines: func(offset int) (int, error) {
				counts++
				return strings.Count(text[:offset], "\n"), nil
			},
		}}
		excerpt, err := Decode(r.Document, offset-100, offset+100)
		require.NoError(t, err)
		r.Offer(excerpt)
		line, err := r.Around(offset, excerpt.LineNumber(offset))
		require.NoError(t, err)
		shown, _, err := r.Shortened(nil, line, offset, 3, 7)
		require.NoError(t, err)

		assert.Equal(t, want.line, line)
		assert.Equal(t, want.text, string(shown))
		assert.Less(t, decoded, 3*longLine)
		assert.Less(t, counts, 50)
	}
}
