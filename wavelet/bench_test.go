package wavelet

import (
	"math/rand/v2"
	"testing"
)

func BenchmarkBytes(b *testing.B) { benchmarkLayouts(b, zipf[byte](1<<25, 150)) }
func BenchmarkWords(b *testing.B) { benchmarkLayouts(b, zipf[uint32](1<<23, 1<<19)) }

// zero is a variable so that the compiler cannot see that a query does not depend
// on the answer before it.
var zero int

// benchmarkLayouts times lone queries as latencies, and the rest for each symbol.
func benchmarkLayouts[S Symbol](b *testing.B, seq []S) {
	const queries, batch = 1 << 18, 1 << 10
	random, count := rand.New(rand.NewPCG(1, 2)), build(b, seq, nil).Count
	positions, symbols, ks := make([]int, queries), make([]S, queries), make([]int, queries)
	for j := range queries {
		positions[j], symbols[j] = random.IntN(len(seq)), seq[random.IntN(len(seq))]
		ks[j] = random.IntN(count(symbols[j]))
	}
	results, decoded := make([]int, batch), make([]S, batch)
	for layout := Fused; layout <= Pruned; layout++ {
		b.Run(layout.String(), func(b *testing.B) {
			opts := &Options{Layout: layout}
			tree, last := build(b, seq, opts), 0
			run := func(name string, size int, query func(j int)) {
				b.Run(name, func(b *testing.B) {
					for j := 0; b.Loop(); j = (j + size) % queries {
						query(j)
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*size), "ns/symbol")
				})
			}
			run("New", len(seq), func(int) { build(b, seq, opts) })
			run("Access", 1, func(j int) { last = int(tree.Access(positions[j] + last&zero)) })
			run("Rank", 1, func(j int) { last = tree.Rank(symbols[j]+S(last&zero), positions[j]+last&zero) })
			run("Select", 1, func(j int) { last, _ = tree.Select(symbols[j]+S(last&zero), ks[j]+last&zero) })
			run("AccessAll", batch, func(j int) { tree.AccessAll(decoded, positions[j:j+batch]) })
			run("RankAll", batch, func(j int) { tree.RankAll(results, symbols[j:j+batch], positions[j:j+batch]) })
			run("SelectAll", batch, func(j int) { tree.SelectAll(results, symbols[j:j+batch], ks[j:j+batch]) })
			run("Decode", batch, func(j int) { tree.Decode(decoded, positions[j]%(len(seq)-batch)) })
			run("Distinct", batch, func(j int) { tree.Distinct(positions[j]/2, positions[j]/2+batch) })
			run("TopK", batch, func(j int) { tree.TopK(positions[j]/2, positions[j]/2+batch, 10) })
		})
	}
}
