package fmindex_test

import (
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// benchmarkText is the file that OSSA_TEXT names, or else some of Go's source.
func benchmarkText(b *testing.B) (text []byte) {
	if path := os.Getenv("OSSA_TEXT"); path != "" {
		text, err := os.ReadFile(path)
		require.NoError(b, err)
		return text
	}
	for _, doc := range goSource(b, 3<<20) {
		text = append(text, doc...)
	}
	return text
}

func BenchmarkBuild(b *testing.B) {
	text := benchmarkText(b)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		mustBuild(b, [][]byte{text}, nil)
	}
}

func BenchmarkQueries(b *testing.B) {
	text, random := benchmarkText(b), rand.New(rand.NewPCG(1, 2))
	patterns := make([][]byte, 1<<18)
	for i := range patterns {
		patterns[i] = append(patterns[i], text[random.IntN(len(text)-20):][:20]...)
	}
	for _, opts := range variants {
		b.Run("index="+variantName(opts), func(b *testing.B) {
			index, _ := openStored(b, stored(b, mustBuild(b, [][]byte{text}, &opts)))
			benchmarkQueries(b, index, patterns)
		})
	}
}

func benchmarkQueries(b *testing.B, index *fmindex.Index, patterns [][]byte) {
	counts, err := index.CountAll(patterns) // this also checks the blocks
	require.NoError(b, err)
	// run times query, which returns how many units of work it did.
	run := func(name, unit string, query func(i int) (int, error)) {
		b.Run("query="+name, func(b *testing.B) {
			units := 0
			for i := 0; b.Loop(); i++ {
				n, err := query(i % len(patterns))
				if units += n; err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(units), "ns/"+unit)
			b.ReportMetric(float64(index.SizeBytes())/float64(index.Len()), "size/text")
		})
	}
	run("count", "pattern", func(i int) (int, error) {
		_, err := index.Count(patterns[i])
		return 1, err
	})
	run("batch", "pattern", func(i int) (int, error) {
		const batch = 1024
		_, err := index.CountAll(patterns[i*batch%len(patterns):][:batch])
		return batch, err
	})
	run("locate", "hit", func(i int) (int, error) {
		if counts[i] > 1000 {
			return 0, nil
		}
		hits, err := index.Locate(patterns[i], -1)
		return len(hits), err
	})
	document, passage, random := index.Document(0), make([]byte, 512), rand.New(rand.NewPCG(3, 4))
	run("extract", "byte", func(int) (int, error) {
		return document.ReadAt(passage, random.Int64N(document.Size()-512))
	})
}
