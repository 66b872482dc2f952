package bench

import (
	"context"

	"github.com/ossa/ossa/wavelet/blocked"
)

// buildBlocked adds the blocked tree, which answers the other trees' queries.
func buildBlocked(ctx context.Context, r *run, text []byte, queries *treeQueries[byte]) error {
	row := r.result.Blocked
	var tree *blocked.Tree
	took, err := r.timeBuild(ctx, row.String(), func() (err error) {
		tree, err = blocked.New(text, blocked.Fused)
		return err
	})
	if err != nil {
		return err
	}
	stats, err := tree.Verify(ctx)
	if err != nil {
		return err
	}
	row.Cost = r.cost(tree.SizeBytes(), float64(stats.Visits)/float64(len(text)), took)
	read := func() error { return accessThroughout(tree) }
	r.variants = append(r.variants, variant{row.String(), row.Bytes, read, blockedProbes(tree, r.result.Text.Counts, queries, row)})
	return nil
}

// accessThroughout stands in for reading the tree's bytes, which it does not show.
// It also pays for the check that each part gets on its first use.
func accessThroughout(tree *blocked.Tree) error {
	const gap = 32 // a few accesses for each cell
	var symbols [blocked.BlockLen / gap]uint16
	positions := make([]int, 0, len(symbols))
	for start := 0; start < tree.Len(); start += blocked.BlockLen {
		positions = positions[:0]
		for i := start; i < min(start+blocked.BlockLen, tree.Len()); i += gap {
			positions = append(positions, i)
		}
		if err := tree.AccessAll(positions, symbols[:len(positions)]); err != nil {
			return err
		}
	}
	return nil
}

// blockedProbes are the other trees' probes, less select. A batch of this tree
// overwrites each position with a place: a rank plus the number of smaller symbols.
func blockedProbes(tree *blocked.Tree, counts []uint64, q *treeQueries[byte], row *Blocked) []probe {
	smaller := make([]int, len(counts)+1)
	for symbol, count := range counts {
		smaller[symbol+1] = smaller[symbol] + int(count)
	}
	pool := len(q.got)
	rankOf, accessed, places := make([]uint16, pool), make([]uint16, pool), make([]int, pool)
	for i := range pool {
		rankOf[i], accessed[i] = uint16(q.rankOf[i]), uint16(q.accessed[i])
		places[i] = smaller[q.rankOf[i]] + q.ranks[i]
	}
	gotSymbols := make([]uint16, pool)
	checkAccess := comparer(gotSymbols, accessed)

	accessAll := func(from, to int) error {
		copy(q.got[from:to], q.accessAt[from:to])
		return tree.AccessAll(q.got[from:to], gotSymbols[from:to])
	}
	access := func(from, to int) (err error) {
		for i, wait := from, 0; i < to && err == nil; i++ {
			gotSymbols[i], err = tree.Access(q.accessAt[i+wait])
			wait = int(gotSymbols[i]) & zero
		}
		return err
	}
	placeAll := func(from, to int) error {
		copy(q.got[from:to], q.rankAt[from:to])
		return tree.PlaceAll(q.got[from:to], rankOf[from:to])
	}
	rank := func(from, to int) (err error) {
		for i, wait := from, 0; i < to && err == nil; i++ {
			q.got[i], err = tree.Rank(rankOf[i+wait], q.rankAt[i+wait])
			wait = q.got[i] & zero
		}
		return err
	}
	return []probe{
		{"batched access", nil, pool, 2, false, accessAll, checkAccess},
		{"batched access", &row.Access.Batched, pool, 1, false, accessAll, checkAccess},
		{"access", &row.Access.Latency, pool, 0, false, access, checkAccess},
		{"batched rank", &row.Rank.Batched, pool, 1, false, placeAll, comparer(q.got, places)},
		{"rank", &row.Rank.Latency, pool, 0, false, rank, comparer(q.got, q.ranks)},
	}
}
