package bench

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bench/internal/machine"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
	"github.com/ossa/ossa/wavelet/blocked"
)

// quick returns options whose time never runs out, so that counts of queries are exact.
func quick(o Options) *Options {
	o.Repeats, o.Queries, o.Time = 2, 8, time.Minute
	return &o
}

func randomText(seed uint64, n int) []byte {
	random, text := rand.New(rand.NewPCG(seed, 0)), make([]byte, n)
	for i := range text {
		text[i] = "eeeettta on\x00\xff"[random.IntN(13)]
	}
	return text
}

func TestRunMeasuresEveryVariant(t *testing.T) {
	var steps, total int
	result, err := Run(t.Context(), randomText(1, 3000), quick(Options{
		SampleRates: []int{32, 0},
		Progress: func(_ string, done, of int) {
			assert.Equal(t, steps, done)
			steps, total = steps+1, of
		},
	}))
	require.NoError(t, err)
	assert.Equal(t, total, steps)
	assert.Equal(t, 8, result.Text.Distinct)
	require.Len(t, result.Trees, 25)
	require.Len(t, result.Indexes, 7)

	measured := func(queries int, timings ...Timing) {
		for _, timing := range timings {
			assert.Len(t, timing.Repeats, 2)
			assert.Equal(t, 2*queries, timing.Queries)
		}
	}
	for _, v := range result.Trees {
		measured(8, v.Access.Latency, v.Access.Batched, v.Rank.Latency, v.Rank.Batched, v.Select.Latency, v.Select.Batched)
		assert.InDelta(t, 8*float64(v.Bytes)/3000, v.BitsPerSymbol, 1e-9)
		assert.Equal(t, result.Machine.CacheBytes > 0, v.FitsCache)
	}
	b := result.Blocked
	measured(8, b.Access.Latency, b.Access.Batched, b.Rank.Latency, b.Rank.Batched)
	assert.GreaterOrEqual(t, b.Visits, 1.0)
	assert.Greater(t, b.BitsPerSymbol, result.Text.Entropy)
	for _, v := range result.Indexes {
		for i, length := range []int{20, 8, 64} {
			assert.Equal(t, length, v.Count[i].Length)
			measured(2, v.Count[i].Latency, v.Count[i].Batched)
		}
		if v.SampleRate == 0 {
			assert.Nil(t, v.Locate)
			assert.Nil(t, v.Extract)
		} else {
			measured(2, *v.Locate, *v.Extract)
		}
	}
}

func TestRunOnDegenerateTexts(t *testing.T) {
	for name, c := range map[string]struct {
		text              string
		words             bool
		symbols, distinct int
		entropy           float64
		lengths           int
	}{
		"one byte":                {"x", false, 1, 1, 0, 1},
		"shorter than patterns":   {"aaaabbccdd", false, 10, 4, 1.921928, 2},
		"only frequent patterns":  {strings.Repeat("z", 2000), false, 2000, 1, 0, 3},
		"words":                   {"to be, or to_do to", true, 5, 4, 1.921928, 0},
		"one word and some marks": {"-- a --", true, 1, 1, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result, err := Run(t.Context(), []byte(c.text), quick(Options{Words: c.words}))
			require.NoError(t, err)
			assert.Equal(t, []int{c.symbols, c.distinct}, []int{result.Text.Symbols, result.Text.Distinct})
			assert.InDelta(t, c.entropy, result.Text.Entropy, 1e-6)
			assert.Equal(t, c.words, result.Indexes == nil)
			assert.Equal(t, c.words, result.Blocked == nil)
			for _, x := range result.Indexes {
				assert.Len(t, x.Count, c.lengths)
			}
		})
	}
}

func TestRunRefusesNothingToMeasure(t *testing.T) {
	_, err := Run(t.Context(), nil, nil)
	require.ErrorContains(t, err, "the text is empty")
	_, err = Run(t.Context(), []byte("?!"), &Options{Words: true})
	require.ErrorContains(t, err, "no words")
}

func TestRunStopsWhenCancelled(t *testing.T) {
	for _, at := range []string{"building", "timing"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Run(ctx, []byte("banana"), quick(Options{Progress: func(step string, _, _ int) {
			assert.NoError(t, ctx.Err(), "a step after the cancellation")
			if strings.HasPrefix(step, at) {
				cancel()
			}
		}}))
		require.ErrorIs(t, err, context.Canceled)
	}
}

func TestVariants(t *testing.T) {
	o := Options{
		Shapes: []wavelet.Shape{wavelet.Huffman, wavelet.Optimal, wavelet.Huffman}, Layouts: []wavelet.Layout{wavelet.Pruned, wavelet.Fused},
		Lambdas: []float64{0, 2.5}, Spacings: []int{AutoSpacing, 0}, Bitvectors: []string{"builtin", "sparse"}, SampleRates: []int{4, 0},
	}
	assert.Equal(t, "[pruned huffman pruned huffman s=none pruned huffman sparse pruned optimal fused huffman λ=0 fused huffman λ=2.5 fused optimal λ=0]",
		fmt.Sprint(o.withDefaults().trees()))
	assert.Equal(t, "[fast pruned /4 fast pruned /0 fast fused /4 small binary /4 small binary /0 search pruned /4]", fmt.Sprint(o.withDefaults().indexes()))
	narrow := o.Memory(1000)
	o.Full = true
	assert.Len(t, o.withDefaults().trees(), 2*(2*2+2))
	assert.Len(t, o.withDefaults().indexes(), 3*2+2)
	assert.Equal(t, narrow+7*1000, o.Memory(1000))

	o = Options{Shapes: []wavelet.Shape{wavelet.Fitted, wavelet.Huffman}, Layouts: []wavelet.Layout{wavelet.Fused, wavelet.Binary}, Lambdas: []float64{1, 2}, Bitvectors: []string{"builtin", "plain"}}
	assert.Equal(t, "[fused fitted λ=1 fused fitted λ=2 fused huffman λ=1 binary huffman binary huffman plain]", fmt.Sprint(o.withDefaults().trees()))
}

func TestValidate(t *testing.T) {
	require.NoError(t, (*Options)(nil).Validate())
	fused := []wavelet.Layout{wavelet.Fused}
	for want, o := range map[string]Options{
		"nothing to measure":            {Words: true, SkipTrees: true},
		"repeats is -1":                 {Repeats: -1},
		"queries is 2000000":            {Queries: 2e6},
		"time is 1h":                    {Time: time.Hour},
		"pattern length is 0":           {PatternLengths: []int{4, 0}},
		"spacings are for pruned trees": {Layouts: fused, Spacings: []int{8}},
		"bitvectors are for":            {Layouts: fused, Bitvectors: []string{"plain"}},
		"lambdas are for fused trees":   {SkipTrees: true, Lambdas: []float64{1}},
		"presets are for indexes":       {Words: true, Presets: []fmindex.Preset{fmindex.Fast}},
		`unknown bitvector "rrr"`:       {Bitvectors: []string{"rrr"}},
		"fitted shape is for fused":     {Shapes: []wavelet.Shape{wavelet.Fitted}, Layouts: []wavelet.Layout{wavelet.Binary}},
		"search preset needs a sample":  {Presets: []fmindex.Preset{fmindex.Search}, SampleRates: []int{0}},
		"Lambda is -1":                  {Lambdas: []float64{1, -1}},
		"Spacing is -2":                 {Spacings: []int{-2}},
		"sample rate is 100000":         {SampleRates: []int{32, 100000}},
		"unknown layout 9":              {SkipTrees: true, Layouts: []wavelet.Layout{9}},
	} {
		assert.ErrorContains(t, o.Validate(), want)
	}
}

func TestTreeQueriesAreSeededAndRight(t *testing.T) {
	text := randomText(1, 200)
	draw := func(seed uint64) *treeQueries[byte] {
		return drawTreeQueries(text, 256, 2000, (&run{Options: &Options{Seed: seed}}).random(forTrees))
	}
	q := draw(1)
	assert.Equal(t, q, draw(1))
	assert.NotEqual(t, q.accessAt, draw(2).accessAt)
	assert.Contains(t, q.rankAt, len(text))
	for i := range q.got {
		assert.Equal(t, text[q.accessAt[i]], q.accessed[i])
		assert.Equal(t, bytes.Count(text[:q.rankAt[i]], q.rankOf[i:i+1]), q.ranks[i])
		assert.Equal(t, text[q.selected[i]], q.selectOf[i])
		assert.Equal(t, bytes.Count(text[:q.selected[i]], q.selectOf[i:i+1]), q.selectK[i])
	}
}

// A structure of another text stands in for a faulty one.
func TestEveryProbeCatchesWrongAnswers(t *testing.T) {
	text, other := randomText(1, 3000), randomText(2, 3000)
	r := newRun(quick(Options{PatternLengths: []int{3}}).withDefaults())
	treeQueries := drawTreeQueries(text, 256, r.poolSize(40), r.random(forTrees))
	var indexQueries *indexQueries
	probes := func(of []byte) []probe {
		tree, err := wavelet.New(of, nil)
		require.NoError(t, err)
		index, err := fmindex.Build(t.Context(), [][]byte{of}, nil)
		require.NoError(t, err)
		if indexQueries == nil {
			indexQueries, err = drawIndexQueries(r, text, index)
			require.NoError(t, err)
		}
		counts := make([]uint64, 256)
		for _, b := range of {
			counts[b]++
		}
		blocks, err := blocked.New(of, blocked.Fused)
		require.NoError(t, err)
		return slices.Concat(treeQueries.probes(tree, new(Tree)), indexQueries.probes(index, &Index{SampleRate: 32}),
			blockedProbes(blocks, counts, treeQueries, new(Blocked)))
	}
	right, wrong := probes(text), probes(other)
	for i, p := range right {
		require.NoError(t, p.ask(0, p.pool))
		_, err := p.check(0, p.pool)
		require.NoError(t, err, p.name)
		_, err = p.check(0, p.pool)
		require.ErrorIs(t, err, errWrong, "%s passed on answers that were used before", p.name)

		err = r.turn(variant{read: bySaving(new(bytes.Buffer)), probes: wrong[i : i+1]}, stopwatch{time.Minute, r.windows(), machine.Now}, 0)
		require.ErrorIs(t, err, errWrong, p.name)
		require.ErrorContains(t, err, p.name)
	}
}

func TestAVariantIsReadWholeAtFirstAndIfItMayStayCached(t *testing.T) {
	r := &run{result: &Result{Machine: Machine{CacheBytes: 100}}}
	for _, c := range []struct{ size, round, unread int }{{1000, 0, 0}, {1000, 1, 1}, {100, 1, 0}} {
		structure := bytes.NewBufferString("x")
		require.NoError(t, r.turn(variant{size: c.size, read: bySaving(structure)}, stopwatch{}, c.round))
		assert.Equal(t, c.unread, structure.Len(), c)
	}
}

func TestHitsMustBeDistinctOccurrences(t *testing.T) {
	check := func(first, second int) error {
		q := indexQueries{
			text: []byte("banana"), toLocate: patternPool{patterns: [][]byte{[]byte("ana")}, counts: []int{2}},
			hits: [][]fmindex.Hit{{{Offset: first}, {Offset: second}}},
		}
		_, err := q.checkHits(0, 1)
		return err
	}
	require.NoError(t, check(1, 3))
	for _, offsets := range [][2]int{{1, 1}, {1, 2}, {1, 5}, {1, 7}, {-1, 1}} {
		assert.ErrorIs(t, check(offsets[0], offsets[1]), errWrong, offsets)
	}
}

func TestLocateLeavesOutFrequentPatterns(t *testing.T) {
	pool := patternPool{patterns: bytes.Fields([]byte("a b c d e")), counts: []int{maxHits + 1, maxHits, 5000, 1, 5000}}
	assert.Equal(t, patternPool{patterns: bytes.Fields([]byte("b d b d b")), counts: []int{maxHits, 1, maxHits, 1, maxHits}}, pool.rare())
}
