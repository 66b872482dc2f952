package bench

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ossa/ossa/wavelet"
)

// A symbol is a byte, or the number of a word.
type symbol interface{ byte | uint32 }

// buildTrees returns the queries that the trees are asked, or nil if there is no tree.
func buildTrees[S symbol](ctx context.Context, r *run, seq []S) (*treeQueries[S], error) {
	if len(r.result.Trees) == 0 {
		return nil, nil
	}
	queries := drawTreeQueries(seq, len(r.result.Text.Counts), r.poolSize(r.Queries), r.random(forTrees))
	for i := range r.result.Trees {
		row := &r.result.Trees[i]
		var tree *wavelet.Tree[S]
		took, err := r.timeBuild(ctx, row.String(), func() (err error) {
			tree, err = wavelet.New(seq, row.options())
			return err
		})
		if err != nil {
			return nil, err
		}
		stats := tree.Stats()
		row.Cost, row.SkeletonNodes = r.cost(tree.SizeBytes(), stats.Visits, took), stats.SkeletonNodes
		r.variants = append(r.variants, variant{row.String(), row.Bytes, bySaving(tree), queries.probes(tree, row)})
	}
	return queries, nil
}

// treeQueries are a pool of each operation's queries, with the right answers.
// No two operations share positions, or one would warm the cache for the next.
type treeQueries[S symbol] struct {
	accessAt []int
	accessed []S

	rankOf        []S
	rankAt, ranks []int

	selectOf          []S
	selectK, selected []int

	gotSymbols []S
	got        []int
}

// drawTreeQueries draws n queries of each kind. The symbols of seq are below alphabet.
func drawTreeQueries[S symbol](seq []S, alphabet, n int, random *rand.Rand) *treeQueries[S] {
	positions := func(limit int) []int {
		drawn := make([]int, n)
		for i := range drawn {
			drawn[i] = random.IntN(limit)
		}
		return drawn
	}
	symbolsAt := func(positions []int) []S {
		symbols := make([]S, n)
		for i, position := range positions {
			symbols[i] = seq[position]
		}
		return symbols
	}
	q := &treeQueries[S]{
		accessAt: positions(len(seq)), rankAt: positions(len(seq) + 1), selected: positions(len(seq)),
		gotSymbols: make([]S, n), got: make([]int, n),
	}
	q.accessed, q.rankOf, q.selectOf = symbolsAt(q.accessAt), symbolsAt(positions(len(seq))), symbolsAt(q.selected)
	q.ranks = scanRanks(seq, alphabet, q.rankOf, q.rankAt)
	q.selectK = scanRanks(seq, alphabet, q.selectOf, q.selected)
	return q
}

// scanRanks answers rank queries with one pass over seq.
func scanRanks[S symbol](seq []S, alphabet int, symbols []S, positions []int) []int {
	type stop struct{ position, query int }
	stops := make([]stop, len(positions))
	for query, position := range positions {
		stops[query] = stop{position, query}
	}
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(a.position, b.position) })
	ranks, seen, at := make([]int, len(positions)), make([]int, alphabet), 0
	for _, s := range stops {
		for ; at < s.position; at++ {
			seen[seq[at]]++
		}
		ranks[s.query] = seen[symbols[s.query]]
	}
	return ranks
}

func (q *treeQueries[S]) probes(tree *wavelet.Tree[S], row *Tree) []probe {
	pool := len(q.got)
	newProbe := func(name string, timing *Timing, turn int, check func(from, to int) (int, error), ask func(from, to int)) probe {
		return probe{name, timing, pool, turn, false, func(from, to int) error { ask(from, to); return nil }, check}
	}
	accessed, ranked, selected := comparer(q.gotSymbols, q.accessed), comparer(q.got, q.ranks), comparer(q.got, q.selected)
	accessAll := func(from, to int) { tree.AccessAll(q.gotSymbols[from:to], q.accessAt[from:to]) }
	return []probe{
		newProbe("batched access", nil, 2, accessed, accessAll),
		newProbe("batched access", &row.Access.Batched, 1, accessed, accessAll),
		newProbe("access", &row.Access.Latency, 0, accessed, func(from, to int) {
			for i, wait := from, 0; i < to; i++ {
				c := tree.Access(q.accessAt[i+wait])
				q.gotSymbols[i], wait = c, int(c)&zero
			}
		}),
		newProbe("batched rank", &row.Rank.Batched, 1, ranked, func(from, to int) {
			tree.RankAll(q.got[from:to], q.rankOf[from:to], q.rankAt[from:to])
		}),
		newProbe("rank", &row.Rank.Latency, 0, ranked, func(from, to int) {
			for i, wait := from, 0; i < to; i++ {
				rank := tree.Rank(q.rankOf[i+wait], q.rankAt[i+wait])
				q.got[i], wait = rank, rank&zero
			}
		}),
		newProbe("batched select", &row.Select.Batched, 1, selected, func(from, to int) {
			tree.SelectAll(q.got[from:to], q.selectOf[from:to], q.selectK[from:to])
		}),
		newProbe("select", &row.Select.Latency, 0, selected, func(from, to int) {
			for i, wait := from, 0; i < to; i++ {
				position, found := tree.Select(q.selectOf[i+wait], q.selectK[i+wait])
				if !found {
					position = -1
				}
				q.got[i], wait = position, position&zero
			}
		}),
	}
}

// comparer returns a probe's check that got equals want. It spoils each answer
// that it has read, so that no variant can pass on those of another.
func comparer[T symbol | uint16 | int](got, want []T) func(from, to int) (int, error) {
	return func(from, to int) (int, error) {
		for i := from; i < to; i++ {
			if got[i] != want[i] {
				return 0, wrongAnswer(i, int(got[i]), int(want[i]))
			}
			got[i] = ^want[i]
		}
		return to - from, nil
	}
}
