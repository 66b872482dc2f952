package paged

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/internal/succinct/bitpack"
)

type pageList [][]byte

func (l *pageList) emit(page []byte) { *l = append(*l, slices.Clone(page)) }

func (l pageList) inFile() Range { return Range{chunk.Assemble(l), 0, len(l)} }

func TestArraysAgainstASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, width := range []int{0, 1, 13, 41} {
		for _, length := range []int{0, 1, 1023, 1024, 2500} {
			shape := ArrayShape{Length: length, Width: width, PageShift: 10}
			var streamed, whole pageList
			w, words := NewArrayWriter(shape, streamed.emit), make([]uint64, bitpack.Words(length, width))
			values, indexes := make([]int, length), make([]int, length)
			for i := range values {
				values[i], indexes[i] = random.IntN(1<<width), i
				w.Add(values[i])
				bitpack.Set(words, i, width, uint64(values[i]))
			}
			shape.Emit(words, whole.emit)
			require.Len(t, streamed, shape.Pages())
			require.Equal(t, streamed.inFile().File.Bytes(), whole.inFile().File.Bytes())

			array := NewArray(streamed.inFile(), shape)
			require.NoError(t, array.GetAll(indexes))
			require.Equal(t, values, indexes)
		}
	}
}

func TestAShortPageIsRefusedAndTheOthersServe(t *testing.T) {
	pages := pageList{make([]byte, 1024), make([]byte, 896)}
	array := NewArray(pages.inFile(), ArrayShape{Length: 2048, Width: 8, PageShift: 10})
	_, err := array.Get(1024)
	require.ErrorIs(t, err, chunk.ErrDamaged)
	_, err = array.Get(1023)
	require.NoError(t, err)
}

func setPages(t *testing.T, shape SetShape, members []int) (pages pageList) {
	w := NewSetWriter(shape, pages.emit)
	for _, member := range members {
		require.True(t, w.Add(member))
	}
	require.False(t, w.Add(shape.Universe-1), "it is full")
	require.Len(t, pages, shape.Pages())
	return pages
}

// unevenMembers has gaps of 1 in some pages, and of billions in others.
func unevenMembers(count int) (members []int, universe int) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range count {
		members = append(members, universe)
		universe += 1 + random.IntN(1<<(i/700%3*16))
	}
	return members, universe
}

func TestSetsAgainstASlice(t *testing.T) {
	for _, count := range []int{1, 2, 3, 21, fewMembers, fewMembers + 1, 1024, 1025, 1050, 9000} {
		members, universe := unevenMembers(count)
		for _, whole := range []bool{false, true} {
			shape := SetShape{Universe: universe, Count: count, Whole: whole}
			set, ends := NewSet(setPages(t, shape, members).inFile(), shape), append(members[1:count:count], universe)
			for i, member := range members {
				got, next, err := set.Span(i)
				require.NoError(t, err)
				require.True(t, got == member && next == ends[i], "span %d", i)
				for _, value := range []int{member, ends[i] - 1} {
					rank, floor, err := set.Floor(value)
					require.NoError(t, err)
					require.True(t, rank == i && floor == member, "floor of %d", value)
				}
			}
		}
	}
}

func TestASetWriterRefusesWhatCannotBeAMember(t *testing.T) {
	w := NewSetWriter(SetShape{Universe: 10, Count: 3}, func([]byte) {})
	require.Equal(t, []bool{true, true, false, false}, []bool{w.Add(0), w.Add(5), w.Add(5), w.Add(10)})
}

func TestPagesThatLeaveAGapGiveAnError(t *testing.T) {
	members, universe := unevenMembers(3000)
	shape := SetShape{Universe: universe, Count: len(members)}
	pages := setPages(t, shape, members)
	header := mem.Words(pages[1])
	header[0]++
	header[1]++
	set := NewSet(pages.inFile(), shape)
	_, _, err := set.Floor(members[setPageLength])
	require.ErrorIs(t, err, chunk.ErrDamaged)
}
