package hybrid

import (
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// markov returns bits in which a run of zeros or of ones ends with the given probability.
func markov(length int, zerosEnd, onesEnd float64) []int {
	random := rand.New(rand.NewPCG(1, uint64(length)))
	sequence, bit := make([]int, length), 0
	for i := range sequence {
		if random.Float64() < [2]float64{zerosEnd, onesEnd}[bit] {
			bit ^= 1
		}
		sequence[i] = bit
	}
	return sequence
}

// mixture has stretches of every kind, each of the given length.
func mixture(stretch int) (sequence []int) {
	ends := []float64{0, 0.003, 0.05, 0.15, 0.25, 0.4, 0.5, 0.7, 0.95}
	for _, zerosEnd := range ends {
		for _, onesEnd := range ends {
			sequence = append(sequence, markov(stretch+len(sequence)%7, zerosEnd, onesEnd)...)
		}
	}
	return sequence
}

// pack leaves ones past the length, which Encode must ignore.
func pack(sequence []int) []uint64 {
	words := slices.Repeat([]uint64{^uint64(0)}, (len(sequence)+63)/64)
	for i, bit := range sequence {
		words[i/64] ^= uint64(bit^1) << (i % 64)
	}
	return words
}

func encode(sequence []int) Vector {
	return View(slices.Clip(Encode(nil, pack(sequence), len(sequence))), len(sequence))
}

func checkQueries(t *testing.T, v Vector, sequence []int) {
	t.Helper()
	ranks := make([]int, len(sequence)+1)
	for i, bit := range sequence {
		ranks[i+1] = ranks[i] + bit
	}
	copied := pack(make([]int, len(sequence)))
	v.CopyBits(copied, 0, 0, len(sequence))
	require.Equal(t, pack(sequence), copied)
	for i, rank := range ranks {
		v.PrefetchAnchor(i)
		v.PrefetchCodes(i)
		if miss := v.Estimate(i) - rank; miss < -blockBits || miss > blockBits {
			require.Failf(t, "poor estimate", "Estimate(%d) is off by %d", i, miss)
		}
		j := min(i+i*i%701>>(i%8), len(sequence))
		got, want := [6]int{v.Rank(i)}, [6]int{rank, rank, ranks[j]}
		got[1], got[2] = v.RankPair(i, j)
		if i < len(sequence) {
			bit := sequence[i]
			got[3], got[4] = v.AccessRank(i)
			got[5] = v.Select(bit, [2]int{i - rank, rank}[bit])
			want[3], want[4], want[5] = bit, rank, i
		}
		if got != want {
			require.Equal(t, want, got, "Rank, RankPair, AccessRank and Select at %d and %d of %d", i, j, len(sequence))
		}
	}
}

func TestEveryModeAgainstPrefixSums(t *testing.T) {
	sequence := mixture(3000)
	v := encode(sequence)
	require.NoError(t, v.Validate())
	checkQueries(t, v, sequence)

	used := map[int]bool{}
	for a := range v.anchors() {
		_, _, modes := v.anchor(a)
		used[modeOf(modes, 0)], used[modeOf(modes, -1)] = true, true
	}
	assert.Len(t, used, 2*len(codebooks)-1, "every mode but inverted raw")
}

func TestLengthsAroundEveryBoundary(t *testing.T) {
	for _, boundary := range []int{1, 64, 512, 1024, 1536, 8192} {
		for length := boundary - 1; length <= boundary+1; length++ {
			for _, ends := range [][2]float64{{0, 0}, {1, 0}, {0.5, 0.5}, {0.01, 0.01}, {0.9, 0.02}} {
				sequence := markov(length, ends[0], ends[1])
				v := encode(sequence)
				require.NoError(t, v.Validate())
				require.LessOrEqual(t, len(v.words), MaxWords(length))
				checkQueries(t, v, sequence)
			}
		}
	}
}

func TestEncodeAppendsTheSameWordsWithoutAllocating(t *testing.T) {
	sequence := mixture(100)
	words := pack(sequence)
	dirty := slices.Repeat([]uint64{0xdead_beef_dead_beef}, 3+MaxWords(len(sequence)))
	want := append(slices.Clone(dirty[:3]), encode(sequence).words...)
	assert.Equal(t, want, Encode(dirty[:3], words, len(sequence)))
	assert.Zero(t, testing.AllocsPerRun(1, func() { Encode(dirty[:3], words, len(sequence)) }))
}

func TestEstimateIsCloseOnEvenBits(t *testing.T) {
	v := encode(markov(50_000, 0.2, 0.4))
	for i := blockBits; i < v.Len()-2*blockBits; i += 37 {
		require.InDelta(t, v.Rank(i), v.Estimate(i), 50)
	}
	assert.Equal(t, v.Estimate(0), v.Estimate(-9_999))
	assert.Equal(t, v.Estimate(v.Len()), v.Estimate(1<<40))
}

func TestLayoutFieldByField(t *testing.T) {
	sequence := append(slices.Repeat([]int{1}, 512), make([]int, 512)...)
	sequence = append(sequence, slices.Repeat([]int{1}, 256)...)
	assert.Equal(t, []uint64{
		0<<32 | 16, // the span: no ones before it, codes from byte 16
		(512<<18 | 0<<8 | 0<<4 | 1) | // uniform ones, then uniform zeros
			(768<<18|3<<8|0<<4|2<<1)<<32, // three codes of codebook 2, then uniform zeros
		0xfe_01_ff, // backwards: 256 zeros; a short phrase that flips the polarity; a run to the end
	}, encode(sequence).words)
}

// Stored vectors depend on every phrase, so a change here is a new file format.
func TestCodebooksAreFrozen(t *testing.T) {
	var table []byte
	for _, book := range codebooks {
		for code, p := range book.phrases {
			table = append(binary.LittleEndian.AppendUint64(table, book.bits[code]), byte(p.length), byte(p.length>>8), byte(p.flip))
		}
	}
	assert.Equal(t, uint32(0xa536b8ab), crc32.ChecksumIEEE(table))
}

func TestDamageIsRefusedOrConsistent(t *testing.T) {
	v := encode(mixture(14))
	for bit := range 64 * len(v.words) {
		v.words[bit/64] ^= 1 << (bit % 64)
		if v.Validate() == nil {
			sequence := make([]int, v.Len())
			for i := range sequence {
				sequence[i], _ = v.AccessRank(i)
			}
			checkQueries(t, v, sequence)
		}
		v.words[bit/64] ^= 1 << (bit % 64)
	}
	for n := range v.words {
		assert.Error(t, View(v.words[:n], v.length).Validate(), "the first %d words", n)
	}
	for _, length := range []int{-1, MaxLen, 1 << 60} {
		assert.Error(t, View(v.words, length).Validate(), "length %d", length)
	}
}
