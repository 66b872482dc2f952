package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/words"
	"github.com/ossa/ossa/wavelet"
)

const treeQueries = 300_000

// A treeContest is one operation on one of our trees.
type treeContest struct {
	measure, operation string
	ours               side
	target             float64
}

func (l *lab) compareWavelets(string) error {
	text, err := l.text("sources")
	if err != nil {
		return err
	}
	if err := l.compareByteTrees(text); err != nil {
		return err
	}
	return l.compareWordTrees(text)
}

func (l *lab) compareByteTrees(text []byte) error {
	tree, err := wavelet.New(text, nil)
	if err != nil {
		return err
	}
	peer, err := l.serve("bytes", l.path("sources"))
	if err != nil {
		return err
	}
	defer peer.close()
	size := bitsRow("sources", "wt_huff", tree, peer)
	size.most = size.theirs
	size.print()
	return runTreeContests(l, size, text, peer,
		treeContest{"wavelet access, ns", "access", accessing(tree), 1.7},
		treeContest{"wavelet rank, ns", "rank", ranking(tree), 3.6},
		treeContest{"wavelet select, ns", "select", selecting(tree), 4},
		treeContest{"wavelet rank in batches, ns", "ranks", rankingAll(tree), 8})
}

func (l *lab) compareWordTrees(text []byte) error {
	seq, _, err := words.Split(bytes.NewReader(text))
	if err != nil {
		return err
	}
	fused, err := wavelet.New(seq, nil)
	if err != nil {
		return err
	}
	pruned, err := wavelet.New(seq, &wavelet.Options{Layout: wavelet.Pruned})
	if err != nil {
		return err
	}
	if err := os.WriteFile(l.temporary("words"), mem.Bytes(seq), 0o644); err != nil {
		return err
	}
	peer, err := l.serve("words", l.temporary("words"))
	if err != nil {
		return err
	}
	defer peer.close()
	size := bitsRow("words", "wt_huff_int", fused, peer)
	size.most = 19
	size.print()
	return runTreeContests(l, size, seq, peer,
		treeContest{"wavelet access, ns", "access", accessing(fused), 2},
		treeContest{"wavelet rank, ns", "rank", ranking(fused), 2},
		treeContest{"wavelet select, ns", "select", selecting(fused), 0},
		treeContest{"`pruned` access, ns", "access", accessing(pruned), 4})
}

func bitsRow[S wavelet.Symbol](corpus, name string, tree *wavelet.Tree[S], peer *driver) row {
	n := float64(tree.Len())
	return row{corpus: corpus, measure: "wavelet bits a symbol", ours: 8 * float64(tree.SizeBytes()) / n, peer: name, theirs: 8 * float64(peer.size) / n}
}

func runTreeContests[S wavelet.Symbol](l *lab, like row, seq []S, peer *driver, contests ...treeContest) error {
	counts := make([]int, int(slices.Max(seq))+1)
	for _, symbol := range seq {
		counts[symbol]++
	}
	for _, c := range contests {
		// A query is a symbol, drawn by its frequency, and a position or an occurrence.
		t, err := l.contest(func(random *rand.Rand) (queries, error) {
			q := queries{units: treeQueries}
			for range treeQueries {
				symbol, bound := seq[random.IntN(len(seq))], len(seq)
				if c.operation == "select" {
					bound = counts[symbol]
				}
				q.add(int(symbol), random.IntN(bound))
			}
			return q, nil
		}, c.ours, peer.side(c.operation))
		if err != nil {
			return err
		}
		row{like.corpus, c.measure, t[0], like.peer, t[1], c.target, 0, ""}.print()
	}
	return nil
}

// dependent clears a bit of each query by the previous answer, so that the time
// is a latency.
func dependent(answer func(symbol uint64, number int) int) side {
	return timed(queries.numbers, func(q []uint64, answers *digest) error {
		for previous := 0; len(q) > 1; q = q[2:] {
			previous = answer(q[0], int(q[1])&^(previous&1))
			answers.add(previous)
		}
		return nil
	})
}

func accessing[S wavelet.Symbol](tree *wavelet.Tree[S]) side {
	return dependent(func(_ uint64, i int) int { return int(tree.Access(i)) })
}

func ranking[S wavelet.Symbol](tree *wavelet.Tree[S]) side {
	return dependent(func(c uint64, i int) int { return tree.Rank(S(c), i) })
}

func selecting[S wavelet.Symbol](tree *wavelet.Tree[S]) side {
	return dependent(func(c uint64, k int) int {
		position, _ := tree.Select(S(c), k)
		return position
	})
}

func rankingAll(tree *wavelet.Tree[byte]) side {
	type batch struct {
		symbols          []byte
		positions, ranks []int
	}
	return timed(func(q queries) (b batch) {
		for pair := range slices.Chunk(q.numbers(), 2) {
			b.symbols, b.positions = append(b.symbols, byte(pair[0])), append(b.positions, int(pair[1]))
		}
		b.ranks = slices.Clone(b.positions)
		return b
	}, func(b batch, answers *digest) error {
		tree.RankAll(b.ranks, b.symbols, b.positions)
		for _, rank := range b.ranks {
			answers.add(rank)
		}
		return nil
	})
}
