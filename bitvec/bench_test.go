package bitvec

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// randomWords returns length independent bits, by drawing the gaps between the ones.
func randomWords(length int, density float64) []uint64 {
	random, scale := rand.New(rand.NewPCG(1, 2)), -1/math.Log1p(-density)
	words := make([]uint64, length/64)
	for i := int(random.ExpFloat64() * scale); i < length; i += 1 + int(random.ExpFloat64()*scale) {
		words[i/64] |= 1 << (i % 64)
	}
	return words
}

// latency times a query below limit whose argument depends on the previous answer.
func latency(v Vector, limit int, query func(int) int) func(*testing.B) {
	return func(b *testing.B) {
		state := rand.Uint64()
		for b.Loop() {
			argument, _ := bits.Mul64(state, uint64(limit))
			state = (state+uint64(query(int(argument))))*6364136223846793005 + 1442695040888963407
		}
		b.ReportMetric(bitsPerBit(v), "bits/bit")
	}
}

func BenchmarkQueries(b *testing.B) {
	for _, logLength := range []int{18, 28} {
		for _, density := range []float64{0.01, 0.1, 0.5} {
			b.Run(fmt.Sprintf("2^%d/%g", logLength, density), func(b *testing.B) {
				length := 1 << logLength
				words := randomWords(length, density)
				for _, kind := range kinds {
					b.Run(kind.name, func(b *testing.B) {
						v := kind.build(words, length)
						ones := v.Rank1(length)
						b.Run("rank", latency(v, length, v.Rank1))
						b.Run("select1", latency(v, ones, func(k int) int { return selected(v.Select1(k)).position }))
						b.Run("select0", latency(v, length-ones, func(k int) int { return selected(v.Select0(k)).position }))
					})
				}
			})
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	const length = 1 << 22
	words := randomWords(length, 0.1)
	for _, kind := range kinds {
		b.Run(kind.name, func(b *testing.B) {
			b.SetBytes(length / 8)
			for b.Loop() {
				kind.build(words, length)
			}
		})
	}
}
