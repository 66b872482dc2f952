package samples

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

type chunkList [][]byte

func (l *chunkList) emit(chunk []byte) { *l = append(*l, slices.Clone(chunk)) }

// store writes samples at some rising rows, and opens them.
func store(t *testing.T, shape Shape, rows, numbers []int) *Samples {
	var sets, pages, inverse chunkList
	w, err := NewWriter(shape, sets.emit, pages.emit)
	require.NoError(t, err)
	for block := range blocked.Blocks(shape.Length + 1) {
		var inBlock []int
		for ; len(rows) > 0 && rows[0]/blocked.BlockLen == block; rows = rows[1:] {
			inBlock = append(inBlock, rows[0]%blocked.BlockLen)
		}
		encoded, err := shape.Encode(inBlock, numbers[:len(inBlock)])
		if err != nil {
			t.Fatal(err)
		}
		w.Add(encoded)
		numbers = numbers[len(inBlock):]
	}
	require.NoError(t, w.Finish(inverse.emit))
	a, b, c := shape.Chunks()
	require.Equal(t, []int{a, b, c}, []int{len(sets), len(pages), len(inverse)})
	file := chunk.Assemble(slices.Concat(sets, pages, inverse))
	in := func(first, count int) paged.Range { return paged.Range{File: file, First: first, Count: count} }
	return Open(shape, in(0, a), in(a, b), in(a+b, c))
}

func TestSamplesAgainstASlice(t *testing.T) {
	for _, shape := range []Shape{
		{Length: 1, Rate: 32}, {Length: 70_000, Rate: 1}, {Length: 300_000, Rate: 32},
		{Length: 1<<32 + 1<<24, Rate: 1 << 16}, // rows past 2^32
	} {
		shape.Inverse, shape.PageShift, shape.Version = true, 10, chunk.Version
		random := rand.New(rand.NewPCG(1, 2))
		rows, numbers := make([]int, shape.Count()), random.Perm(shape.Count())
		for i := range rows {
			rows[i] = 1 + i*shape.Rate + random.IntN(min(shape.Rate, shape.Length-i*shape.Rate))
		}
		s := store(t, shape, rows, numbers)

		// Ask for each sampled row, and for the row before it.
		var asked, wantIndexes, even, evenRows []int
		for i, row := range rows {
			if i == 0 || rows[i-1] < row-1 {
				asked = append(asked, row-1)
			}
			asked, wantIndexes = append(asked, row), append(wantIndexes, len(asked))
			if numbers[i]%2 == 0 {
				even, evenRows = append(even, numbers[i]), append(evenRows, row)
			}
		}
		indexes, handles := make([]int, len(asked)), make([]int, len(asked))
		n, err := s.Find(asked, indexes, handles)
		require.NoError(t, err)
		require.True(t, slices.Equal(wantIndexes, indexes[:n]), "%+v", shape)

		var within, withinHandles []int
		require.NoError(t, s.Within(0, shape.Length+1, func(row, handle int) {
			within, withinHandles = append(within, row), append(withinHandles, handle)
		}))
		require.True(t, slices.Equal(rows, within) && slices.Equal(handles[:n], withinHandles), "%+v", shape)

		require.NoError(t, s.Numbers(handles[:n]))
		require.True(t, slices.Equal(numbers, handles[:n]), "%+v", shape)
		require.NoError(t, s.Rows(even))
		require.True(t, slices.Equal(evenRows, even), "%+v", shape)
	}
}

func TestNumbersPastThirtyTwoBits(t *testing.T) {
	var pages chunkList
	w := numbersWriter{numbersShape: numbersShape{count: 1500, highWidth: 32}, emit: pages.emit}
	number := func(i int) int { return 1<<40 - 1 - i*733_000_001 }
	for i := range w.count {
		w.add(number(i))
	}
	stored := openNumbers(paged.Range{File: chunk.Assemble(pages), Count: len(pages)}, w.numbersShape)
	for i := range w.count {
		got, err := stored.get(i)
		require.NoError(t, err)
		require.Equal(t, number(i), got)
	}
}

func TestImpossibleSamplesAreNotWritten(t *testing.T) {
	shape := Shape{Length: 64, Rate: 32, Inverse: true, PageShift: 10, Version: chunk.Version}
	for _, c := range [][2][]int{{{5, 5}, {0, 1}}, {{5, blocked.BlockLen}, {0, 1}}, {{5, 6}, {0, 2}}, {{5, 6}, {-1, 0}}} {
		_, err := shape.Encode(c[0], c[1])
		require.ErrorIs(t, err, ErrDisagree, "%v", c)
	}
	for _, count := range []int{1, 3} {
		var ignored chunkList
		w, err := NewWriter(shape, ignored.emit, ignored.emit)
		require.NoError(t, err)
		encoded, err := shape.Encode([]int{1, 2, 3}[:count], make([]int, count))
		require.NoError(t, err)
		w.Add(encoded)
		require.ErrorIs(t, w.Finish(ignored.emit), ErrDisagree)
		require.NoError(t, w.Close())
	}
}
