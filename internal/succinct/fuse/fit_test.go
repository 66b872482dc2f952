package fuse

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/succinct/cell"
	"github.com/ossa/ossa/skeleton"
)

// randomCase draws weights that range from even to very skewed, and prices
// under which anything from space to visits to tables matters most.
func randomCase(random *rand.Rand, n int) ([]uint64, Costs) {
	weights, least, spread := make([]uint64, n), 10*random.Float64(), 12*random.Float64()
	for i := range weights {
		weights[i] = uint64(math.Exp2(least + spread*random.Float64()))
	}
	return weights, Costs{Visit: []float64{0, 0.4, 1.1, 1.5, 4}[random.IntN(5)], Child: []float64{0, 64, 256}[random.IntN(3)]}
}

func fittedCost(weights []uint64, costs Costs) float64 {
	_, leaves := Fit(weights, costs)
	return costs.Of(Fused(leaves, costs))
}

// everyOrderedTree returns the depths of every tree of the kind that Fit searches.
func everyOrderedTree(n int) (trees [][]int) {
	if n == 1 {
		return [][]int{{0}}
	}
	for m := 1; m <= n-m; m++ {
		for _, left := range everyOrderedTree(m) {
			for _, right := range everyOrderedTree(n - m) {
				depths := slices.Concat(left, right)
				for i := range depths {
					depths[i]++
				}
				trees = append(trees, depths)
			}
		}
	}
	return trees
}

func TestFitIsTheCheapestOrderedTree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 2; n <= 13; n++ {
		trees := everyOrderedTree(n)
		for range 12 {
			weights, costs := randomCase(random, n)
			sorted := slices.Sorted(slices.Values(weights))
			least, leaves := math.Inf(1), make([]Leaf, n)
			for _, depths := range trees {
				for i, depth := range depths {
					leaves[i] = Leaf{depth, sorted[n-1-i]}
				}
				least = min(least, costs.Of(Fused(leaves, costs)))
			}
			require.InEpsilon(t, least, fittedCost(weights, costs), 1e-12, "%v %v", weights, costs)
		}
	}
}

// cheapestOfAll knows no order and no binary code: it tries every way to share
// every set of symbols among the digits of a node of every width.
func cheapestOfAll(weights []uint64, costs Costs) float64 {
	const maxDigits = 1 << cell.MaxWidth
	// shared[set][k] is the least cost of the set as at most k subtrees.
	shared := make([][maxDigits + 1]float64, 1<<len(weights))
	for set := 1; set < len(shared); set++ {
		if bits.OnesCount(uint(set)) == 1 {
			continue
		}
		var weight uint64
		for symbol, w := range weights {
			weight += w * uint64(set>>symbol&1)
		}
		least := &shared[set]
		for k := range least {
			least[k] = math.Inf(1)
		}
		for part := (set - 1) & set; part > set/2; part = (part - 1) & set {
			for k := 2; k <= maxDigits; k++ {
				least[k] = min(least[k], shared[part][1]+shared[set&^part][k-1])
			}
		}
		for w := cell.Width(1); w <= cell.MaxWidth; w++ {
			least[1] = min(least[1], costs.node(w, weight)+least[1<<w])
		}
		for k := range least {
			least[k] = min(least[k], least[1])
		}
	}
	return shared[len(shared)-1][1]
}

func TestFitIsCloseToTheCheapestOfAllTrees(t *testing.T) {
	const cases = 600
	random := rand.New(rand.NewPCG(5, 6))
	missed, worst := 0, 1.0
	for i := range cases {
		weights, costs := randomCase(random, 2+i%10)
		ratio := fittedCost(weights, costs) / cheapestOfAll(weights, costs)
		require.Greater(t, ratio, 1-1e-12)
		if ratio > 1+1e-12 {
			missed++
		}
		worst = max(worst, ratio)
	}
	t.Logf("missed the cheapest in %d of %d cases, by %.2f%% at worst", missed, cases, 100*(worst-1))
	require.Less(t, missed, cases/20)
	require.Less(t, worst, 1.02)
}

func TestFitBesideTheOptimalSkeleton(t *testing.T) {
	const cases = 200
	random := rand.New(rand.NewPCG(7, 8))
	lost, worst, mean := 0, 0.0, 0.0
	for range cases {
		weights, costs := randomCase(random, 2+random.IntN(256))
		code, err := skeleton.Optimal(weights)
		require.NoError(t, err)
		var leaves []Leaf
		for _, symbol := range code.Symbols() {
			leaves = append(leaves, Leaf{code.Length(symbol), weights[symbol]})
		}
		ratio := fittedCost(weights, costs) / costs.Of(Fused(leaves, costs))
		if ratio > 1+1e-12 {
			lost++
		}
		worst, mean = max(worst, ratio), mean+ratio/cases
	}
	t.Logf("cost ÷ the optimal skeleton's: mean %.3f, worst %.4f, above 1 in %d of %d cases", mean, worst, lost, cases)
	require.Less(t, mean, 0.99)
	require.Less(t, worst, 1.01)
}

func TestFitSkipsAbsentSymbolsAndBreaksTiesByNumber(t *testing.T) {
	costs := Costs{Visit: 1.1, Child: 64}
	symbols, leaves := Fit([]uint64{0, 700, 90000, 0, 700}, costs)
	require.Equal(t, []int{2, 1, 4}, symbols)
	require.Equal(t, []Leaf{{1, 90000}, {2, 700}, {2, 700}}, leaves)

	symbols, leaves = Fit([]uint64{0, 5}, costs)
	require.Equal(t, []int{1}, symbols)
	require.Equal(t, []Leaf{{0, 5}}, leaves)

	symbols, leaves = Fit([]uint64{0}, costs)
	require.Empty(t, symbols)
	require.Empty(t, leaves)
}

func BenchmarkFit(b *testing.B) {
	for _, n := range []int{6, 40, 100, 257} {
		weights := make([]uint64, n)
		for i := range weights {
			weights[i] = uint64(1 + 30000/((i+1)*(i+1)))
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				fittedCost(weights, Costs{Visit: 1.1, Child: 64})
			}
		})
	}
}
