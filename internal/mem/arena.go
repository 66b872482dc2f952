package mem

// An Arena hands out many short slices that all end their lives together, and then
// hands out the same memory again. That spares the collector, and the memory is still
// in the cache. The zero value is ready, and a nil Arena allocates each slice.
type Arena[T any] struct {
	block    []T
	outgrown [][]T // since the last Reset
}

// Take returns n zero values, with no spare capacity. They are valid until Reset.
func (a *Arena[T]) Take(n int) []T {
	if a == nil {
		return make([]T, n)
	}
	if len(a.block)+n > cap(a.block) {
		a.outgrown = append(a.outgrown, a.block)
		a.block = make([]T, 0, 2*cap(a.block)+n)
	}
	start := len(a.block)
	a.block = a.block[:start+n]
	return a.block[start : start+n : start+n]
}

// Reset takes back every slice, and lets go of whatever they pointed to.
func (a *Arena[T]) Reset() {
	for _, block := range a.outgrown {
		clear(block)
	}
	clear(a.block)
	a.block, a.outgrown = a.block[:0], nil
}

// Cap returns how many values the arena keeps room for.
func (a *Arena[T]) Cap() int { return cap(a.block) }
