package skeleton

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func requireRoundTrip(t *testing.T, tree *Tree, message []int) {
	t.Helper()
	codes := codewordsOf(tree)
	var want, got strings.Builder
	for _, symbol := range message {
		want.WriteString(codes[symbol])
	}
	encoded, err := tree.Encode([]byte{0xAA}, message)
	require.NoError(t, err)
	for _, b := range encoded {
		fmt.Fprintf(&got, "%08b", b)
	}
	require.Equal(t, "10101010"+want.String()+strings.Repeat("0", -want.Len()&7), got.String())

	decoder, decoded := NewDecoder(tree), make([]int, len(message))
	bits, err := decoder.Decode(decoded, encoded[1:])
	require.NoError(t, err)
	require.Equal(t, message, decoded)
	require.Equal(t, want.Len(), bits)
	for end := 1; end < len(encoded); end++ {
		_, err := decoder.Decode(decoded, encoded[1:end])
		require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	}
}

func randomMessage(rng *rand.Rand, tree *Tree, n int) []int {
	message := make([]int, n)
	for i := range message {
		message[i] = tree.Symbols()[rng.IntN(len(tree.Symbols()))]
	}
	return message
}

func TestRoundTrip(t *testing.T) {
	eachShape(t, func(t *testing.T, build func([]uint64) (*Tree, error)) {
		rng := rand.New(rand.NewPCG(5, 1))
		inputs := [][]uint64{{0, 3}, {1, 1}, fibonacci(91)}
		for range 100 {
			inputs = append(inputs, withZeros(rng))
		}
		for _, weights := range inputs {
			tree, err := build(weights)
			require.NoError(t, err)
			requireRoundTrip(t, tree, []int{})
			requireRoundTrip(t, tree, randomMessage(rng, tree, 1+rng.IntN(100)))
		}
	})
	tree := longestCode(t)
	requireRoundTrip(t, tree, tree.Symbols())
}

func TestNoCodeword(t *testing.T) {
	tree, err := Optimal([]uint64{1, 0, 1})
	require.NoError(t, err)
	for _, symbol := range []int{-1, 1, 3} {
		out, err := tree.Encode([]byte{7}, []int{0, symbol})
		assert.ErrorIs(t, err, ErrNoCodeword)
		assert.ErrorContains(t, err, fmt.Sprintf("symbol %d, at position 1", symbol))
		assert.Equal(t, []byte{7}, out)
	}

	empty, err := Optimal(nil)
	require.NoError(t, err)
	_, err = NewDecoder(empty).Decode(make([]int, 1), []byte{0})
	assert.ErrorIs(t, err, ErrNoCodeword)
	_, err = NewDecoder(empty).Decode(nil, nil)
	assert.NoError(t, err)
}
