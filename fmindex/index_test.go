package fmindex_test

import (
	"bytes"
	"fmt"
	"go/build"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/kernel"
)

var variants = []fmindex.Options{{}, {Layout: fmindex.Binary}, {Layout: fmindex.Pruned}, {Preset: fmindex.Small}, {Preset: fmindex.Search}}

func variantName(opts fmindex.Options) string { return fmt.Sprint(opts.Preset, "-", opts.Layout) }

// scan is the naive answer.
func scan(docs [][]byte, pattern []byte) (hits []fmindex.Hit) {
	for d, doc := range docs {
		for at := 0; len(pattern) > 0; at++ {
			next := bytes.Index(doc[at:], pattern)
			if next < 0 {
				break
			}
			at += next
			hits = append(hits, fmindex.Hit{Doc: d, Offset: at})
		}
	}
	return hits
}

func documents(texts ...string) (docs [][]byte) {
	for _, text := range texts {
		docs = append(docs, []byte(text))
	}
	return docs
}

func mustBuild(t testing.TB, docs [][]byte, opts *fmindex.Options) *fmindex.Index {
	index, err := fmindex.Build(t.Context(), docs, opts)
	require.NoError(t, err)
	return index
}

func stored(t testing.TB, index *fmindex.Index) []byte {
	var file bytes.Buffer
	n, err := index.WriteTo(&file)
	require.NoError(t, err)
	require.EqualValues(t, index.SizeBytes(), n)
	return file.Bytes()
}

func openStored(t testing.TB, file []byte) (*fmindex.Index, string) {
	path := filepath.Join(t.TempDir(), "shard")
	require.NoError(t, os.WriteFile(path, file, 0o600))
	index, err := fmindex.Open(path)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, index.Close()) })
	return index, path
}

// goSource returns about n bytes of real text.
func goSource(t testing.TB, n int) (docs [][]byte) {
	paths, err := filepath.Glob(filepath.Join(build.Default.GOROOT, "src", "runtime", "*.go"))
	require.NoError(t, err)
	for ; n > 0; paths = paths[1:] {
		doc, err := os.ReadFile(paths[0])
		require.NoError(t, err)
		docs, n = append(docs, doc), n-len(doc)
	}
	return docs
}

func randomText(seed uint64, n int, letters string) []byte {
	random, text := rand.New(rand.NewPCG(seed, 1)), make([]byte, n)
	for i := range text {
		text[i] = letters[random.IntN(len(letters))]
	}
	return text
}

func allBytes() []byte {
	all := make([]byte, 256)
	for b := range all {
		all[b] = byte(b)
	}
	return all
}

// requireAnswers compares every kind of query with a scan.
func requireAnswers(t require.TestingT, index *fmindex.Index, docs, patterns [][]byte) {
	counts, err := index.CountAll(patterns)
	require.NoError(t, err)
	for i, pattern := range patterns {
		want := scan(docs, pattern)
		count, err := index.Count(pattern)
		require.NoError(t, err)
		if count != len(want) || counts[i] != len(want) {
			require.Failf(t, "wrong count", "%q: %d alone and %d in a batch, want %d", pattern, count, counts[i], len(want))
		}
		if count > 600 {
			continue
		}
		hits, err := index.Locate(pattern, -1)
		require.NoError(t, err)
		if !slices.Equal(want, hits) {
			require.Equal(t, want, hits, "%q", pattern)
		}
	}
	require.Equal(t, len(docs), index.NumDocuments())
	for d, doc := range docs {
		text := make([]byte, index.Document(d).Size())
		_, err := io.ReadFull(index.Document(d), text)
		require.NoError(t, err)
		require.True(t, bytes.Equal(doc, text), "document %d", d)
	}
}

// everyString returns all strings of up to n letters.
func everyString(letters string, n int) [][]byte {
	all := [][]byte{{}}
	for i := 0; len(all[i]) < n; i++ {
		for _, letter := range []byte(letters) {
			all = append(all, append(slices.Clone(all[i]), letter))
		}
	}
	return all
}

func TestEveryShortText(t *testing.T) {
	t.Parallel()
	patterns := everyString("a\x00|", 3)
	for i, text := range append(everyString("a\x00|", 6), everyString("a\x00", 9)...) {
		if i%thinned(7) != 0 {
			continue
		}
		opts, docs := variants[i%len(variants)], bytes.Split(text, []byte("|"))
		opts.SampleRate = new(1 + i%3)
		requireAnswers(t, mustBuild(t, docs, &opts), docs, patterns)
	}
}

func TestRandomDocuments(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(r *rapid.T) {
		letters := rapid.SampledFrom(rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(r, "letters"))
		docs := rapid.SliceOfN(rapid.SliceOfN(letters, 0, 400), 0, 8).Draw(r, "docs")
		if rapid.Bool().Draw(r, "all bytes") {
			docs = append(docs, allBytes())
		}
		opts := rapid.SampledFrom(variants).Draw(r, "variant")
		opts.SampleRate = new(rapid.IntRange(1, 70).Draw(r, "rate"))
		index, err := fmindex.Load(stored(t, mustBuild(t, docs, &opts)))
		require.NoError(r, err)
		patterns := rapid.SliceOfN(rapid.SliceOfN(letters, 0, 4), 10, 100).Draw(r, "patterns")
		requireAnswers(r, index, docs, append(patterns, docs...))
		require.NoError(r, index.Verify(t.Context()))
	})
}

// cutPatterns returns pieces of the documents, a quarter of them altered.
func cutPatterns(docs [][]byte, n int) (patterns [][]byte) {
	random := rand.New(rand.NewPCG(7, 8))
	for i := range n {
		doc := docs[random.IntN(len(docs))]
		start := random.IntN(len(doc))
		pattern := slices.Clone(doc[start:min(start+1+random.IntN(24), len(doc))])
		if i%4 == 0 {
			pattern[random.IntN(len(pattern))] = doc[random.IntN(len(doc))] + byte(i%8/4)
		}
		patterns = append(patterns, pattern)
	}
	return patterns
}

// deepText has Fibonacci frequencies, which give the longest codes.
func deepText() (text []byte) {
	for letter, a, b := byte('a'), 1, 2; len(text)+a < 1<<16; letter, a, b = letter+1, b, a+b {
		text = append(text, bytes.Repeat([]byte{letter}, a)...)
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(text), func(i, j int) { text[i], text[j] = text[j], text[i] })
	return text
}

// This is also where each kernel meets its Go twin: all must match the scan.
func TestManyBlocksWithEachInstructionSet(t *testing.T) {
	texts := map[string][][]byte{
		"source":      goSource(t, 200_000),
		"dna":         {randomText(1, 2<<16-1, "ACGT")}, // the rows fill their blocks exactly
		"noise":       {randomText(2, 40_000, string(allBytes())), randomText(3, 1<<16-40_003, string(allBytes()))},
		"deep":        {deepText()},
		"long runs":   {append(bytes.Repeat([]byte("ab"), 70_000), "abc"...)},
		"one too far": {randomText(4, 1<<16, "aaaaaab")},
	}
	for name, docs := range texts {
		patterns := cutPatterns(docs, 70)
		if name == "long runs" {
			patterns = documents("a", "bab", "bb", "ababababababababc")
		}
		for i, opts := range variants {
			if i > 0 && (i+len(name))%thinned(4) != 0 {
				continue
			}
			t.Run(name+"/"+variantName(opts), func(t *testing.T) {
				file := stored(t, mustBuild(t, docs, &opts))
				kernel.EachLevel(func(kernel.Level) {
					index, _ := openStored(t, file)
					requireAnswers(t, index, docs, patterns)
				})
			})
		}
	}
}
