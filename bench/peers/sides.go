package main

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet"
)

// This file is also compiled against release 1, so it may use only that one's API.

// mappedIndex builds text's index and maps it from a file in dir, as a user's would be.
func mappedIndex(text []byte, opts *fmindex.Options, dir string) (*fmindex.Index, error) {
	built, err := fmindex.Build(context.Background(), [][]byte{text}, opts)
	if err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, "shard")
	if err != nil {
		return nil, err
	}
	_, err = built.WriteTo(file)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return nil, err
	}
	return fmindex.Open(file.Name())
}

// A side answers queries, and tells how long that took.
type side func(queries) (time.Duration, digest, error)

// timed makes a side of a function that runs here.
func timed[Q any](prepare func(queries) Q, answer func(Q, *digest) error) side {
	return func(q queries) (time.Duration, digest, error) {
		var answers digest
		prepared := prepare(q)
		runtime.GC()
		start := time.Now()
		err := answer(prepared, &answers)
		return time.Since(start), answers, err
	}
}

func counting(index *fmindex.Index) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		for _, pattern := range patterns {
			count, err := index.Count(pattern)
			if err != nil {
				return err
			}
			answers.add(count)
		}
		return nil
	})
}

func countingAll(index *fmindex.Index, threads int) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		var group errgroup.Group
		counts := make([][]int, threads)
		for i := range counts {
			group.Go(func() (err error) {
				counts[i], err = index.CountAll(patterns[len(patterns)*i/threads : len(patterns)*(i+1)/threads])
				return err
			})
		}
		err := group.Wait()
		for _, part := range counts {
			for _, count := range part {
				answers.add(count)
			}
		}
		return err
	})
}

func locating(index *fmindex.Index) side {
	return timed(queries.patterns, func(patterns [][]byte, answers *digest) error {
		for _, pattern := range patterns {
			hits, err := index.Locate(pattern, -1)
			if err != nil {
				return err
			}
			sum := 0
			for _, hit := range hits {
				sum += hit.Offset + 1
			}
			answers.add(sum)
		}
		return nil
	})
}

func (q queries) numbers() []uint64 { return mem.Words(q.data) }

func extracting(index *fmindex.Index) side {
	return timed(queries.numbers, func(starts []uint64, answers *digest) error {
		document, text := index.Document(0), make([]byte, extractLength)
		for _, start := range starts {
			if _, err := document.ReadAt(text, int64(start)); err != nil {
				return err
			}
			sum := 0
			for i, b := range text {
				sum += int(b) * (i + 1)
			}
			answers.add(sum)
		}
		return nil
	})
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
