package skeleton

import "math/bits"

// A profile describes the layers of a code tree with n leaves: x[l] is the
// number of inner nodes at depths less than l. It runs 0, 1, ..., n-1, n-1.
// The code is optimal exactly when every x[l+1] lies in classes.below(x[l]).
type profile []int

// codewords returns the number of leaves at depth l, given x[l-1], x[l] and
// x[l+1]: the children of the inner nodes one layer up, less the inner ones.
func codewords(before, x, after int) int { return 2*(x-before) - (after - x) }

// source returns the profile's q-source.
func (x profile) source() []int {
	if len(x) == 0 {
		return nil
	}
	source := make([]int, len(x)-1)
	source[0] = 1 - x[1]
	for l := 1; l < len(source); l++ {
		source[l] = codewords(x[l-1], x[l], x[l+1])
	}
	return source
}

// cost returns the number of leaves in the least skeleton of a code with two
// or more codewords.
func (x profile) cost() (leaves int) {
	for l := 1; l+1 < len(x); l++ {
		leaves += popcount(codewords(x[l-1], x[l], x[l+1]))
	}
	return leaves
}

func popcount(n int) int { return bits.OnesCount(uint(n)) }

// An interval is the numbers from lo to hi, both included.
type interval struct{ lo, hi int }

func (s interval) len() int { return s.hi - s.lo + 1 }

func (s interval) intersect(t interval) interval { return interval{max(s.lo, t.lo), min(s.hi, t.hi)} }

// fewestOnes returns the least popcount in s. Its numbers share the bits above
// the highest in which lo and hi differ, and need at most one more.
func (s interval) fewestOnes() int {
	free := bits.Len(uint(s.lo ^ s.hi))
	return min(popcount(s.lo), popcount(s.lo>>free)+1)
}
