package fuse

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/succinct/cell"
)

// randomCode returns the codewords of a random full tree, in order.
func randomCode(random *rand.Rand, prefix string, n int) []string {
	if n == 1 {
		return []string{prefix}
	}
	left := 1 + random.IntN(n-1)
	return append(randomCode(random, prefix+"0", left), randomCode(random, prefix+"1", n-left)...)
}

// leastCost tries every width at every vertex, straight from the codewords.
func leastCost(code []string, leaves []Leaf, prefix string, costs Costs) float64 {
	best := math.Inf(1)
	for w := 1; w <= int(cell.MaxWidth); w++ {
		var weight uint64
		deeper := map[string]bool{}
		for i, word := range code {
			if strings.HasPrefix(word, prefix) {
				weight += leaves[i].Weight
				if len(word) > len(prefix)+w {
					deeper[word[:len(prefix)+w]] = true
				}
			}
		}
		cost := costs.node(cell.Width(w), weight)
		for next := range deeper {
			cost += leastCost(code, leaves, next, costs)
		}
		best = min(best, cost)
	}
	return best
}

func TestGroupingsSpellTheCodeAndFusedIsCheapest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		code := randomCode(random, "", 2+random.IntN(14))
		leaves := make([]Leaf, len(code))
		for i, word := range code {
			leaves[i] = Leaf{len(word), 1 + random.Uint64N(5000)}
		}
		costs := Costs{Visit: 4 * random.Float64(), Child: 64}
		fused := Fused(leaves, costs)
		for _, nodes := range [][]Node{fused, Binary(leaves), Pruned(leaves)} {
			for i, word := range code {
				child := Child{ToNode, 0}
				for word += "000"; child.Kind == ToNode; {
					node, digit := nodes[child.Index], 0
					for _, bit := range word[:node.Width] {
						digit = 2*digit + int(bit-'0')
					}
					child, word = node.Children[digit], word[node.Width:]
				}
				require.Equal(t, Child{ToLeaf, i}, child)
			}
		}
		require.InEpsilon(t, leastCost(code, leaves, "", costs), costs.Of(fused), 1e-9)
		require.Len(t, Binary(leaves), len(code)-1)
	}
}

func TestPrunedKeepsPerfectSubtreesWhole(t *testing.T) {
	nodes := Pruned([]Leaf{{2, 5}, {2, 4}, {3, 3}, {3, 3}, {3, 2}, {3, 2}})
	require.Len(t, nodes, 3)
	require.Equal(t, []int{1, 1, 2}, []int{nodes[0].Width, nodes[1].Width, nodes[2].Width})
}
