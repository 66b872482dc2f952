package wavelet

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/succinct/fuse"
	"github.com/ossa/ossa/skeleton"
)

// Numbering the symbols must not lose what the search found, whatever their order.
func TestFittedTreeIsTheOneThatWasFound(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, limit := range []uint64{2, 7, 40, 256} {
		seq, shuffled := zipf[byte](60_000, limit), random.Perm(256)
		weights := make([]uint64, 256)
		for i, c := range seq {
			seq[i] = byte(shuffled[c])
			weights[seq[i]]++
		}
		costs := fuse.Costs{Visit: DefaultLambda, Child: childBits}
		_, leaves := fuse.Fit(weights, costs)
		nodes := fuse.Fused(leaves, costs)
		var visits, codeBits uint64
		for _, n := range nodes {
			visits += n.Weight
		}
		for _, l := range leaves {
			codeBits += l.Weight * uint64(l.Depth)
		}
		stats := build(t, seq, &Options{Shape: Fitted}).Stats()
		require.Equal(t, len(nodes), stats.Nodes)
		require.InDelta(t, float64(visits)/60_000, stats.Visits, 1e-9)
		require.InDelta(t, float64(codeBits)/60_000, stats.CodeLength, 1e-9)
	}
}

func TestFittedSparesVisits(t *testing.T) {
	seq := zipf[byte](200_000, 100)
	cost := func(s Stats) float64 { return 8*float64(s.NodeBytes)/float64(s.Len) + DefaultLambda*s.Visits }
	fitted, optimal := build(t, seq, &Options{Shape: Fitted}).Stats(), build(t, seq, nil).Stats()
	require.Less(t, fitted.Visits, optimal.Visits)
	require.Less(t, cost(fitted), cost(optimal))
	require.Greater(t, fitted.CodeLength, optimal.CodeLength)
}

func TestCodeLengthIsTheCodes(t *testing.T) {
	seq := zipf[uint16](20_000, 700)
	_, weights := census(seq)
	code, err := skeleton.Optimal(weights)
	require.NoError(t, err)
	for _, v := range layouts {
		require.InDelta(t, float64(code.Cost().Int64())/20_000, build(t, seq, &v.Options).Stats().CodeLength, 1e-9, v.name)
	}
}

func TestPerfectSubtrees(t *testing.T) {
	for want, depths := range [][]int{{}, {2, 2, 2, 2}, {1, 3, 3, 3, 3}, {2, 2, 2, 3, 3}, {2, 3, 3, 2, 3, 3}} {
		leaves := make([]fuse.Leaf, len(depths))
		for i, depth := range depths {
			leaves[i].Depth = depth
		}
		require.Equal(t, want, perfectSubtrees(leaves), depths)
	}
}

func TestFittedRefusesALargeAlphabet(t *testing.T) {
	seq := make([]uint16, MaxFittedSymbols+1)
	for i := range seq {
		seq[i] = uint16(i)
	}
	_, err := New(seq, &Options{Shape: Fitted})
	require.ErrorContains(t, err, "at most 256 distinct symbols, and there are 257")
}

func TestOnlyFittedTreesAreInVersion2(t *testing.T) {
	for shape, version := range map[Shape]byte{Balanced: 1, Fitted: 2} {
		file := save(t, build(t, []byte("banana"), &Options{Shape: shape}))
		require.Equal(t, version, file[len(magic)])
		file[len(magic)] = 3 - version
		_, err := Read[byte](bytes.NewReader(reseal(file)))
		require.ErrorIs(t, err, ErrDamaged)
	}
}
