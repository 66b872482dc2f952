package wavelet

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// An oracle answers from the positions of each symbol.
type oracle[S Symbol] struct {
	seq       []S
	positions map[S][]int
	symbols   []S
}

func newOracle[S Symbol](seq []S) *oracle[S] {
	o := &oracle[S]{seq: seq, positions: map[S][]int{}}
	for i, c := range seq {
		o.positions[c] = append(o.positions[c], i)
	}
	o.symbols = slices.Sorted(maps.Keys(o.positions))
	return o
}

func (o *oracle[S]) rank(c S, i int) int {
	rank, _ := slices.BinarySearch(o.positions[c], i)
	return rank
}

func (o *oracle[S]) find(c S, k int) int {
	if k < 0 || k >= len(o.positions[c]) {
		return -1
	}
	return o.positions[c][k]
}

func sameSlices[T comparable](t testing.TB, want, got []T, what string) {
	t.Helper()
	if !slices.Equal(want, got) {
		require.Equal(t, want, got, what)
	}
}

// check compares every query with the oracle, at about the given number of positions.
func (o *oracle[S]) check(t testing.TB, tree *Tree[S], samples int) {
	t.Helper()
	n := len(o.seq)
	require.Equal(t, n, tree.Len())
	random := rand.New(rand.NewPCG(uint64(n), 1))
	var positions []int
	for j := range min(n, samples) {
		if n > samples {
			j = []int{random.IntN(n), random.IntN(n), j / 4, n - 1 - j/4}[j%4]
		}
		positions = append(positions, j)
	}
	o.checkPoints(t, tree, positions, random)

	ranges := []Range{{0, n}, {n, n}, {0, min(n, 1)}}
	for _, longest := range []int{3, 40, 700, n} {
		from := random.IntN(n + 1)
		ranges = append(ranges, Range{from, from + random.IntN(min(longest, n-from)+1)})
	}
	for r, span := range ranges {
		o.checkRange(t, tree, span)
		o.checkCommon(t, tree, span, ranges[len(ranges)-1], ranges[(r+5)%len(ranges)])
	}
}

func (o *oracle[S]) checkPoints(t testing.TB, tree *Tree[S], positions []int, random *rand.Rand) {
	t.Helper()
	var accessed, symbols []S
	var boundaries, ks, ranks, selected []int
	ask := func(c S, i, k int) {
		symbols, boundaries, ks = append(symbols, c), append(boundaries, i), append(ks, k)
		ranks, selected = append(ranks, o.rank(c, i)), append(selected, o.find(c, k))
	}
	for _, i := range positions {
		c, rank := tree.AccessRank(i)
		if want := o.seq[i]; c != want || tree.Access(i) != want || rank != o.rank(want, i) {
			t.Fatalf("position %d: access gives %d and %d with rank %d; want %d with rank %d", i, tree.Access(i), c, rank, want, o.rank(want, i))
		}
		accessed = append(accessed, c)
		ask(c, i+1, rank)
		other := o.symbols[random.IntN(len(o.symbols))]
		count := len(o.positions[other])
		ask(other, i, random.IntN(count))
		ask(other+S(random.IntN(2)), len(o.seq), []int{-1, count - 1, count, math.MaxInt, math.MinInt}[random.IntN(5)])
	}
	ask(0, 0, 0)
	ask(^S(0), len(o.seq), 0)
	for j, c := range symbols {
		if got := tree.Rank(c, boundaries[j]); got != ranks[j] {
			t.Fatalf("rank(%d, %d) = %d, want %d", c, boundaries[j], got, ranks[j])
		}
		if got, found := tree.Select(c, ks[j]); got != max(selected[j], 0) || found != (selected[j] >= 0) {
			t.Fatalf("select(%d, %d) = %d, %v; want %d", c, ks[j], got, found, selected[j])
		}
	}
	batch := make([]S, len(positions))
	tree.AccessAll(batch, positions)
	sameSlices(t, accessed, batch, "AccessAll")
	tree.RankAll(boundaries, symbols, boundaries)
	sameSlices(t, ranks, boundaries, "RankAll")
	tree.SelectAll(ks, symbols, ks)
	sameSlices(t, selected, ks, "SelectAll")
}

func (o *oracle[S]) checkRange(t testing.TB, tree *Tree[S], r Range) {
	t.Helper()
	decoded := make([]S, r.To-r.From)
	tree.Decode(decoded, r.From)
	sameSlices(t, o.seq[r.From:r.To], decoded, "Decode")
	sameSlices(t, o.seq[r.From:r.To], slices.Collect(tree.Values(r.From, r.To)), "Values")

	var intervals []Interval[S]
	var top []Frequency[S]
	for _, c := range o.symbols {
		if lo, hi := o.rank(c, r.From), o.rank(c, r.To); lo < hi {
			intervals, top = append(intervals, Interval[S]{c, lo, hi}), append(top, Frequency[S]{c, hi - lo})
		}
	}
	sameSlices(t, intervals, tree.Distinct(r.From, r.To), "Distinct")
	slices.SortStableFunc(top, func(a, b Frequency[S]) int { return cmp.Compare(b.Count, a.Count) })
	for _, k := range []int{-1, 0, 3, math.MaxInt} {
		sameSlices(t, top[:min(max(k, 0), len(top))], tree.TopK(r.From, r.To, k), "TopK")
	}
}

func (o *oracle[S]) checkCommon(t testing.TB, tree *Tree[S], ranges ...Range) {
	t.Helper()
	got := tree.Common(ranges...)
	counts := make([]int, len(ranges))
	for _, c := range o.symbols {
		for r, span := range ranges {
			counts[r] = o.rank(c, span.To) - o.rank(c, span.From)
		}
		if slices.Contains(counts, 0) {
			continue
		}
		if len(got) == 0 || got[0].Symbol != c || !slices.Equal(got[0].Counts, counts) {
			t.Fatalf("Common(%v) lacks symbol %d with counts %v: next is %v", ranges, c, counts, got[:min(len(got), 1)])
		}
		got = got[1:]
	}
	require.Empty(t, got, "Common(%v)", ranges)
}
