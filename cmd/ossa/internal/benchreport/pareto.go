package benchreport

import (
	"cmp"
	"slices"
)

type xy struct{ X, Y float64 }

// paretoFront returns, from left to right, the points that no other beats on
// one axis and at least equals on the other. Less is better on both.
func paretoFront(points []xy) (front []xy) {
	sorted := slices.Clone(points)
	slices.SortFunc(sorted, func(a, b xy) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	for _, p := range sorted {
		if len(front) == 0 || p.Y < front[len(front)-1].Y {
			front = append(front, p)
		}
	}
	return front
}
