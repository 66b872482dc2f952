package skeleton

import (
	"cmp"
	"errors"
	"sync"
)

// The budget that [Optimal] works within.
const (
	DefaultSteps  = 1 << 30
	DefaultMemory = 192 << 20
)

// A Budget bounds the search for the smallest skeleton. It does not cover
// sorting the weights and building the tree, which take O(n log n) time and
// O(n) memory. A zero field stands for its default.
type Budget struct {
	// Steps bounds the work. A step takes a few nanoseconds. Steps are counted,
	// not timed, so a budget gives the same tree on every machine.
	Steps int64
	// Memory bounds the bytes in the search's tables. Tables that it has
	// outgrown are garbage, and are not counted.
	Memory int64
}

// Optimal returns an optimal prefix code for the weights whose skeleton has the
// fewest nodes that any optimal code allows. It is [Search] with the default
// budget, which small alphabets never exhaust; for a large one, check
// [Tree.Proven]. The only errors are [ErrOverflow] and [ErrTooManySymbols].
func Optimal(weights []uint64) (*Tree, error) { return Search(weights, nil) }

// Search is [Optimal] within a budget; nil is the default. If the budget runs
// out, Search returns the smallest skeleton it has found, and [Tree.Proven]
// reports false. The code is optimal all the same, and its skeleton is no
// larger than that of [Huffman] or [Canonical].
func Search(weights []uint64, budget *Budget) (*Tree, error) {
	left := Budget{Steps: DefaultSteps, Memory: DefaultMemory}
	if budget != nil {
		if budget.Steps < 0 || budget.Memory < 0 {
			return nil, errors.New("skeleton: the budget is negative")
		}
		left = Budget{Steps: cmp.Or(budget.Steps, left.Steps), Memory: cmp.Or(budget.Memory, left.Memory)}
	}

	var s *search
	if budget == nil && len(weights) <= maxPooledSymbols {
		s = searches.Get().(*search)
		defer searches.Put(s)
	} else {
		s = new(search)
	}
	sorted, err := sortWeights(s.sorted[:0], weights)
	if err != nil {
		return nil, err
	}
	s.sorted, s.classes = sorted, classify(s.classes[:0], sorted)
	proven := s.run(left)
	source := s.best.source()
	t := newWeightedTree(leastSkeleton(source), source, weights, sorted)
	t.proven = proven
	return t, nil
}

// An index builds a tree for every block of its text, so small searches reuse
// their tables. They stay far inside the default budget, so what an earlier
// search left behind cannot change a result.
var searches = sync.Pool{New: func() any { return new(search) }}

const maxPooledSymbols = 512

// A meter counts what a search spends.
type meter struct {
	limit        Budget
	steps, bytes int64
}

// spend records some steps, and reports whether the budget covered them.
func (m *meter) spend(steps int) bool {
	m.steps += int64(steps)
	return m.steps <= m.limit.Steps
}

// reserve gives a table room for n elements, if the budget allows.
func reserve[T any](m *meter, table *[]T, n, elementBytes int) bool {
	have := cap(*table)
	if n <= have {
		return true
	}
	affordable := int64(have) + (m.limit.Memory-m.bytes)/int64(elementBytes)
	size := int(min(int64(max(n, have+have/2)), affordable))
	if size < n {
		return false
	}
	m.bytes += int64(size-have) * int64(elementBytes)
	*table = append(make([]T, 0, size), *table...)
	return true
}
