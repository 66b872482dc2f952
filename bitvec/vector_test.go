package bitvec

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// builtIn is what all four kinds offer.
type builtIn interface {
	Vector
	io.WriterTo
	CopyBits(dst []uint64, from, n int)
}

type constructor func(words []uint64, length int) builtIn

var kinds = []struct {
	name  string
	build constructor
}{
	{"plain", func(words []uint64, length int) builtIn { return NewPlain(words, length) }},
	{"compressed", func(words []uint64, length int) builtIn { return NewCompressed(words, length) }},
	{"sparse", func(words []uint64, length int) builtIn { return NewSparse(words, length) }},
	{"roaring", func(words []uint64, length int) builtIn { return NewRoaring(words, length) }},
}

func eachKind(t *testing.T, test func(t *testing.T, build constructor)) {
	for _, kind := range kinds {
		t.Run(kind.name, func(t *testing.T) { test(t, kind.build) })
	}
}

func pack(sequence []bool) []uint64 {
	words := make([]uint64, (len(sequence)+63)/64)
	for i, bit := range sequence {
		if bit {
			words[i/64] |= 1 << (i % 64)
		}
	}
	return words
}

// from builds a vector from words that have ones past the length, and then spoils the words.
func (build constructor) from(sequence []bool) builtIn {
	words := pack(slices.Concat(sequence, constant(70, true)))
	defer clear(words)
	return build(words, len(sequence))
}

func constant(length int, bit bool) []bool { return slices.Repeat([]bool{bit}, length) }

// markov returns bits in which a run of zeros or of ones ends with the given probability.
func markov(length int, zerosEnd, onesEnd float64) []bool {
	random := rand.New(rand.NewPCG(1, uint64(length)))
	sequence, bit := make([]bool, length), false
	for i := range sequence {
		if draw := random.Float64(); bit && draw < onesEnd || !bit && draw < zerosEnd {
			bit = !bit
		}
		sequence[i] = bit
	}
	return sequence
}

func independent(length int, density float64) []bool { return markov(length, density, 1-density) }

type answers struct {
	Rank1, Rank0, FusedRank, Select int
	Access, FusedAccess, Found      bool
}

// conform checks every query at every stride-th position, and at both ends, against a scan.
func conform(t require.TestingT, v builtIn, sequence []bool, stride int) {
	length, ones := len(sequence), 0
	require.Equal(t, length, v.Len())
	for i, bit := range sequence {
		if i%stride == 0 || i >= length-70 {
			got := answers{Rank1: v.Rank1(i), Rank0: v.Rank0(i), Access: v.Access(i)}
			got.FusedAccess, got.FusedRank = v.AccessRank(i)
			if bit {
				got.Select, got.Found = v.Select1(ones)
			} else {
				got.Select, got.Found = v.Select0(i - ones)
			}
			if want := (answers{ones, i - ones, ones, i, bit, bit, true}); got != want {
				require.Equal(t, want, got, "position %d of %d", i, length)
			}
		}
		if bit {
			ones++
		}
	}
	require.Equal(t, []int{ones, length - ones}, []int{v.Rank1(length), v.Rank0(length)}, "ranks at the length")
	for _, beyond := range []int{-1 << 62, 0, 1, 1 << 40} {
		require.Equal(t, absent, selected(v.Select1(ones+beyond)))
		require.Equal(t, absent, selected(v.Select0(length-ones+beyond)))
	}
	for _, span := range [][2]int{{0, length}, {length / 3, length - length/5}, {length / 2, length / 2}, {length, length}} {
		want := append(pack(sequence[span[0]:span[1]]), 7)
		got := slices.Repeat([]uint64{7}, len(want))
		v.CopyBits(got, span[0], span[1]-span[0])
		require.Equal(t, want, got, "bits %v of %d", span, length)
	}
}

type selection struct {
	position int
	found    bool
}

var absent selection

func selected(position int, found bool) selection { return selection{position, found} }

func save(t require.TestingT, v builtIn) []byte {
	var buffer bytes.Buffer
	n, err := v.WriteTo(&buffer)
	require.NoError(t, err)
	require.EqualValues(t, buffer.Len(), n)
	return buffer.Bytes()
}

func reload(t require.TestingT, v builtIn) builtIn {
	loaded, err := Read(bytes.NewReader(save(t, v)))
	require.NoError(t, err)
	require.IsType(t, v, loaded)
	return loaded.(builtIn)
}

func conformanceCases() map[string][]bool {
	cases := map[string][]bool{
		"short runs":       markov(70_000, 0.2, 0.2),
		"long runs":        markov(200_000, 0.001, 0.002),
		"alternating":      markov(9_000, 1, 1),
		"cluster then gap": slices.Concat(independent(3_000, 0.9), constant(200_000, false), independent(100, 0.5)),
		"gap then cluster": slices.Concat(constant(140_000, true), independent(3_001, 0.1)),
	}
	for _, density := range []float64{0.0001, 0.01, 0.1, 0.5, 0.9, 0.999} {
		cases[fmt.Sprint("density ", density)] = independent(140_000, density)
	}
	for _, size := range []int{64, 256, lineBits, 512, 1024, 8192, lineBits * spanLines, chunkBits} {
		for length := size - 1; length <= size+1; length++ {
			cases[fmt.Sprint(length, " ones")] = constant(length, true)
			cases[fmt.Sprint(length, " zeros")] = constant(length, false)
			cases[fmt.Sprint(length, " bits")] = independent(length, 0.3)
		}
	}
	for ones := 4095; ones <= 4097; ones++ { // where roaring changes containers
		cases[fmt.Sprint(ones, " lone ones")] = slices.Repeat([]bool{true, false, false}, ones)
	}
	for length := range 8 {
		for value := range 1 << length {
			sequence := make([]bool, length)
			for i := range sequence {
				sequence[i] = value>>i&1 == 1
			}
			cases[fmt.Sprint(sequence)] = sequence
		}
	}
	return cases
}

func TestConformance(t *testing.T) {
	cases := conformanceCases()
	eachKind(t, func(t *testing.T, build constructor) {
		for name, sequence := range cases {
			t.Run(name, func(t *testing.T) {
				v, stride := build.from(sequence), 1
				if len(sequence) > 10_000 {
					stride = 13
				}
				conform(t, v, sequence, stride)
				conform(t, reload(t, v), sequence, 7*stride)
			})
		}
	})
}

func TestSelectAtTheEnds(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		v := build([]uint64{0b0110}, 4)
		assert.Equal(t, selected(2, true), selected(v.Select1(1)))
		assert.Equal(t, absent, selected(v.Select1(2)))
		assert.Equal(t, absent, selected(v.Select0(2)))
		assert.Equal(t, absent, selected(v.Select0(-1)))
	})
}

func TestDenseBlock(t *testing.T) {
	sequence := constant(129, true)
	sequence[7], sequence[70] = false, false
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(sequence)
		assert.Equal(t, selected(128, true), selected(v.Select1(126)))
		assert.Equal(t, selected(70, true), selected(v.Select0(1)))
	})
}

func TestOutOfRangePanics(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(constant(100, true))
		assert.PanicsWithError(t, "bitvec: position 100 out of range with length 100", func() { v.Access(100) })
		for n, misuse := range []func(){
			func() { v.Access(-1) },
			func() { v.AccessRank(100) },
			func() { v.Rank1(-1) },
			func() { v.Rank1(101) },
			func() { v.Rank0(101) },
			func() { v.CopyBits(make([]uint64, 2), 1, 100) },
			func() { v.CopyBits(make([]uint64, 2), 1, -1) },
			func() { v.CopyBits(make([]uint64, 1, 2), 0, 65) },
			func() { build(nil, -1) },
			func() { build(make([]uint64, 1), 65) },
		} {
			assert.Panics(t, misuse, "misuse %d", n)
		}
	})
}

func TestConcurrentReaders(t *testing.T) {
	sequence := markov(5_000, 0.1, 0.2)
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(sequence)
		var readers sync.WaitGroup
		for reader := range 8 {
			readers.Go(func() {
				t.Run(fmt.Sprint(reader), func(t *testing.T) { conform(t, reload(t, v), sequence, 3); conform(t, v, sequence, 3) })
			})
		}
		readers.Wait()
	})
}
