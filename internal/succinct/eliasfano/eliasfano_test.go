package eliasfano

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func encode(universe int, members []int) Set {
	words := slices.Repeat([]uint64{^uint64(0)}, Words(universe, len(members)))
	Encode(words, universe, members)
	return View(words, universe, len(members))
}

// scatter draws count members from [from, to).
func scatter(from, to, count int) []int {
	members := rand.New(rand.NewPCG(1, uint64(count))).Perm(to - from)[:count]
	for i := range members {
		members[i] += from
	}
	slices.Sort(members)
	return members
}

func collect(s Set, from int) []int {
	members := []int{}
	for _, member := range s.From(from) {
		members = append(members, member)
	}
	return members
}

func checkQueries(t *testing.T, s Set, members []int) {
	t.Helper()
	for i := range s.Universe() + 1 {
		wantRank, wantMember := slices.BinarySearch(members, i)
		if rank, member := s.Rank(i); rank != wantRank || member != wantMember {
			require.Failf(t, "wrong rank", "Rank(%d) = %d, %t, want %d, %t", i, rank, member, wantRank, wantMember)
		}
		if wantMember && s.Select(wantRank) != i {
			require.Equal(t, i, s.Select(wantRank))
		}
		if !wantMember && i < s.Universe() && s.SelectAbsent(i-wantRank) != i {
			require.Equal(t, i, s.SelectAbsent(i-wantRank))
		}
	}
	for _, k := range []int{0, len(members) / 3, len(members)} {
		require.Equal(t, members[k:], collect(s, k))
	}
}

func TestAgainstASortedSlice(t *testing.T) {
	for _, universe := range []int{0, 1, 2, 31, 32, 33, 1000, 1 << 16} {
		for _, count := range []int{0, 1, 2, 40, 255, 256, 257, 2048, universe / 2, universe} {
			if count > universe {
				continue
			}
			for _, members := range [][]int{
				scatter(0, universe, count),
				scatter(0, count, count),
				scatter(max(universe-3*count, 0), universe, count),
			} {
				s := encode(universe, members)
				require.NoError(t, s.Validate())
				checkQueries(t, s, members)
			}
		}
	}
}

func TestLargestUniverse(t *testing.T) {
	for _, members := range [][]int{{}, {MaxUniverse - 1}, {0, 1 << 32, 1<<32 + 1, MaxUniverse - 1}} {
		s := encode(MaxUniverse, members)
		require.NoError(t, s.Validate())
		assert.Equal(t, members, collect(s, 0))
		rank, _ := s.Rank(MaxUniverse)
		assert.Equal(t, len(members), rank)
	}
}

func TestSpaceOfSampleMarks(t *testing.T) {
	for count := 1900; count < 2200; count++ {
		assert.LessOrEqual(t, float64(64*Words(1<<16, count))/float64(count), 7.55)
	}
}

func TestEncodeRefusesBadMembers(t *testing.T) {
	for _, members := range [][]int{{-1}, {10}, {3, 3}, {4, 2}} {
		assert.Panics(t, func() { encode(10, members) }, "%v", members)
	}
}

func TestValidateRefusesImpossibleShapes(t *testing.T) {
	words := make([]uint64, 4)
	for _, shape := range [][2]int{{-1, 0}, {5, -1}, {5, 6}, {1 << 60, 1}, {1 << 50, 1 << 40}} {
		assert.Error(t, View(words, shape[0], shape[1]).Validate(), "%v", shape)
	}
}

func TestDamageIsRefusedOrConsistent(t *testing.T) {
	for _, members := range [][]int{scatter(0, 900, 70), append(scatter(0, 400, 260), 2000, 2999)} {
		s := encode(members[len(members)-1]+1, members)
		for bit := range 64 * len(s.words) {
			s.words[bit/64] ^= 1 << (bit % 64)
			if s.Validate() == nil {
				checkQueries(t, s, collect(s, 0))
			}
			s.words[bit/64] ^= 1 << (bit % 64)
		}
	}
}

func BenchmarkRank(b *testing.B) {
	const universe = 1 << 16
	words := encode(universe, scatter(0, universe, 2048)).words
	const multiplier = 6364136223846793005
	b.Run("throughput", func(b *testing.B) {
		for state := uint64(1); b.Loop(); state = state*multiplier + 1 {
			View(words, universe, 2048).Rank(int(state >> 48))
		}
	})
	b.Run("latency", func(b *testing.B) {
		for state := uint64(1); b.Loop(); state = state*multiplier + 1 {
			rank, _ := View(words, universe, 2048).Rank(int(state >> 48))
			state += uint64(rank)
		}
	})
}
