package fmindex_test

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// BenchmarkMerge joins two halves at a cut, and reports its time over that of
// sorting the whole.
func BenchmarkMerge(b *testing.B) {
	const half = 8 << 20
	random := rand.New(rand.NewPCG(1, 2))
	fresh := make([]byte, 2*half)
	for i := range fresh {
		fresh[i] = "ACGT"[random.IntN(4)]
	}
	for _, c := range []struct {
		name string
		text []byte
	}{
		{"fresh", fresh},
		{"duplicate", bytes.Repeat(fresh[:half], 2)},
		{"copies", bytes.Repeat(fresh[:half/8], 16)},
		{"run", make([]byte, 2*half)},
	} {
		b.Run(c.name, func(b *testing.B) {
			left, right := mustBuild(b, [][]byte{c.text[:half]}, nil), mustBuild(b, [][]byte{c.text[half:]}, nil)
			start := time.Now()
			mustBuild(b, [][]byte{c.text}, nil)
			sorting := time.Since(start)
			b.SetBytes(2 * half)
			for b.Loop() {
				_, err := mergeInFile(b.Context(), b, left, right, &fmindex.MergeOptions{Cut: true})
				require.NoError(b, err)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/sorting.Seconds(), "sorts")
		})
	}
}
