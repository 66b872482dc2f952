package fmindex

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/internal/paged"
	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/wavelet/blocked"
)

// largestSummary is that of a shard of 1 TiB, with four bytes in equal numbers.
func largestSummary() summary {
	var counts [256]int
	for _, b := range "ACGT" {
		counts[b] = MaxMergedSize/4 - 1<<31
	}
	return newSummary(&Options{}, 1<<33, counts)
}

func TestTheSummaryOfTheLargestShard(t *testing.T) {
	s := largestSummary()
	data, err := s.encode()
	require.NoError(t, err)
	got, err := decodeSummary[uint64](data, chunk.Version, MaxMergedSize)
	require.NoError(t, err)
	require.Equal(t, s, got)
	s.SampleRate = 1
	require.Less(t, s.layout()[sections], 1<<32, "the container counts its chunks in 32 bits")

	s.Documents++
	data, err = s.encode()
	require.NoError(t, err)
	_, err = decodeSummary[uint64](data, chunk.Version, MaxMergedSize)
	require.ErrorIs(t, err, ErrDamaged)
}

func TestThePrefixTableOfTheLargestShard(t *testing.T) {
	s, random := largestSummary(), rand.New(rand.NewPCG(1, 2))
	want := make([]blocked.Range, 1<<(s.PrefixBits*s.PrefixLength))
	for i := range want {
		if random.IntN(3) > 0 && i/100%7 > 0 {
			hi := s.length() + 1 - random.IntN(1<<(i/64%40))
			want[i] = blocked.Range{Lo: hi - 1 - random.IntN(1000), Hi: hi}
		}
	}
	var pages [][]byte
	emitPrefixPages(want, func(page []byte) { pages = append(pages, slices.Clone(page)) })
	require.Len(t, pages, s.prefixPages())
	var table prefixTable
	table.init(&s, paged.Range{File: chunk.Assemble(pages), Count: len(pages)})
	require.NoError(t, table.verify(want))
	want[1234] = blocked.Range{Lo: 1 << 35, Hi: 1 << 36}
	require.ErrorIs(t, table.verify(want), ErrDamaged)
}

func TestInOrderKeepsOrderAndFewResults(t *testing.T) {
	const threads, tasks = 3, 500
	var made atomic.Int64
	used := 0
	work := func(task int) (int, error) {
		for range task % 7 {
			runtime.Gosched()
		}
		made.Add(1)
		return task, t.Context().Err()
	}
	require.NoError(t, inOrder(t.Context(), threads, tasks, func() func(int) (int, error) { return work }, func(task int) error {
		if task != used || int(made.Load()) > used+2*threads {
			return errors.New("out of order, or too far ahead")
		}
		used++
		return nil
	}))
	require.Equal(t, tasks, used)
}

func TestInOrderStopsAtTheFirstError(t *testing.T) {
	failure := errors.New("failure")
	for _, where := range []string{"work", "use", "context"} {
		ctx, cancel := context.WithCancelCause(t.Context())
		failAt := func(here string, task int) error {
			if task == 20 && where == "context" {
				cancel(nil)
			}
			if task == 20 && where == here {
				return failure
			}
			return nil
		}
		work := func(task int) (int, error) { return task, failAt("work", task) }
		err := inOrder(ctx, 4, 1<<40, func() func(int) (int, error) { return work }, func(task int) error { return failAt("use", task) })
		require.ErrorIs(t, err, map[string]error{"work": failure, "use": failure, "context": context.Canceled}[where])
		cancel(nil)
	}
}
