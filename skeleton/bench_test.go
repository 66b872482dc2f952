package skeleton

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// byteWeights resembles a block of a BWT: a few heavy bytes, a tail of small
// ties, and many that are absent.
func byteWeights(rng *rand.Rand) []uint64 {
	weights := make([]uint64, 257)
	symbols, zipf := rng.Perm(len(weights)), rand.NewZipf(rng, 2.5, 2, 256)
	for range 1 << 16 {
		weights[symbols[zipf.Uint64()]]++
	}
	return weights
}

func BenchmarkOptimal(b *testing.B) {
	b.Run("bytes", func(b *testing.B) {
		rng := rand.New(rand.NewPCG(6, 1))
		blocks := make([][]uint64, 64)
		for i := range blocks {
			blocks[i] = byteWeights(rng)
		}
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			if _, err := Optimal(blocks[i%len(blocks)]); err != nil {
				b.Fatal(err)
			}
		}
	})
	for _, v := range vocabularies {
		b.Run(v.name, func(b *testing.B) { benchmarkOptimal(b, vocabulary(b, v.name)) })
	}
}

func benchmarkOptimal(b *testing.B, weights []uint64) {
	b.ReportAllocs()
	var tree *Tree
	for b.Loop() {
		var err error
		tree, err = Optimal(weights)
		require.NoError(b, err)
	}
	proven := 0.0
	if tree.Proven() {
		proven = 1
	}
	b.ReportMetric(float64(tree.NumLeaves()), "leaves")
	b.ReportMetric(proven, "proven")
}

// BenchmarkWorstCase shows how time grows with n, for the paper's full sweep
// and for Optimal.
func BenchmarkWorstCase(b *testing.B) {
	for n := 1 << 8; n <= 1<<20; n *= 4 {
		weights := powersOfTwo(n)
		if n <= 1<<14 { // the next size needs gigabytes
			b.Run(fmt.Sprintf("paper/n=%d", n), func(b *testing.B) {
				for b.Loop() {
					s, choice := startSearch(weights)
					require.True(b, choice && s.sweepAll())
				}
			})
		}
		b.Run(fmt.Sprintf("optimal/n=%d", n), func(b *testing.B) { benchmarkOptimal(b, weights) })
	}
}

// BenchmarkDecode compares decoding by skeleton with descending the full code tree.
func BenchmarkDecode(b *testing.B) {
	rng := rand.New(rand.NewPCG(6, 2))
	for _, alphabet := range []struct {
		name    string
		weights []uint64
	}{{"bytes", byteWeights(rng)}, {"english", vocabulary(b, "english")}} {
		tree, err := Optimal(alphabet.weights)
		require.NoError(b, err)
		message := sample(rng, alphabet.weights, 1<<20)
		encoded, err := tree.Encode(nil, message)
		require.NoError(b, err)

		decoded := make([]int, len(message))
		run := func(name string, decode func()) {
			b.Run(alphabet.name+"/"+name, func(b *testing.B) {
				clear(decoded)
				for b.Loop() {
					decode()
				}
				require.True(b, slices.Equal(message, decoded))
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(message)), "ns/symbol")
			})
		}
		decoder, links := NewDecoder(tree), fullTree(tree)
		run("skeleton", func() { _, _ = decoder.Decode(decoded, encoded) })
		run("bit-by-bit", func() {
			bits := 0
			for i := range decoded {
				var link int32
				for w := window(encoded, bits); link >= 0; w <<= 1 { // these codewords fit in one window
					link = links[link+int32(w>>63)]
					bits++
				}
				decoded[i] = int(^link)
			}
		})
	}
}

// fullTree links every inner node of the code tree, as a Decoder links the skeleton's.
func fullTree(tree *Tree) (links []int32) {
	var link func(n Node) int32
	link = func(n Node) int32 {
		left, right, ok := n.Children()
		if !ok {
			return ^int32(n.Symbols()[0])
		}
		at := len(links)
		links = append(links, 0, 0)
		l, r := link(left), link(right)
		links[at], links[at+1] = l, r
		return int32(at)
	}
	root, _ := tree.Root()
	link(root)
	return links
}

// sample draws n symbols in proportion to their weights.
func sample(rng *rand.Rand, weights []uint64, n int) []int {
	ends := slices.Clone(weights)
	for i := 1; i < len(ends); i++ {
		ends[i] += ends[i-1]
	}
	message := make([]int, n)
	for i := range message {
		message[i], _ = slices.BinarySearch(ends, 1+rng.Uint64N(ends[len(ends)-1]))
	}
	return message
}
