package newlines

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
)

// mixedText has short lines, then none, then only empty ones, and so on.
func mixedText(n int) []byte {
	random, text := rand.New(rand.NewPCG(1, 2)), make([]byte, n)
	for i := range text {
		if random.IntN(30) < [...]int{1, 0, 30, 1, 0, 0, 0}[i/90_000%7] {
			text[i] = '\n'
		}
	}
	return text
}

func shapeOf(text []byte, spacing int, unary bool) Shape {
	return Shape{Length: len(text), Newlines: bytes.Count(text, []byte("\n")), Spacing: spacing, Unary: unary, PageShift: 10}
}

// store writes the counts, and first copies what it can of some others.
func store(t *testing.T, shape Shape, text []byte, from *Counts) paged.Range {
	var pages [][]byte
	w := NewWriter(shape, func(page []byte) { pages = append(pages, slices.Clone(page)) })
	if from != nil {
		position, err := w.Copy(from, from.Length)
		require.NoError(t, err)
		require.Greater(t, position, from.Length-max(unaryPageText, shape.Spacing))
		text = text[position:]
	}
	w.Write(nil)
	for part := range slices.Chunk(text, 1000) {
		w.Write(part)
	}
	require.Equal(t, shape.Newlines, w.Count())
	require.Len(t, pages, shape.Pages())
	return paged.Range{File: chunk.Assemble(pages), Count: len(pages)}
}

func TestCountsAgainstAScan(t *testing.T) {
	for _, length := range []int{0, 63, 64, unaryPageText, 800_001} {
		text := mixedText(length)
		for _, spacing := range []int{14, 64, 8192, 131_072} {
			for _, unary := range []bool{false, true} {
				shape := shapeOf(text, spacing, unary)
				stored := store(t, shape, text, nil)
				counts, want := Open(stored, shape), 0
				for point := range shape.Points() {
					got, err := counts.Before(point)
					if err != nil || got != want {
						t.Fatalf("%+v: point %d has %d, %v; want %d", shape, point, got, err, want)
					}
					want += bytes.Count(text[point*spacing:min((point+1)*spacing, length)], []byte("\n"))
				}

				start := text[:length*3/4]
				startShape := shapeOf(start, spacing, unary)
				copied := store(t, shape, text, Open(store(t, startShape, start, nil), startShape))
				require.True(t, bytes.Equal(stored.File.Bytes(), copied.File.Bytes()), "%+v", shape)
			}
		}
	}
}

func TestATextWithoutLinesTakesNoSpace(t *testing.T) {
	text := make([]byte, 3*unaryPageText)
	sizes, err := store(t, shapeOf(text, 64, true), text, nil).File.Sizes()
	require.NoError(t, err)
	require.Equal(t, []int{0, 0, 0, 0}, sizes)
}
