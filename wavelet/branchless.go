package wavelet

// What a query finds in a node is as good as random, so a branch on it would be
// mispredicted half of the time. These compute with a condition instead. A plain
// if or min will not do: where its result is an address, the compiler branches.

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// allIfNegative returns all ones if x is negative, and otherwise zero.
func allIfNegative(x int) int { return x >> 63 }

// lesser is min(a, b).
func lesser(a, b int) int { return b + (a-b)&allIfNegative(a-b) }
