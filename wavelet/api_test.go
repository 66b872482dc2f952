package wavelet

import (
	"bytes"
	"encoding/json"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bitvec"
)

func TestSymbolOutsideTheAlphabet(t *testing.T) {
	tree := build(t, []byte("abab"), nil)
	require.Zero(t, tree.Rank(0xff, 4))
	require.Zero(t, tree.Count(0))
	_, found := tree.Select(0xff, 0)
	require.False(t, found)
}

func TestOneSymbolNeedsNoNode(t *testing.T) {
	tree := build(t, []byte("zzzzzzzzz"), nil)
	require.Equal(t, 9, tree.Rank('z', 9))
	require.Zero(t, tree.Stats().Nodes)
	require.Zero(t, tree.Stats().Entropy)
}

func TestZeroValueIsEmpty(t *testing.T) {
	var zero Tree[uint16]
	newOracle[uint16](nil).check(t, &zero, 0)
	require.Equal(t, save(t, build[uint16](t, nil, nil)), save(t, &zero))
	require.Empty(t, zero.Common())
}

func TestNewLeavesItsInputAlone(t *testing.T) {
	for _, v := range layouts {
		seq := zipf[uint16](2000, 900)
		tree := build(t, seq, &v.Options)
		sameSlices(t, zipf[uint16](2000, 900), seq, "input")
		file := save(t, build(t, seq, &v.Options))
		clear(seq)
		require.True(t, bytes.Equal(file, save(t, tree)), v.name)
	}
}

func TestOutOfRangePanics(t *testing.T) {
	for _, text := range []string{"aaa", "abc"} {
		tree := build(t, []byte(text), nil)
		for message, calls := range map[string][]func(){
			"wavelet: position 3 out of range with length 3": {
				func() { tree.Access(3) }, func() { tree.AccessRank(3) }, func() { tree.AccessAll([]byte{0}, []int{3}) },
			},
			"wavelet: position -1 out of range with length 3": {func() { tree.Access(-1) }, func() { tree.Rank('a', -1) }},
			"wavelet: position 4 out of range with length 3": {
				func() { tree.Rank('?', 4) }, func() { tree.RankAll([]int{0}, []byte{'?'}, []int{4}) },
			},
			"wavelet: range 2..4 out of range with length 3": {
				func() { tree.Decode([]byte{0, 0}, 2) }, func() { tree.Values(2, 4) }, func() { tree.TopK(2, 4, 0) },
			},
			"wavelet: range 2..1 out of range with length 3": {
				func() { tree.Distinct(2, 1) }, func() { tree.Common(Range{0, 0}, Range{2, 1}) },
			},
			"wavelet: a batch has 2 arguments and room for 1 results": {
				func() { tree.AccessAll([]byte{0}, []int{0, 0}) },
				func() { tree.RankAll([]int{0}, []byte{0, 0}, []int{0}) },
				func() { tree.SelectAll([]int{0}, []byte{0}, []int{0, 0}) },
			},
		} {
			for _, call := range calls {
				require.PanicsWithError(t, message, call)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	short := func(words []uint64, n int) bitvec.Vector { return bitvec.NewPlain(words, n-1) }
	blank := func(words []uint64, n int) bitvec.Vector { return bitvec.NewPlain(make([]uint64, len(words)), n) }
	for _, c := range []struct {
		opts Options
		want string
	}{
		{Options{Shape: 5}, "unknown shape"},
		{Options{Shape: Fitted, Layout: Binary}, "fitted shape is for the fused layout"},
		{Options{Layout: 3}, "choose from fused, binary, pruned"},
		{Options{Lambda: new(-1.0)}, "Lambda is -1"},
		{Options{Lambda: new(math.NaN())}, "Lambda is NaN"},
		{Options{Lambda: new(math.Inf(1))}, "Lambda is +Inf"},
		{Options{Layout: Binary, Lambda: new(1.0)}, "Lambda is for the fused layout"},
		{Options{Spacing: new(8)}, "Spacing is for the pruned layout"},
		{Options{Layout: Pruned, Spacing: new(-8)}, "Spacing is -8"},
		{Options{Bits: short}, "Bits is for the binary and pruned layouts"},
		{Options{Layout: Binary, Bits: short}, "returned something else"},
		{Options{Layout: Binary, Bits: blank}, "returned something else"},
		{Options{Layout: Pruned, Bits: func([]uint64, int) bitvec.Vector { return nil }}, "returned something else"},
	} {
		_, err := New([]byte("abracadabra"), &c.opts)
		require.ErrorContains(t, err, c.want)
	}
}

func TestNames(t *testing.T) {
	var stats Stats
	require.NoError(t, json.Unmarshal([]byte(`{"Shape":"huffman","Layout":"pruned"}`), &stats))
	require.Equal(t, Stats{Shape: Huffman, Layout: Pruned}, stats)
	text, err := json.Marshal([]Stats{stats})
	require.NoError(t, err)
	require.Contains(t, string(text), `"Shape":"huffman","Layout":"pruned"`)
	require.ErrorContains(t, stats.Shape.UnmarshalText([]byte("round")), `unknown shape "round"; choose from optimal,`)
	_, err = Layout(9).MarshalText()
	require.ErrorContains(t, err, "layout(9)")
}

func TestStats(t *testing.T) {
	// One symbol takes half of the sequence and four take an eighth each: a leaf
	// and a perfect subtree of height 2.
	seq := bytes.Repeat([]byte("aaaabcde"), 1000)
	for layout, want := range map[Layout]struct {
		nodes  int
		visits float64
	}{Fused: {1, 1}, Binary: {4, 2}, Pruned: {2, 1.5}} {
		opts := &Options{Layout: layout}
		if layout == Fused {
			opts.Lambda = new(10.0)
		}
		tree := build(t, seq, opts)
		stats := tree.Stats()
		require.InDelta(t, 2, stats.Entropy, 1e-9)
		require.Equal(t, Stats{
			Layout: layout, Len: 8000, Symbols: 5, Entropy: stats.Entropy, CodeLength: 2,
			SkeletonLeaves: 2, SkeletonNodes: 3, Nodes: want.nodes, Visits: want.visits,
			NodeBytes: stats.NodeBytes, AlphabetBytes: tree.SizeBytes() - stats.NodeBytes - sizeOfType[Tree[byte]](),
		}, stats)
	}
}

func TestOptionsTradeSpaceForSpeed(t *testing.T) {
	seq := zipf[byte](200_000, 100)
	stats := func(opts Options) Stats { return build(t, seq, &opts).Stats() }
	least, standard := stats(Options{Lambda: new(0.0)}), stats(Options{})
	require.Less(t, least.NodeBytes, standard.NodeBytes)
	require.Less(t, 2*standard.Visits, least.Visits)
	none, dense := stats(Options{Layout: Pruned, Spacing: new(0)}), stats(Options{Layout: Pruned, Spacing: new(32)})
	require.Less(t, none.NodeBytes*3/2, dense.NodeBytes)
	require.Less(t, standard.CodeLength, stats(Options{Shape: Balanced}).CodeLength)
	require.Less(t, standard.SkeletonLeaves, stats(Options{Shape: Huffman}).SkeletonLeaves)
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestSpaceOnALargeAlphabet(t *testing.T) {
	seq := zipf[uint32](1_000_000, 60_000)
	for layout, overhead := range map[Layout]float64{Fused: 1.5, Binary: 1.25, Pruned: 1.1} {
		before := liveHeap()
		tree := build(t, seq, &Options{Layout: layout})
		held, stats := liveHeap()-before, tree.Stats()
		require.InEpsilon(t, held, tree.SizeBytes(), 0.1, "%v: SizeBytes against the heap", layout)
		require.Less(t, 8*float64(stats.NodeBytes), overhead*stats.Entropy*float64(len(seq)), layout)
		require.Less(t, stats.AlphabetBytes, (2+4)*stats.Symbols, layout)
		require.Less(t, stats.Nodes, stats.Symbols/100, layout)
	}
	runtime.KeepAlive(seq)
}

func TestQueriesDoNotAllocate(t *testing.T) {
	seq := zipf[uint32](20_000, 5000)
	positions, results, symbols := make([]int, 300), make([]int, 300), slices.Clone(seq[:300])
	for layout := Fused; layout <= Pruned; layout++ {
		tree := build(t, seq, &Options{Layout: layout})
		tree.graph.startPredicting()
		require.Zero(t, testing.AllocsPerRun(3, func() {
			for i, c := range symbols {
				tree.Access(i)
				tree.AccessRank(i)
				positions[i], _ = tree.Select(c, tree.Rank(c, i))
			}
			tree.AccessAll(symbols, positions)
			tree.RankAll(results, symbols, positions)
			tree.SelectAll(results, symbols, results)
		}), layout)
	}
}

func TestValuesStopsEarly(t *testing.T) {
	var got []byte
	for c := range build(t, []byte("wavelet"), nil).Values(1, 7) {
		got = append(got, c)
		if len(got) == 3 {
			break
		}
	}
	require.Equal(t, "ave", string(got))
}
