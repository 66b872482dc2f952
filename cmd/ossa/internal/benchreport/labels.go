package benchreport

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A labeller finds places for labels where they cover nothing.
type labeller struct {
	frame         vg.Rectangle
	marks, labels []vg.Rectangle
	lines         []vg.Rectangle // as small squares; a leader may cross these
}

const markRadius = 4

func around(p vg.Point, radius vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: p.X - radius, Y: p.Y - radius}, Max: vg.Point{X: p.X + radius, Y: p.Y + radius}}
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

func overlapsAny(a vg.Rectangle, others []vg.Rectangle) bool {
	return slices.ContainsFunc(others, func(b vg.Rectangle) bool { return overlap(a, b) })
}

// cover covers a line with small squares.
func cover(from, to vg.Point) (squares []vg.Rectangle) {
	line := to.Sub(from)
	n := int(math.Hypot(float64(line.X), float64(line.Y))/2) + 1
	for i := range n + 1 {
		squares = append(squares, around(from.Add(line.Scale(vg.Length(i)/vg.Length(n))), 1))
	}
	return squares
}

func (l *labeller) avoidMark(at vg.Point)       { l.marks = append(l.marks, around(at, markRadius+1)) }
func (l *labeller) avoidLine(from, to vg.Point) { l.lines = append(l.lines, cover(from, to)...) }

// place returns a free box of the given size near a mark, and the point on it
// where a leader from the mark ends. It fails if the neighbourhood is full.
func (l *labeller) place(mark, size vg.Point) (box vg.Rectangle, end vg.Point, ok bool) {
	// A leader cannot help touching the marks that overlap its own.
	others := slices.DeleteFunc(slices.Clone(l.marks), func(r vg.Rectangle) bool { return overlap(r, around(mark, markRadius)) })
	box, end, ok = l.placeClearOf(append(others, l.labels...), mark, size)
	if ok {
		return box, end, true
	}
	return l.placeClearOf(l.labels, mark, size)
}

// placeClearOf is place with a leader that crosses none of the obstacles.
func (l *labeller) placeClearOf(obstacles []vg.Rectangle, mark, size vg.Point) (box vg.Rectangle, end vg.Point, ok bool) {
	for _, distance := range []float64{13, 20, 30, 42, 58, 78, 100} {
		for _, degrees := range []float64{0, 180, 45, -45, 135, -135, 90, -90, 22, -22, 158, -158, 68, -68, 112, -112} {
			sin, cos := math.Sincos(degrees * math.Pi / 180)
			end = mark.Add(vg.Point{X: vg.Length(distance * cos), Y: vg.Length(distance * sin)})
			// The box lies beyond the leader's end, touching it with a side or a corner.
			lean := func(x float64) vg.Length { return vg.Length(1-max(-1, min(1, 1.5*x))) / 2 }
			box.Min = vg.Point{X: end.X - size.X*lean(cos), Y: end.Y - size.Y*lean(sin)}
			box.Max = box.Min.Add(size)
			leader := cover(mark, end)
			if l.isFree(box) && !slices.ContainsFunc(leader, func(r vg.Rectangle) bool { return overlapsAny(r, obstacles) }) {
				l.labels, l.lines = append(l.labels, box), append(l.lines, leader...)
				return box, end, true
			}
		}
	}
	return box, end, false
}

func (l *labeller) isFree(box vg.Rectangle) bool {
	return l.frame.Min.X <= box.Min.X && box.Max.X <= l.frame.Max.X && l.frame.Min.Y <= box.Min.Y && box.Max.Y <= l.frame.Max.Y &&
		!overlapsAny(box, l.marks) && !overlapsAny(box, l.labels) && !overlapsAny(box, l.lines)
}
