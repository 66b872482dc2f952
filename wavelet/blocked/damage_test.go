package blocked

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/kernel"
	"github.com/ossa/ossa/internal/mem"
)

// victims are small trees of each layout: a block in two parts, and a short one.
var victims = sync.OnceValue(func() (trees []*Tree) {
	random := rand.New(rand.NewPCG(11, 12))
	sequence := make([]uint16, BlockLen+700)
	for i := range sequence {
		sequence[i] = uint16(1 + 8*(i/(BlockLen/2)%2) + min(int(2*random.ExpFloat64()), 11))
	}
	for layout := range layouts {
		tree, err := New(sequence, layout)
		if err != nil {
			panic(err)
		}
		trees = append(trees, tree)
	}
	return trees
})

// patched returns a copy of a tree with some bytes changed, and room after its records.
// If forged, the checksums are made to fit.
func patched(tree *Tree, at int, patch []byte, room int, forged bool) *Tree {
	original := tree.storage.(*inMemory)
	storage := &inMemory{mem.Aligned(len(original.data) + room), original.offsets}
	copy(storage.data, original.data)
	copy(storage.data[at%len(original.data):len(original.data)], patch)
	for block := 0; forged && block < Blocks(tree.Len()); block++ {
		record, _, _ := storage.Record(block)
		le.PutUint32(record[headerSumAt:], tree.headerSum(record, block*BlockLen))
		for start := 0; start < BlockLen; start += minPart {
			if e, ok := tree.extentOf(record, start); ok {
				le.PutUint32(record[e.from+partSumAt:], tree.partSum(record[e.from:e.to], block*BlockLen+e.start))
			}
		}
	}
	return reopen(tree, storage)
}

// An answer is a query's result in print, or its error.
type answer struct {
	value string
	err   error
}

// answers runs every kind of query, and checks that no place lies outside the sequence.
func answers(t testing.TB, tree *Tree) (all []answer) {
	var symbolOf [256]uint16
	var positions, steps []int
	var ranges []Range
	var paths [][]byte
	var symbols []uint16
	for i := range 40 {
		position := i * tree.Len() / 39
		symbolOf[i] = uint16(i % tree.size())
		positions, steps, symbols = append(positions, position), append(steps, 6), append(symbols, symbolOf[i])
		ranges, paths = append(ranges, Range{position / (1 + i%2), min(position+300, tree.Len())}), append(paths, []byte{1, 9, byte(i)})
	}
	keep := func(err error, places []int, ranges []Range, symbols []uint16) {
		for i, r := range ranges {
			ranges[i] = canonical(r)
			places = append(places, ranges[i].Lo, ranges[i].Hi)
		}
		if err == nil {
			require.True(t, len(places) == 0 || slices.Min(places) >= 0 && slices.Max(places) <= tree.Len())
			require.True(t, len(symbols) == 0 || int(slices.Max(symbols)) < tree.size())
		}
		all = append(all, answer{fmt.Sprint(places, symbols[:min(len(symbols), 300)]), err})
	}
	placed, chased, found := slices.Clone(positions), slices.Clone(positions), make([]uint16, 6*len(positions))
	keep(tree.PlaceAll(placed, symbols), placed, nil, nil)
	keep(tree.Chase(chased, steps, found), chased, nil, found)
	followed := slices.Clone(ranges)
	keep(tree.FollowAll(followed, paths, &symbolOf), nil, followed, nil)
	for i := 0; i < len(ranges); i += 7 {
		r, err := tree.Follow(ranges[i], paths[i], &symbolOf)
		keep(err, nil, []Range{r}, nil)
	}
	decoded, err := tree.Decode(nil, 1)
	keep(err, nil, nil, decoded)
	return all
}

func TestAFlippedBitGivesTheRightAnswerOrAnError(t *testing.T) {
	for _, tree := range victims() {
		want, data := answers(t, tree), tree.kernel.Data
		for at := 0; at < len(data); at += 1 + at/20 {
			damaged := patched(tree, at, []byte{data[at] ^ 1<<(at%8)}, kernel.Reach, false)
			for i, got := range answers(t, damaged) {
				require.True(t, got == want[i] || errors.Is(got.err, ErrDamaged), "byte %d, query %d", at, i)
			}
			_, err := damaged.Verify(t.Context())
			require.ErrorIs(t, err, ErrDamaged, "byte %d", at)
		}
	}
}

func TestARecordOfAnotherPlaceIsRefused(t *testing.T) {
	sequence := make([]uint16, 2*BlockLen)
	tree, err := New(sequence, Fused)
	require.NoError(t, err)
	first, _, _ := tree.storage.Record(0)
	_, err = patched(tree, len(first), first, 0, false).Access(BlockLen)
	require.ErrorIs(t, err, ErrDamaged)

	_, err = Open(tree.storage, Fused, []int{len(sequence) + 1}).Access(0)
	require.ErrorIs(t, err, ErrDamaged)
}

// requireHarmless queries a forged tree. Its answers mean nothing, but it must not
// panic or hang, and the kernels, which check no bounds, must agree with their twins.
// It reports whether Verify refuses the tree.
func requireHarmless(t testing.TB, original *Tree, at int, patch []byte, room int) (refused bool) {
	forged := patched(original, at, patch, room, true)
	var first []answer
	kernel.EachLevel(func(level kernel.Level) {
		if level == kernel.BMI2 {
			return
		}
		got := answers(t, reopen(forged, forged.storage))
		// A vector scans only so many codes, and its twin goes on. They differ only on
		// a bitvector that a recount would refuse.
		if first == nil || original.layout == Compressed && room > 0 {
			first = got
		}
		for i := range got {
			if (got[i].err == nil) != (first[i].err == nil) || got[i].err == nil && got[i] != first[i] {
				t.Fatalf("%x at %d: query %d gives %v with %v, and %v in Go", patch, at, i, got[i], level, first[i])
			}
		}
	})
	_, _ = forged.Decode(nil, 0)
	_, err := forged.Verify(t.Context())
	return err != nil
}

func TestForgedPartsAreHarmless(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 14))
	for _, tree := range victims() {
		refusals, tries := 0, 0
		for at := 0; at < len(tree.kernel.Data); at += 3 + at/25 {
			patch := slices.Repeat([]byte{byte(random.Uint32()) | byte(at%2)<<7}, 1<<random.IntN(3)<<(6*(at%3/2)))
			if requireHarmless(t, tree, at, patch, tries%2*kernel.Reach) {
				refusals++
			}
			tries++
		}
		require.Greater(t, refusals, tries/2)
	}
}

func FuzzForged(f *testing.F) {
	for layout := range layouts {
		f.Add(uint8(layout), uint16(140), []byte{0xff, 0xff}, true)
		f.Add(uint8(layout), uint16(700), slices.Repeat([]byte{0xf1}, 900), false)
	}
	f.Fuzz(func(t *testing.T, layout uint8, at uint16, patch []byte, roomy bool) {
		room := 0
		if roomy {
			room = kernel.Reach
		}
		requireHarmless(t, victims()[Layout(layout)%layouts], int(at), patch, room)
	})
}
