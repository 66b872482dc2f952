package skeleton

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func eachShape(t *testing.T, test func(t *testing.T, build func([]uint64) (*Tree, error))) {
	for name, build := range map[string]func([]uint64) (*Tree, error){
		"optimal": Optimal, "huffman": Huffman, "canonical": Canonical, "balanced": Balanced,
	} {
		t.Run(name, func(t *testing.T) { test(t, build) })
	}
}

// withZeros returns tie-heavy weights, of which at least one is positive.
func withZeros(rng *rand.Rand) []uint64 {
	weights := append(tieHeavy(rng, 1+rng.IntN(120)), make([]uint64, rng.IntN(20))...)
	rng.Shuffle(len(weights), func(i, j int) { weights[i], weights[j] = weights[j], weights[i] })
	return weights
}

func codewordsOf(tree *Tree) []string {
	all := make([]string, tree.Len())
	for symbol := range all {
		code, _ := tree.Code(symbol)
		all[symbol] = code.String()
	}
	return all
}

func TestNoSymbols(t *testing.T) {
	eachShape(t, func(t *testing.T, build func([]uint64) (*Tree, error)) {
		for _, weights := range [][]uint64{nil, {0, 0}} {
			tree, err := build(weights)
			require.NoError(t, err)
			assert.Equal(t, len(weights), tree.Len())
			assert.Zero(t, tree.NumNodes())
			assert.Zero(t, tree.Cost().Sign())
			assert.Empty(t, tree.QSource())
			_, ok := tree.Root()
			assert.False(t, ok)
		}
	})
}

func TestOneSymbol(t *testing.T) {
	eachShape(t, func(t *testing.T, build func([]uint64) (*Tree, error)) {
		weights := []uint64{0, 7, 0}
		tree, err := build(weights)
		require.NoError(t, err)
		measure(t, tree, weights)
		assert.Equal(t, []Leaf{{Symbols: []int{1}}}, tree.Leaves())
		assert.Equal(t, []int{1}, tree.QSource())
	})
}

func TestHugeWeights(t *testing.T) {
	eachShape(t, func(t *testing.T, build func([]uint64) (*Tree, error)) {
		_, err := build([]uint64{math.MaxUint64, 0, 1})
		require.ErrorIs(t, err, ErrOverflow)

		weights := []uint64{1 << 63, 1 << 62, 1<<62 - 1} // the sum just fits; the cost does not
		tree, err := build(weights)
		require.NoError(t, err)
		cost, _ := measure(t, tree, weights)
		assert.Equal(t, "27670116110564327422", cost.String())
	})
}

func TestLongCodewords(t *testing.T) {
	weights := fibonacci(91)
	for _, build := range []func([]uint64) (*Tree, error){Optimal, Huffman, Canonical} {
		tree, err := build(weights)
		require.NoError(t, err)
		measure(t, tree, weights)
		assert.Equal(t, 90, tree.Length(0))
	}
	_, err := Optimal(fibonacci(92))
	assert.ErrorIs(t, err, ErrOverflow)
}

func TestViewsOfATreeAgree(t *testing.T) {
	eachShape(t, func(t *testing.T, build func([]uint64) (*Tree, error)) {
		rng := rand.New(rand.NewPCG(4, 1))
		for range 200 {
			weights := withZeros(rng)
			tree, err := build(weights)
			require.NoError(t, err)
			measure(t, tree, weights)
			codes := codewordsOf(tree)

			var order []int
			byLength := make([][]int, len(tree.QSource()))
			for _, leaf := range tree.Leaves() {
				require.Equal(t, leaf.Depth, leaf.Prefix.Len())
				require.Len(t, leaf.Symbols, 1<<leaf.Height)
				for i, symbol := range leaf.Symbols {
					require.Equal(t, leaf.Prefix.String()+fmt.Sprintf("%b", 1<<leaf.Height+i)[1:], codes[symbol])
				}
				order = append(order, leaf.Symbols...)
				byLength[leaf.length()] = append(byLength[leaf.length()], leaf.Symbols...)
			}
			require.Equal(t, order, tree.Symbols())
			require.True(t, slices.IsSortedFunc(order, func(a, b int) int { return strings.Compare(codes[a], codes[b]) }))
			for length, symbols := range byLength {
				require.Len(t, symbols, tree.QSource()[length])
				require.True(t, slices.IsSorted(symbols))
			}

			var visit func(n Node, path string)
			visit = func(n Node, path string) {
				below := slices.DeleteFunc(slices.Clone(order), func(s int) bool { return !strings.HasPrefix(codes[s], path) })
				uneven := slices.ContainsFunc(below, func(s int) bool { return len(codes[s]) != len(codes[below[0]]) })
				left, right, ok := n.Children()
				if n.Path().String() != path || !slices.Equal(below, n.Symbols()) || n.Perfect() == uneven || ok != (len(below) > 1) {
					t.Fatalf("node %q of %v is %+v", path, weights, n)
				}
				if ok {
					visit(left, path+"0")
					visit(right, path+"1")
				}
			}
			root, _ := tree.Root()
			visit(root, "")
		}
	})
}

func TestShapes(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 2))
	for range 300 {
		weights := tieHeavy(rng, 2+rng.IntN(120))
		_, cost := paperClasses(weights)
		huffman, _ := Huffman(weights)
		canonical, _ := Canonical(weights)
		balanced, _ := Balanced(weights)
		require.Equal(t, cost, huffman.Cost().Uint64())
		require.Equal(t, huffman.QSource(), canonical.QSource())
		require.Equal(t, textbookHuffman(weights), slices.Sorted(slices.Values(codewordsOf(huffman))))
		require.False(t, huffman.Proven() || canonical.Proven() || balanced.Proven())

		for _, tree := range []*Tree{canonical, balanced} {
			require.True(t, slices.IsSortedFunc(tree.Symbols(), func(a, b int) int { return tree.Length(a) - tree.Length(b) }))
		}
		order := balanced.Symbols()
		require.LessOrEqual(t, balanced.Length(order[len(order)-1])-balanced.Length(order[0]), 1)
	}
}

// textbookHuffman returns the sorted codewords of Huffman's algorithm.
func textbookHuffman(weights []uint64) []string {
	type node struct {
		weight    uint64
		codewords []string
	}
	var queue []node
	for _, w := range slices.Sorted(slices.Values(weights)) {
		queue = append(queue, node{w, []string{""}})
	}
	for len(queue) > 1 {
		parent := node{weight: queue[0].weight + queue[1].weight}
		for bit, child := range []node{queue[1], queue[0]} {
			for _, c := range child.codewords {
				parent.codewords = append(parent.codewords, fmt.Sprint(bit)+c)
			}
		}
		queue = queue[2:]
		at := 0
		for at < len(queue) && queue[at].weight <= parent.weight {
			at++
		}
		queue = slices.Insert(queue, at, parent)
	}
	return queue[0].codewords
}

func TestShortCodewordsSitTogether(t *testing.T) {
	// Two leaves of the skeleton lie at depth 2 and four at depth 3. The sixteen
	// codewords of length 6 belong beside the long ones, though their leaf is shallow.
	tree, err := FromLengths(slices.Concat([]int{2, 3}, slices.Repeat([]int{4}, 2), slices.Repeat([]int{5}, 4),
		slices.Repeat([]int{6}, 16), slices.Repeat([]int{7}, 16)))
	require.NoError(t, err)
	var lengths []int
	for _, leaf := range tree.Leaves() {
		lengths = append(lengths, leaf.length())
	}
	assert.Equal(t, []int{2, 3, 4, 5, 7, 6}, lengths)
}

func TestFromLengths(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 3))
	for range 200 {
		weights := append(withZeros(rng), 1)
		optimal, err := Optimal(weights)
		require.NoError(t, err)
		lengths, ones := make([]int, len(weights)), make([]uint64, len(weights))
		for symbol, w := range weights {
			lengths[symbol], ones[symbol] = optimal.Length(symbol), min(w, 1)
		}
		tree, err := FromLengths(lengths)
		require.NoError(t, err)
		measure(t, tree, ones)
		require.Equal(t, optimal.Leaves(), tree.Leaves())
	}

	for message, lengths := range map[string][]int{
		"too many codewords of length 2": {1, 2, 2, 2},
		"too many codewords of length 9": {1, 1, 9},
		"begin with no codeword":         {1, 2},
		"no codeword":                    {128, 128},
		"symbol 1 has length -1":         {1, -1},
		"symbol 0 has length 129":        {129, 1},
	} {
		_, err := FromLengths(lengths)
		assert.ErrorIs(t, err, ErrLengths)
		assert.ErrorContains(t, err, message)
	}
	empty, err := FromLengths([]int{0, 0})
	require.NoError(t, err)
	assert.Zero(t, empty.NumNodes())
}

// longestCode has a codeword of every length up to MaxLength.
func longestCode(t testing.TB) *Tree {
	lengths := []int{MaxLength}
	for length := MaxLength; length > 0; length-- {
		lengths = append(lengths, length)
	}
	tree, err := FromLengths(lengths)
	require.NoError(t, err)
	return tree
}

func TestCodeBits(t *testing.T) {
	code, _ := longestCode(t).Code(0)
	assert.Equal(t, strings.Repeat("1", 127)+"0", code.String())

	code = Code{hi: 0x0123456789abcdef, lo: 0xfedcba9876543210, length: MaxLength}
	text := fmt.Sprintf("%064b%064b", code.hi, code.lo)
	for i := range MaxLength + 1 {
		for n := range min(64, MaxLength-i) + 1 {
			require.Equal(t, text[i:i+n], fmt.Sprintf("%064b", code.Bits(i, n))[64-n:])
		}
	}
	assert.Panics(t, func() { code.Bit(MaxLength) })
	assert.Panics(t, func() { code.Bits(-1, 1) })
	assert.Panics(t, func() { code.Bits(0, 65) })
}
