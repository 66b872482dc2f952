package fmindex_test

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// copyingText returns text over some letters, with runs and copies of earlier text.
func copyingText(random *rand.Rand, letters string, earlier []byte, length int) []byte {
	text := slices.Clone(earlier)
	for len(text) < len(earlier)+length {
		back := 0
		if len(text) > 0 && random.IntN(2) == 0 {
			back = 1 + random.IntN(1+random.IntN(len(text)))
		}
		for range 1 + random.IntN(min(length, 3000)) {
			if back > 0 {
				text = append(text, text[len(text)-back])
			} else {
				text = append(text, letters[random.IntN(len(letters))])
			}
		}
	}
	return text[len(earlier):][:length]
}

// copyingDocuments returns up to most documents, of which some repeat earlier ones.
func copyingDocuments(random *rand.Rand, earlier [][]byte, most, longest int) (docs [][]byte) {
	letters := []string{"a", "ab\n", "\x00\nbz", "ACGT", string(allBytes())}[random.IntN(5)]
	for range random.IntN(most + 1) {
		all := slices.Concat(earlier, docs)
		if len(all) > 0 && random.IntN(3) == 0 {
			docs = append(docs, all[random.IntN(len(all))])
		} else {
			docs = append(docs, copyingText(random, letters, slices.Concat(all...), random.IntN(1+random.IntN(longest))))
		}
	}
	return docs
}

func anyOptions(random *rand.Rand) fmindex.Options {
	opts := []fmindex.Options{{}, {Layout: fmindex.Binary}, {Layout: fmindex.Pruned}, {Preset: fmindex.Small}, {Preset: fmindex.Search}}[random.IntN(5)]
	opts.SampleRate, opts.Threads = new([]int{0, 1, 3, 32}[random.IntN(4)]), 1+random.IntN(3)
	if opts.Preset == fmindex.Search && *opts.SampleRate == 0 {
		opts.Preset = fmindex.Fast
	}
	return opts
}

func joinDocuments(left, right [][]byte, cut bool) [][]byte {
	if !cut {
		return slices.Concat(left, right)
	}
	last := len(left) - 1
	return slices.Concat(left[:last], [][]byte{slices.Concat(left[last], right[0])}, right[1:])
}

func mergeInMemory(t *testing.T, left, right *fmindex.Index, opts *fmindex.MergeOptions) []byte {
	var file bytes.Buffer
	require.NoError(t, fmindex.MergeInMemory(t.Context(), &file, math.MaxInt, left, right, opts))
	return file.Bytes()
}

func mergeInFile(ctx context.Context, t testing.TB, left, right *fmindex.Index, opts *fmindex.MergeOptions) ([]byte, error) {
	file, err := os.Create(filepath.Join(t.TempDir(), "merged"))
	require.NoError(t, err)
	defer func() { require.NoError(t, file.Close()) }()
	if err := fmindex.Merge(ctx, file, left, right, opts); err != nil {
		return nil, err
	}
	return os.ReadFile(file.Name())
}

func TestMergeGivesTheBytesOfOneSort(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		left := copyingDocuments(random, nil, 4, 400)
		right := copyingDocuments(random, left, 4, 400)
		opts := fmindex.MergeOptions{Options: anyOptions(random), Cut: len(left) > 0 && len(right) > 0 && random.IntN(2) == 0}
		leftOpts, rightOpts := opts.Options, opts.Options
		if random.IntN(2) == 0 {
			leftOpts, rightOpts = anyOptions(random), anyOptions(random)
		}
		rightIndex := mustBuild(t, right, &rightOpts)
		if len(right) == 0 && random.IntN(2) == 0 {
			rightIndex = nil
		}
		got := mergeInMemory(t, mustBuild(t, left, &leftOpts), rightIndex, &opts)
		want := stored(t, mustBuild(t, joinDocuments(left, right, opts.Cut), &opts.Options))
		require.True(t, bytes.Equal(want, got), "trial %d: %q and %q with %+v", trial, left, right, opts)
	}
}

// Each left index is itself merged, and the last merge has the least memory, so
// the repeat that ends its left text goes through scratch files.
func TestMergeOfMappedFilesOneAfterAnother(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(2, 2))
	text := copyingText(random, "etaoin \n", nil, 150_000)
	text = slices.Concat(text, bytes.Repeat([]byte{0}, 20_000), text, []byte("the end"))
	bounds := []int{0, 70_001, 160_000, 300_000, len(text)}
	for _, opts := range []fmindex.Options{{}, {Preset: fmindex.Search}, {SampleRate: new(0)}} {
		merged := stored(t, mustBuild(t, [][]byte{text[:bounds[1]]}, &opts))
		for i := 1; i < len(bounds)-1; i++ {
			left, _ := openStored(t, merged)
			right, _ := openStored(t, stored(t, mustBuild(t, [][]byte{text[bounds[i]:bounds[i+1]]}, &opts)))
			mergeOpts := fmindex.MergeOptions{Options: opts, Cut: true, Memory: leastMemory(t, &opts, left, right), TempDir: t.TempDir()}
			var fractions []float64
			mergeOpts.Progress = func(fraction float64) { fractions = append(fractions, fraction) }
			var err error
			merged, err = mergeInFile(t.Context(), t, left, right, &mergeOpts)
			require.NoError(t, err)
			require.True(t, slices.IsSorted(fractions) && len(fractions) > 2 && fractions[len(fractions)-1] == 1, "%v", fractions)

			mergeOpts.TempDir = filepath.Join(mergeOpts.TempDir, "missing")
			if bounds[i] == 300_000 {
				_, err = mergeInFile(t.Context(), t, left, right, &mergeOpts)
				require.ErrorIs(t, err, os.ErrNotExist)
			}
		}
		require.True(t, bytes.Equal(stored(t, mustBuild(t, [][]byte{text}, &opts)), merged), "%v", opts.Preset)
	}
}

// Sections of over a megabyte are written in parts, whose order may differ.
func TestMergeOfMillionsOfDocuments(t *testing.T) {
	if testing.Short() {
		t.Skip("it indexes two million documents twice")
	}
	t.Parallel()
	docs := slices.Collect(slices.Chunk(randomText(1, 4_400_000, "abcdefg\n"), 2))
	opts := fmindex.MergeOptions{Options: fmindex.Options{Preset: fmindex.Search}}
	split := len(docs) - 1000
	got, err := mergeInFile(t.Context(), t, mustBuild(t, docs[:split], &opts.Options), mustBuild(t, docs[split:], &opts.Options), &opts)
	require.NoError(t, err)
	want := stored(t, mustBuild(t, docs, &opts.Options))
	require.True(t, slices.EqualFunc(chunksOf(t, want), chunksOf(t, got), bytes.Equal))
}

func leastMemory(t testing.TB, opts *fmindex.Options, left, right *fmindex.Index) int {
	leftInput, err := left.MergeInput()
	require.NoError(t, err)
	rightInput, err := right.MergeInput()
	require.NoError(t, err)
	return opts.MergeMemory(leftInput, rightInput)
}

func liveTexts(t *testing.T, index *fmindex.Index) (docs [][]byte) {
	require.NoError(t, index.Texts(t.Context(), func(_ int, text io.Reader) error {
		doc, err := io.ReadAll(text)
		docs = append(docs, doc)
		return err
	}))
	return docs
}

func TestMergeOfVersion1(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("../testdata/v1/*.shard")
	require.NoError(t, err)
	countOnly, err := filepath.Glob("../testdata/v1/count-only.ossa/*.shard")
	require.NoError(t, err)
	require.True(t, len(paths) > 0 && len(countOnly) > 0)
	var indexes []*fmindex.Index
	for _, path := range append(paths, countOnly...) {
		index, err := fmindex.Open(path)
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, index.Close()) })
		indexes = append(indexes, index)
	}
	for i, left := range indexes {
		right := indexes[(i+1)%len(indexes)]
		opts := fmindex.MergeOptions{Options: left.Options(), Cut: i%2 == 0}
		want := mustBuild(t, joinDocuments(liveTexts(t, left), liveTexts(t, right), opts.Cut), &opts.Options)
		got, err := mergeInFile(t.Context(), t, left, right, &opts)
		require.NoError(t, err)
		require.True(t, bytes.Equal(stored(t, want), got), "index %d", i)
	}
}
