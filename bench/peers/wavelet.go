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
	released, err := l.serveReleaseOne("wavelet", "sources")
	if err != nil {
		return err
	}
	defer released.close()
	size := bitsRow("sources", "wt_huff", tree, peer)
	size.print()
	return runTreeContests(l, size, text, []*driver{peer, released},
		treeContest{"wavelet access, ns", "access", accessing(tree)},
		treeContest{"wavelet rank, ns", "rank", ranking(tree)},
		treeContest{"wavelet select, ns", "select", selecting(tree)},
		treeContest{"wavelet rank in batches, ns", "ranks", rankingAll(tree)})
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
	size.print()
	return runTreeContests(l, size, seq, []*driver{peer},
		treeContest{"wavelet access, ns", "access", accessing(fused)},
		treeContest{"wavelet rank, ns", "rank", ranking(fused)},
		treeContest{"wavelet select, ns", "select", selecting(fused)},
		treeContest{"`pruned` access, ns", "access", accessing(pruned)})
}

func bitsRow[S wavelet.Symbol](corpus, name string, tree *wavelet.Tree[S], peer *driver) row {
	n := float64(tree.Len())
	return row{corpus: corpus, measure: "wavelet bits a symbol", ours: 8 * float64(tree.SizeBytes()) / n, peer: name, theirs: 8 * float64(peer.size) / n}
}

// runTreeContests takes sdsl as the first peer, and release 1 as a second.
func runTreeContests[S wavelet.Symbol](l *lab, like row, seq []S, peers []*driver, contests ...treeContest) error {
	counts := make([]int, int(slices.Max(seq))+1)
	for _, symbol := range seq {
		counts[symbol]++
	}
	for _, c := range contests {
		sides := []side{c.ours}
		for _, peer := range peers {
			sides = append(sides, peer.side(c.operation))
		}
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
		}, sides...)
		if err != nil {
			return err
		}
		for i, name := range []string{like.peer, "release 1"}[:len(peers)] {
			row{like.corpus, c.measure, t[0], name, t[1+i], ""}.print()
		}
	}
	return nil
}
