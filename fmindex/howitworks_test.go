package fmindex

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/skeleton"
)

// The page's figures and its pictures' captions must be those of the real index.
func TestHowItWorksIsTrue(t *testing.T) {
	page, err := os.ReadFile("../docs/how-it-works.md")
	require.NoError(t, err)
	says := func(format string, args ...any) { require.Contains(t, string(page), fmt.Sprintf(format, args...)) }
	const text, letters = "banana", "$ abn" // by symbol; there is no separator
	x, err := Build(t.Context(), [][]byte{[]byte(text)}, &Options{SampleRate: new(4)})
	require.NoError(t, err)

	lf, symbols := []int{0, 1, 2, 3, 4, 5, 6}, make([]uint16, len(text)+1)
	require.NoError(t, x.bwt.AccessAll(lf, symbols))
	positions, weights := make([]int, len(lf)), make([]uint64, len(letters))
	for row, symbol := range symbols {
		hit := Hit{Offset: len(text)}
		if row > 0 {
			hit, err = x.LocateRow(row)
			require.NoError(t, err)
		}
		says("| %d | `%s$` | %d | `%c` | %d |", row, text[hit.Offset:], hit.Offset, letters[symbol], lf[row])
		positions[row] = hit.Offset
		weights[symbol]++
	}

	tree, err := skeleton.Optimal(weights)
	require.NoError(t, err)
	for _, symbol := range tree.Symbols() {
		code, _ := tree.Code(symbol)
		says("`%c` is `%v`", letters[symbol], code)
	}
	says("here of %d nodes", tree.NumNodes())
	fused, err := x.Stats(t.Context())
	require.NoError(t, err)
	says("%d nodes of %.0f bits in all", fused.Nodes, fused.CodeBits*float64(fused.Rows))
	unfused, err := Build(t.Context(), [][]byte{[]byte(text)}, &Options{Layout: Binary})
	require.NoError(t, err)
	binary, err := unfused.Stats(t.Context())
	require.NoError(t, err)
	says("through it, %.0f bits in all", binary.CodeBits*float64(binary.Rows))

	for _, pattern := range []string{"a", "na", "ana"} {
		match, err := x.Search([]byte(pattern))
		require.NoError(t, err)
		lo, hi := match.Rows()
		says("to %d..%d for %s", lo, hi, pattern)
	}
	for _, start := range []int{2, 3} {
		walk, row, steps := fmt.Sprint("row ", start), start, 0
		for ; positions[row]%4 != 0; steps++ {
			row = lf[row]
			walk += fmt.Sprint(" → ", row)
		}
		says("%s: position %d + %d step", walk, positions[row], steps)
	}
}
