package skeleton

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// measure returns the cost and the skeleton leaves of a tree's emitted
// codewords, and checks that the tree reports the same.
func measure(t testing.TB, tree *Tree, weights []uint64) (cost *big.Int, leaves int) {
	t.Helper()
	var codewords []string
	var byLength [MaxLength + 1]uint64
	for symbol, w := range weights {
		code, ok := tree.Code(symbol)
		if ok != (w > 0) || code.Len() != tree.Length(symbol) {
			t.Fatalf("symbol %d of weight %d: codeword %q, %t, length %d", symbol, w, code, ok, tree.Length(symbol))
		}
		if ok {
			codewords = append(codewords, code.String())
			byLength[code.Len()] += w
		}
	}
	cost = new(big.Int)
	for length, w := range byLength {
		if w > 0 {
			cost.Add(cost, new(big.Int).Mul(big.NewInt(int64(length)), new(big.Int).SetUint64(w)))
		}
	}
	slices.Sort(codewords)
	leaves, full := shrink(codewords, 0)
	if !full || leaves != tree.NumLeaves() || 2*leaves-1 != tree.NumNodes() || cost.Cmp(tree.Cost()) != 0 {
		t.Fatalf("measured full %t, %d leaves, cost %v; reported %d leaves, %d nodes, cost %v; weights %.200s",
			full, leaves, cost, tree.NumLeaves(), tree.NumNodes(), tree.Cost(), fmt.Sprint(weights))
	}
	return cost, leaves
}

func requireOptimal(t testing.TB, weights []uint64, wantCost uint64, wantLeaves int) {
	t.Helper()
	tree, err := Optimal(weights)
	require.NoError(t, err)
	cost, leaves := measure(t, tree, weights)
	if cost.Uint64() != wantCost || leaves != wantLeaves || !tree.Proven() {
		t.Fatalf("cost %v, %d leaves, proven %t; want %d, %d; weights %.200s",
			cost, leaves, tree.Proven(), wantCost, wantLeaves, fmt.Sprint(weights))
	}
}

// tieHeavy draws weights from a few values whose sums often coincide.
func tieHeavy(rng *rand.Rand, n int) []uint64 {
	palettes := [][]uint64{
		{1, 1, 1, 2, 2, 3, 4, 4, 6, 8, 12, 16},
		{1, 1, 1, 1, 2, 2, 4, 8},
		{1, 2, 4, 8, 16, 32, 64},
		{1, 1, 2, 3, 5, 8, 13, 21},
		{1, 1, 1, 3, 3, 9, 9, 27, 27},
		{1, 2},
	}
	palette := palettes[rng.IntN(len(palettes))]
	weights := make([]uint64, n)
	for i := range weights {
		weights[i] = palette[rng.IntN(len(palette))]
	}
	return weights
}

// powersOfTwo is the hardest family we know. Every layer's boundary divides a large
// class, with many leaves and many inner nodes to choose between.
func powersOfTwo(n int) []uint64 {
	rng := rand.New(rand.NewPCG(1, 2))
	weights := make([]uint64, n)
	for i := range weights {
		weights[i] = 1
		for weights[i] < 1<<40 && rng.Float64() < 0.56 {
			weights[i] *= 2
		}
	}
	return weights
}

func fibonacci(n int) []uint64 {
	weights := []uint64{1, 1}
	for i := 2; i < n; i++ {
		weights = append(weights, weights[i-1]+weights[i-2])
	}
	return weights
}

var vocabularies = []struct {
	name                         string
	symbols, least, huffmanLeast int
}{
	{"english-10MB", 106_379, 50, 70},
	{"english", 283_710, 57, 87},
	{"sources", 1_027_947, 76, 126},
}

func vocabulary(t testing.TB, name string) (weights []uint64) {
	text, err := os.ReadFile("testdata/words-" + name + ".txt")
	require.NoError(t, err)
	for line := range strings.Lines(string(text)) {
		var weight uint64
		var symbols int
		_, err := fmt.Sscan(line, &weight, &symbols)
		require.NoError(t, err)
		weights = append(weights, slices.Repeat([]uint64{weight}, symbols)...)
	}
	return weights
}

func TestPaperFigures(t *testing.T) {
	weights := []uint64{2, 2, 3, 3, 4, 5}
	optimal, err := Optimal(weights)
	require.NoError(t, err)
	assert.Equal(t, 3, optimal.NumNodes())
	assert.Equal(t, []int{0, 0, 2, 4}, optimal.QSource())
	huffman, err := Huffman(weights)
	require.NoError(t, err)
	assert.Equal(t, 7, huffman.NumNodes())

	requireOptimal(t, []uint64{1, 1, 1, 3, 3, 9, 9}, 65, 4)
	requireOptimal(t, []uint64{1, 1, 1, 2}, 10, 1) // needs the added base case
}

func TestVectors(t *testing.T) {
	text, err := os.ReadFile("testdata/vectors.json")
	require.NoError(t, err)
	var vectors []struct {
		Weights []uint64
		Cost    uint64
		Leaves  int
	}
	require.NoError(t, json.Unmarshal(text, &vectors))
	require.NotEmpty(t, vectors)
	for _, v := range vectors {
		requireOptimal(t, v.Weights, v.Cost, v.Leaves)
	}
}

func TestEverySmallMultiset(t *testing.T) {
	const most, heaviest = 10, 8
	tried := 0
	var extend func(weights []uint64, from uint64)
	extend = func(weights []uint64, from uint64) {
		if len(weights) >= 2 {
			cost, leaves := exhaustive(weights)
			requireOptimal(t, weights, cost, leaves)
			if c, l := cubic(weights); c != cost || l != leaves {
				t.Fatalf("the cubic recurrence gives %d, %d for %v; want %d, %d", c, l, weights, cost, leaves)
			}
			tried++
		}
		for w := from; w <= heaviest && len(weights) < most; w++ {
			extend(append(weights, w), w)
		}
	}
	extend(nil, 1)
	assert.Equal(t, 43_749, tried) // C(18, 8), less the empty multiset and 8 singletons
}

func TestTiesAgainstExhaustiveSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for range 1000 {
		weights := tieHeavy(rng, 11+rng.IntN(30))
		cost, leaves := exhaustive(weights)
		requireOptimal(t, weights, cost, leaves)
	}
}

// Optimal picks one of two searches by size. Here both meet every input.
func TestBothSearchesAgainstCubicRecurrence(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	searched := 0
	for i := range 400 {
		weights := tieHeavy(rng, 4+rng.IntN(400))
		if i%8 == 0 {
			weights = powersOfTwo(4 + rng.IntN(800))
		}
		if i%3 == 0 { // ties above the rest let its classes lie at several depths
			var sum uint64
			for _, w := range weights {
				sum += w
			}
			weights = append(weights, sum, sum, 3*sum, 3*sum, 9*sum, 9*sum)
		}
		cost, leaves := cubic(weights)
		requireOptimal(t, weights, cost, leaves)

		for _, method := range []func(*search) bool{(*search).sweepAll, (*search).meetInTheMiddle} {
			s, choice := startSearch(weights)
			if choice {
				require.True(t, method(s))
				searched++
			}
			require.Equal(t, leaves, s.bestCost, weights)
			tree := newWeightedTree(leastSkeleton(s.best.source()), s.best.source(), weights, s.sorted)
			gotCost, gotLeaves := measure(t, tree, weights)
			require.Equal(t, cost, gotCost.Uint64(), weights)
			require.Equal(t, leaves, gotLeaves, weights)
		}
	}
	assert.Greater(t, searched, 600)
}

func startSearch(weights []uint64) (s *search, choice bool) {
	s = &search{sorted: slices.Sorted(slices.Values(weights))}
	s.classes = classify(nil, s.sorted)
	return s, s.start(Budget{Steps: math.MaxInt64, Memory: 1 << 30}) > 0
}

func TestBothSearchesAgreeOnLargerInputs(t *testing.T) {
	for n := 1000; n < 8000; n += 777 {
		full, _ := startSearch(powersOfTwo(n))
		require.True(t, full.sweepAll())
		tree, err := Optimal(powersOfTwo(n))
		require.NoError(t, err)
		assert.Equal(t, full.bestCost, tree.NumLeaves(), n)
	}
}

func TestBothWaysToStepAgainstEveryPair(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		const x = 1000
		w := &sweep{direction: downward, limit: rng.IntN(16)}
		sources, targets := interval{300, 300 + rng.IntN(70)}, interval{1500, 1500 + rng.IntN(70)}
		count := func(from, to int) int { return codewords(from, x, to) }
		if rng.IntN(2) == 0 {
			w.direction, sources, targets = upward, targets, sources
			count = func(from, to int) int { return codewords(to, x, from) }
		}
		var row []state
		origins := interval{math.MaxInt, 0}
		want := slices.Repeat([]uint16{unreached}, targets.len())
		for from := sources.lo; from <= sources.hi; from += 1 + rng.IntN(3) {
			st := state{x: x, from: int32(from), cost: rng.Int32N(8)}
			row = append(row, st)
			o, _ := origin(st, w.direction)
			origins = interval{min(origins.lo, o), max(origins.hi, o)}
			for i := range want {
				if cost := int(st.cost) + popcount(count(from, targets.lo+i)); cost <= w.limit {
					want[i] = min(want[i], uint16(cost))
				}
			}
		}

		for _, way := range []func(p *stepper) bool{
			func(p *stepper) bool { return p.bySkipping(w, row, targets, math.MaxInt) },
			func(p *stepper) bool { return p.byBlocks(w, row, origins, targets) },
		} {
			w.pruned = false
			p := &stepper{meter: &meter{limit: Budget{1 << 20, 1 << 20}}, costs: slices.Repeat([]uint16{unreached}, targets.len())}
			require.True(t, way(p))
			require.Equal(t, want, p.costs)
			require.True(t, w.pruned || !slices.Contains(want, unreached))
		}
	}
}

func TestVocabularies(t *testing.T) {
	for _, v := range vocabularies {
		t.Run(v.name, func(t *testing.T) {
			t.Parallel()
			weights := vocabulary(t, v.name)
			require.Len(t, weights, v.symbols)
			huffman, err := Huffman(weights)
			require.NoError(t, err)
			requireOptimal(t, weights, huffman.Cost().Uint64(), v.least)

			lengths := make([]int, len(weights))
			for symbol := range lengths {
				lengths[symbol] = huffman.Length(symbol)
			}
			rearranged, err := FromLengths(lengths)
			require.NoError(t, err)
			assert.Equal(t, v.huffmanLeast, rearranged.NumLeaves())

			// A real vocabulary should leave most of the default budget unspent.
			tree, err := Search(weights, &Budget{Steps: DefaultSteps / 32, Memory: DefaultMemory / 8})
			require.NoError(t, err)
			assert.True(t, tree.Proven())
		})
	}
}

func TestBudgetRunsOut(t *testing.T) {
	weights := powersOfTwo(3000)
	best, err := Optimal(weights)
	require.NoError(t, err)
	huffman, err := Huffman(weights)
	require.NoError(t, err)

	for name, budgetOf := range map[string]func(int64) *Budget{
		"steps":  func(n int64) *Budget { return &Budget{Steps: n} },
		"memory": func(n int64) *Budget { return &Budget{Memory: n} },
	} {
		var unproven []int
		for n := int64(1); ; n += n/3 + 1 {
			tree, err := Search(weights, budgetOf(n))
			require.NoError(t, err)
			cost, leaves := measure(t, tree, weights)
			require.Equal(t, huffman.Cost(), cost, name)
			require.LessOrEqual(t, leaves, huffman.NumLeaves(), name)
			if tree.Proven() {
				require.Equal(t, best.NumLeaves(), leaves, name)
				break
			}
			unproven = append(unproven, leaves)
		}
		require.NotEmpty(t, unproven, name)
		assert.Less(t, unproven[len(unproven)-1], unproven[0], "%s: a larger budget should find a smaller skeleton", name)
	}

	_, err = Search(weights, &Budget{Steps: -1})
	assert.ErrorContains(t, err, "negative")
}

func TestSearchKeepsToItsBudget(t *testing.T) {
	for _, budget := range []Budget{{Steps: 1 << 20, Memory: 1 << 30}, {Steps: 1 << 40, Memory: 1 << 20}} {
		s, _ := startSearch(powersOfTwo(200_000))
		require.False(t, s.run(budget))
		held := 4*cap(s.starts) + stateBytes*cap(s.spare) + 2*cap(s.stepper.costs) + 4*cap(s.stepper.reached) + 2*cap(s.stepper.g)
		for _, band := range slices.Concat(s.down.bands, s.up.bands, s.scout.bands) {
			held += stateBytes * cap(band)
		}
		assert.LessOrEqual(t, int64(held), budget.Memory)
		assert.Less(t, s.meter.steps, 2*budget.Steps) // steps are charged a row at a time
	}
}

func TestSameTreeEveryTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var inputs [][]uint64
	var want []*Tree
	for range 100 {
		weights := tieHeavy(rng, rng.IntN(maxPooledSymbols))
		tree, err := Search(weights, &Budget{}) // with fresh tables
		require.NoError(t, err)
		inputs, want = append(inputs, weights), append(want, tree)
	}
	var wg sync.WaitGroup
	for range 4 {
		order := rng.Perm(len(inputs))
		wg.Go(func() {
			for _, i := range order {
				tree, err := Optimal(inputs[i])
				assert.NoError(t, err)
				assert.Equal(t, want[i], tree)
			}
		})
	}
	wg.Wait()
}

func FuzzOptimal(f *testing.F) {
	f.Add([]byte{2, 2, 3, 3, 4, 5})
	f.Add([]byte{1, 1, 1, 2})
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) < 2 || len(data) > 300 {
			return
		}
		weights := make([]uint64, len(data))
		for i, b := range data {
			weights[i] = uint64(max(1, b&7)) << (b >> 5)
		}
		cost, leaves := cubic(weights)
		requireOptimal(t, weights, cost, leaves)
	})
}
