package fmindex_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/mem"
)

func TestTheSameInputGivesTheSameBytes(t *testing.T) {
	t.Parallel()
	docs := goSource(t, 600_000)
	builder, err := fmindex.NewBuilder(&fmindex.Options{Threads: 3})
	require.NoError(t, err)
	for _, doc := range docs {
		for piece := range slices.Chunk(doc, 1000) {
			_, err := builder.Write(piece)
			require.NoError(t, err)
		}
		require.NoError(t, builder.EndDocument())
	}
	index, err := builder.Build(t.Context())
	require.NoError(t, err)
	require.True(t, slices.Equal(stored(t, mustBuild(t, docs, &fmindex.Options{Threads: 1})), stored(t, index)))

	_, err = builder.Write([]byte("late"))
	require.ErrorIs(t, err, fmindex.ErrClosed)
	_, err = builder.Build(t.Context())
	require.ErrorIs(t, err, fmindex.ErrClosed)
}

func TestBuildFileWritesWhatBuildWould(t *testing.T) {
	t.Parallel()
	docs, path := goSource(t, 100_000), filepath.Join(t.TempDir(), "shard")
	buildFile := func(opts *fmindex.Options, flag int) (size int, err error) {
		file, err := os.OpenFile(path, flag|os.O_CREATE, 0o600)
		require.NoError(t, err)
		defer func() { require.NoError(t, file.Close()) }()
		builder, err := fmindex.NewBuilder(opts)
		require.NoError(t, err)
		for _, doc := range docs {
			_, err := builder.Write(doc)
			require.NoError(t, errors.Join(err, builder.EndDocument()))
		}
		return builder.BuildFile(t.Context(), file)
	}
	_, err := buildFile(nil, os.O_RDONLY)
	require.ErrorContains(t, err, path)

	for _, opts := range []*fmindex.Options{nil, {Preset: fmindex.Search}, {SampleRate: new(0)}} {
		size, err := buildFile(opts, os.O_RDWR|os.O_TRUNC)
		require.NoError(t, err)
		written, err := os.ReadFile(path)
		require.NoError(t, err)
		require.Len(t, written, size)
		require.True(t, slices.Equal(stored(t, mustBuild(t, docs, opts)), written))
	}
	_, err = buildFile(nil, os.O_RDWR)
	require.ErrorContains(t, err, "is not empty")
}

func TestProgressRisesToOneAndCancellingStopsIt(t *testing.T) {
	t.Parallel()
	docs := [][]byte{randomText(1, 20_000, "abcd")}
	var fractions []float64
	mustBuild(t, docs, &fmindex.Options{Progress: func(f float64) { fractions = append(fractions, f) }})
	require.True(t, slices.IsSorted(fractions))
	require.Equal(t, 1.0, fractions[len(fractions)-1])

	for _, at := range []float64{0, 0.2, 0.5, 0.86} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := fmindex.Build(ctx, docs, &fmindex.Options{Progress: func(f float64) {
			if f >= at {
				cancel()
			}
		}})
		require.ErrorIs(t, err, context.Canceled, "at %v", at)
		cancel()
	}
}

func TestTooMuchTextIsRefusedBeforeItIsRead(t *testing.T) {
	t.Parallel()
	untouched, err := mem.Allocate(fmindex.MaxSize) // one too many, with its separator
	require.NoError(t, err)
	defer func() { require.NoError(t, untouched.Close()) }()
	_, err = fmindex.Build(t.Context(), [][]byte{untouched.Bytes()}, nil)
	require.ErrorIs(t, err, fmindex.ErrTooLarge)

	builder, err := fmindex.NewBuilder(nil)
	require.NoError(t, err)
	_, err = builder.Write([]byte("kept"))
	require.NoError(t, err)
	_, err = builder.Write(untouched.Bytes()[4:])
	require.ErrorIs(t, err, fmindex.ErrTooLarge)
	index, err := builder.Build(t.Context())
	require.NoError(t, err)
	requireAnswers(t, index, documents("kept"), documents("ep"))
}

func TestBadOptionsAreRefused(t *testing.T) {
	t.Parallel()
	for message, opts := range map[string]fmindex.Options{
		"unknown preset 9":     {Preset: 9},
		"unknown layout 9":     {Layout: 9},
		"cannot be pruned":     {Preset: fmindex.Small, Layout: fmindex.Pruned},
		"sample rate is -1":    {SampleRate: new(-1)},
		"sample rate is 65537": {SampleRate: new(65537)},
		"needs a sample rate":  {Preset: fmindex.Search, SampleRate: new(0)},
		"threads is -2":        {Threads: -2},
	} {
		_, err := fmindex.Build(t.Context(), nil, &opts)
		require.ErrorContains(t, err, message)
	}
	var layout fmindex.Layout
	require.ErrorContains(t, layout.UnmarshalText([]byte("flat")), "choose from fused, binary, pruned")
}

func TestCountOnlyIndexSaysSo(t *testing.T) {
	t.Parallel()
	index := mustLoad(t, stored(t, mustBuild(t, documents("banana"), &fmindex.Options{SampleRate: new(0)})))
	count, err := index.Count([]byte("ana"))
	require.NoError(t, err)
	require.Equal(t, 2, count)
	require.NoError(t, index.Verify(t.Context()))

	_, err = index.Locate([]byte("absent"), -1)
	require.ErrorIs(t, err, fmindex.ErrCountOnly)
	_, err = io.ReadAll(index.Document(0))
	require.ErrorIs(t, err, fmindex.ErrCountOnly)
	_, err = index.Newlines(0, 1)
	require.ErrorIs(t, err, fmindex.ErrCountOnly)
	_, _, err = index.Stretch(0, 1)
	require.ErrorIs(t, err, fmindex.ErrCountOnly)
	require.ErrorIs(t, index.ExtractAll([]fmindex.Excerpt{{}}), fmindex.ErrCountOnly)
}

func TestStatsAccountForEveryByte(t *testing.T) {
	t.Parallel()
	// Sixteen equally frequent letters need four bits, which is one fused node.
	text := randomText(1, 60_000, "0123456789abcdef")
	for _, opts := range variants {
		index := mustBuild(t, [][]byte{text}, &opts)
		stats, err := index.Stats(t.Context())
		require.NoError(t, err)
		total := 0
		for _, section := range stats.Sections {
			total += section.Bytes
		}
		require.Equal(t, len(stored(t, index)), total)
		require.Equal(t, []int{16, 60_001, 1, 32}, []int{stats.Alphabet, stats.Rows, stats.Blocks, stats.SampleRate})
		require.Equal(t, opts.Preset, stats.Preset)
		require.InDelta(t, 4, stats.CodeBits, 0.1)
		if stats.Layout == fmindex.Binary {
			require.Equal(t, stats.CodeBits, stats.Visits)
		} else {
			require.Less(t, stats.Visits, 3.0)
		}
	}
}
