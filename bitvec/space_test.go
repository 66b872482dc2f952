package bitvec

import (
	"math"
	"reflect"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

const spaceLength = 1 << 21

func bitsPerBit(v Vector) float64 { return float64(8*v.SizeBytes()) / float64(v.Len()) }

func TestSpaceOnRandomBits(t *testing.T) {
	for _, c := range []struct{ density, compressed, roaring float64 }{
		{0.01, 0.19, 0.20},
		{0.1, 0.56, 1.04},
		{0.5, 1.04, 1.04},
		{0.99, 0.19, 0.36},
	} {
		words := pack(independent(spaceLength, c.density))
		assert.Less(t, bitsPerBit(NewPlain(words, spaceLength)), 1.066, "density %v", c.density)
		assert.Less(t, bitsPerBit(NewCompressed(words, spaceLength)), c.compressed, "density %v", c.density)
		assert.Less(t, bitsPerBit(NewRoaring(words, spaceLength)), c.roaring, "density %v", c.density)
		assert.Less(t, bitsPerBit(NewSparse(words, spaceLength))/c.density, 3-math.Log2(c.density), "density %v", c.density)
	}
}

func TestSpaceOnRuns(t *testing.T) {
	assert.Less(t, bitsPerBit(NewCompressed(pack(markov(spaceLength, 0.01, 0.01)), spaceLength)), 0.20)
	assert.Less(t, bitsPerBit(NewCompressed(pack(constant(spaceLength, true)), spaceLength)), 0.04)
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestSizeBytesIsTheHeapHeld(t *testing.T) {
	for _, density := range []float64{0.002, 0.3} {
		words := pack(independent(spaceLength, density))
		eachKind(t, func(t *testing.T, build constructor) {
			vectors := make([]Vector, 8)
			build(words, spaceLength) // makes any tables that all vectors share
			before := liveHeap()
			for n := range vectors {
				vectors[n] = build(words, spaceLength)
			}
			held := (liveHeap() - before) / len(vectors)
			assert.InEpsilon(t, held, vectors[0].SizeBytes(), 0.15, "density %v", density)
		})
	}
}

func TestPlainLinesAreCacheLines(t *testing.T) {
	for length := 0; length < 1<<25; length += lineBits + length/8 {
		p := NewPlain(make([]uint64, length/64+1), length)
		assert.Zero(t, reflect.ValueOf(p.line(0)).Pointer()%64, "length %d", length)
	}
}

func TestQueriesDoNotAllocate(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(independent(10_000, 0.1))
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			v.AccessRank(5_000)
			v.Select0(500)
			v.Select1(500)
		}))
	})
}
