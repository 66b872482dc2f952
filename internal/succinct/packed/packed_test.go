package packed

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func encodeRandom(s Shape) (digits []uint32, words []uint64) {
	random := rand.New(rand.NewPCG(uint64(s.Width), uint64(s.Len)))
	// Values that differ in one bit catch a carry between digits.
	top := uint32(1)<<s.Width - 1
	values := []uint32{0, 1, top, top - 1, top >> 1, top>>1 + 1, random.Uint32() & top}
	digits = make([]uint32, s.Len)
	for i := range digits {
		digits[i] = values[random.IntN(len(values))]
	}
	words = make([]uint64, s.Words())
	Encode(words, s, digits)
	return digits, words
}

func agreeWithAScan(t *testing.T, s Shape) {
	digits, words := encodeRandom(s)
	a, seen := View(words, s), map[int]int{0: 0, 1<<s.Width - 1: 0}
	ranks := make([]int, 1<<min(s.Width, 6))
	for i := 0; ; i++ {
		if s.Width <= 6 {
			a.Ranks(ranks, i)
		}
		for digit, want := range seen {
			if got := a.Rank(digit, i); got != want || s.Width <= 6 && ranks[digit] != want {
				t.Fatalf("%+v: rank(%d, %d) = %d, want %d", s, digit, i, got, want)
			}
		}
		a.Prefetch(i)
		if i == s.Len {
			break
		}
		digit, rank := a.AccessRank(i)
		at, found := a.Select(digit, rank)
		if digit != int(digits[i]) || rank != seen[digit] || at != i || !found {
			t.Fatalf("%+v: position %d gives digit %d, rank %d, select %d", s, i, digit, rank, at)
		}
		seen[digit]++
	}
	counts := make([]int, 1<<min(s.Width, 10))
	require.Equal(t, s.Width <= 10, Check(words, s, counts), "%+v", s)
	for digit, count := range seen {
		for _, k := range []int{-1, count} {
			_, found := a.Select(digit, k)
			require.False(t, found, "%+v: select(%d, %d)", s, digit, k)
		}
		if s.Width <= 10 {
			require.Equal(t, count, counts[digit])
		}
	}
}

func TestQueriesAgreeWithAScan(t *testing.T) {
	for width := 1; width <= MaxWidth; width++ {
		for _, n := range []int{0, 1, 63, 64, 65, 256, 700} {
			for _, spacing := range []int{0, 1, 7, 64, 256, math.MaxInt} {
				if s := (Shape{n, width, spacing}); width <= 10 || s.blocks() == 0 {
					agreeWithAScan(t, s)
				}
			}
		}
	}
}

func TestCheckRefusesDamage(t *testing.T) {
	s := Shape{Len: 128, Width: 3, Spacing: 16} // no padding, and a counter covers every digit
	_, words := encodeRandom(s)
	counts := make([]int, 8)
	require.False(t, Check(words[:len(words)-1], s, counts))
	for bit := range 64 * len(words) {
		words[bit/64] ^= 1 << (bit % 64)
		require.False(t, Check(words, s, counts), "bit %d", bit)
		words[bit/64] ^= 1 << (bit % 64)
	}
	for _, bad := range []Shape{{-1, 3, 0}, {1 << 62, 4, 0}, {8, 0, 0}, {8, 33, 0}, {8, 3, -1}, {1 << 50, 32, 1}} {
		require.False(t, bad.Valid(), "%+v", bad)
		require.False(t, Check(words, bad, counts), "%+v", bad)
	}
}

func BenchmarkRank(b *testing.B) {
	for _, width := range []int{2, 5, 10} {
		s := Shape{Len: 1 << 20, Width: width, Spacing: 64 << width}
		digits, words := encodeRandom(s)
		a := View(words, s)
		b.Run(strconv.Itoa(width), func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 40_503) % s.Len {
				a.Rank(int(digits[i]), i)
			}
		})
	}
}
