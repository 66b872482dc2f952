package fmindex_test

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

func TestMergeRefusals(t *testing.T) {
	t.Parallel()
	index, empty, closed := mustBuild(t, documents("ab", "c"), nil), mustBuild(t, nil, nil), mustBuild(t, documents("a"), nil)
	require.NoError(t, closed.Close())
	removed, err := index.Remove(t.Context(), nil, []int{1})
	require.NoError(t, err)
	for want, c := range map[string]struct {
		right *fmindex.Index
		opts  fmindex.MergeOptions
	}{
		"a document on each side": {empty, fmindex.MergeOptions{Cut: true}},
		"removed documents":       {index.Without(removed), fmindex.MergeOptions{}},
		"closed":                  {closed, fmindex.MergeOptions{}},
		"sample rate":             {index, fmindex.MergeOptions{Options: fmindex.Options{SampleRate: new(-1)}}},
		"bytes of memory":         {index, fmindex.MergeOptions{Memory: leastMemory(t, nil, index, index) - 1}},
	} {
		_, err := mergeInFile(t.Context(), t, index, c.right, &c.opts)
		require.ErrorContains(t, err, want)
	}
}

func TestMergeStopsWhenItCannotGoOn(t *testing.T) {
	t.Parallel()
	text := copyingText(rand.New(rand.NewPCG(3, 3)), "etaoin \n", nil, 20_000)
	index := mustBuild(t, [][]byte{text}, nil)
	size := len(mergeInMemory(t, index, index, nil))
	for _, room := range []int{0, size / 3, size - 200, size - 1} {
		require.ErrorIs(t, fmindex.MergeInMemory(t.Context(), io.Discard, room, index, index, nil), fmindex.ErrNoRoom)
	}
	for _, after := range []float64{0, 0.5, 0.99} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := fmindex.MergeOptions{Options: fmindex.Options{Progress: func(fraction float64) {
			if fraction >= after {
				cancel()
			}
		}}}
		_, err := mergeInFile(ctx, t, index, index, &opts)
		require.ErrorIs(t, err, context.Canceled)
		cancel()
	}
}

// A merge must not give damage a fresh checksum. It may succeed only if the
// damaged part, such as the prefix table, is one that it does not read.
func TestMergeOfADamagedIndex(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(4, 4))
	docs := [][]byte{copyingText(random, "etaoin \n", nil, 2000), []byte("to\nend")}
	for _, opts := range []fmindex.Options{{}, {Preset: fmindex.Search}, {SampleRate: new(0)}} {
		sound := mustBuild(t, docs, &opts)
		mergeOpts := &fmindex.MergeOptions{Options: opts}
		file, want, refused := stored(t, sound), mergeInMemory(t, sound, sound, mergeOpts), 0
		for at := 0; at < len(file); at += 67 {
			damaged := slices.Clone(file)
			damaged[at] ^= 1 << random.IntN(8)
			index, err := fmindex.Load(damaged)
			if err != nil {
				continue
			}
			for _, pair := range [][2]*fmindex.Index{{index, sound}, {sound, index}} {
				var got bytes.Buffer
				if err := fmindex.MergeInMemory(t.Context(), &got, math.MaxInt, pair[0], pair[1], mergeOpts); err != nil {
					require.ErrorIs(t, err, fmindex.ErrDamaged)
					refused++
				} else {
					require.True(t, bytes.Equal(want, got.Bytes()), "byte %d", at)
				}
			}
		}
		require.Positive(t, refused)
	}
}

func TestMergeNamesTheDamagedFile(t *testing.T) {
	t.Parallel()
	file := stored(t, mustBuild(t, [][]byte{randomText(1, 50_000, "abcdefgh")}, nil))
	sound, soundPath := openStored(t, file)
	file[len(file)/3] ^= 1
	damaged, path := openStored(t, file)
	for _, pair := range [][2]*fmindex.Index{{damaged, sound}, {sound, damaged}, {damaged, nil}} {
		_, err := mergeInFile(t.Context(), t, pair[0], pair[1], nil)
		require.ErrorIs(t, err, fmindex.ErrDamaged)
		require.Equal(t, 1, strings.Count(err.Error(), path), err)
		require.NotContains(t, err.Error(), soundPath)
	}
}

func TestMergeOfAFileThatIsCutShortMeanwhile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not truncate a mapped file")
	}
	t.Parallel()
	file := stored(t, mustBuild(t, [][]byte{randomText(1, 100_000, "abcdefgh")}, nil))
	for side := range 2 {
		for _, after := range []float64{0, 0.5} {
			var indexes [2]*fmindex.Index
			var paths [2]string
			for i := range indexes {
				indexes[i], paths[i] = openStored(t, file)
			}
			truncate := sync.OnceValue(func() error { return os.Truncate(paths[side], 4096) })
			opts := fmindex.MergeOptions{Options: fmindex.Options{Progress: func(fraction float64) {
				if fraction >= after {
					_ = truncate() // checked below
				}
			}}}
			_, err := mergeInFile(t.Context(), t, indexes[0], indexes[1], &opts)
			require.NoError(t, truncate())
			require.ErrorIs(t, err, fmindex.ErrTruncated)
			require.ErrorContains(t, err, paths[side])
		}
	}
}

// requireHarmlessInput merges a forged file, and removes from it. The results mean
// nothing, but there must be no panic, no hang and no error of another kind.
func requireHarmlessInput(t *testing.T, file []byte, sound *fmindex.Index, way int) (refused bool) {
	index, err := fmindex.Load(file)
	if err != nil {
		return true
	}
	left, right := index, sound
	if way&1 != 0 {
		left, right = sound, index
	}
	opts := fmindex.MergeOptions{Options: index.Options(), Cut: way&2 != 0 && index.NumDocuments() > 0}
	if way&4 != 0 {
		opts.SampleRate = new(5)
	}
	errs := []error{
		fmindex.MergeInMemory(t.Context(), io.Discard, math.MaxInt, left, right, &opts),
		index.Texts(t.Context(), func(_ int, text io.Reader) error {
			_, err := io.Copy(io.Discard, text)
			return err
		}),
	}
	if index.NumDocuments() > 0 {
		_, err := index.Remove(t.Context(), nil, []int{0, index.NumDocuments() - 1})
		errs = append(errs, err)
	}
	for _, err := range errs {
		if err != nil {
			require.ErrorIs(t, err, fmindex.ErrDamaged)
			refused = true
		}
	}
	return refused
}

func TestForgedInputsOfAMergeAreHarmless(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(7, 7))
	sound, refusals := mustBuild(t, documents("abracadabra", "abra"), nil), 0
	for variant := range smallFiles {
		original := smallFile(t, variant)
		content := bytes.Join(chunksOf(t, original), nil)
		for trials := 0; trials < 100; {
			if at := random.IntN(len(content)); content[at] != 0 { // zeros are mostly padding
				trials++
				if requireHarmlessInput(t, forge(t, original, at, []byte{content[at] ^ 1<<random.IntN(8)}), sound, random.IntN(8)) {
					refusals++
				}
			}
		}
	}
	require.Positive(t, refusals)
}

func FuzzMergeOfForged(f *testing.F) {
	sound := mustBuild(f, documents("abracadabra", "abra"), nil)
	var originals [][]byte
	for variant := range smallFiles {
		originals = append(originals, smallFile(f, variant))
		f.Add(uint8(variant), uint8(variant), uint16(2500), []byte{1})
	}
	f.Fuzz(func(t *testing.T, variant, way uint8, at uint16, patch []byte) {
		requireHarmlessInput(t, forge(t, originals[int(variant)%len(originals)], int(at), patch), sound, int(way))
	})
}
