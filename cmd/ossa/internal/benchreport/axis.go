package benchreport

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An axis spans the values from low to high.
type axis struct {
	title       string
	low, high   float64
	logarithmic bool
	ticks       []tick
}

type tick struct {
	value float64
	label string
}

// share returns how far along the axis a value lies, from 0 to 1.
func (a *axis) share(value float64) vg.Length {
	if a.logarithmic {
		return vg.Length(math.Log(value/a.low) / math.Log(a.high/a.low))
	}
	return vg.Length((value - a.low) / (a.high - a.low))
}

// A frame is the part of a canvas between two axes.
type frame struct {
	draw.Canvas
	x, y axis
}

// at returns the point of some values. One beyond the end of its axis stands at that end.
func (f *frame) at(x, y float64) vg.Point {
	size := f.Size()
	return f.Min.Add(vg.Point{X: size.X * min(f.x.share(x), 1), Y: size.Y * min(f.y.share(y), 1)})
}

// drawFrame draws two axes and their grid, and returns what their text leaves of the canvas.
func drawFrame(c draw.Canvas, x, y axis) frame {
	const titleHeight, gap = 20, 6
	labels, titles := textStyle(10, ink), centred(textStyle(11, ink))
	var left, below vg.Length
	for _, t := range y.ticks {
		left = max(left, labels.Width(t.label))
	}
	for _, t := range x.ticks {
		below = max(below, labels.Height(t.label))
	}
	f := frame{draw.Crop(c, titleHeight+left+gap, 0, titleHeight+below+gap, 0), x, y}

	grid := draw.LineStyle{Color: faint, Width: 0.5}
	labels.XAlign, labels.YAlign = draw.XCenter, draw.YTop
	for _, t := range x.ticks {
		foot := f.at(t.value, y.low)
		c.StrokeLine2(grid, foot.X, f.Min.Y, foot.X, f.Max.Y)
		c.FillText(labels, foot.Sub(vg.Point{Y: gap}), t.label)
	}
	labels.XAlign, labels.YAlign = draw.XRight, draw.YCenter
	for _, t := range y.ticks {
		foot := f.at(x.low, t.value)
		c.StrokeLine2(grid, f.Min.X, foot.Y, f.Max.X, foot.Y)
		c.FillText(labels, foot.Sub(vg.Point{X: gap}), t.label)
	}
	c.StrokeLines(draw.LineStyle{Color: grey, Width: 0.5}, []vg.Point{{X: f.Min.X, Y: f.Max.Y}, f.Min, {X: f.Max.X, Y: f.Min.Y}})
	c.FillText(titles, vg.Point{X: f.Center().X, Y: c.Min.Y + gap}, x.title)
	titles.Rotation = math.Pi / 2
	c.FillText(titles, vg.Point{X: c.Min.X + gap, Y: f.Center().Y}, y.title)
	return f
}

// inScale returns the largest of values that is not far beyond their median. A
// variant a thousand times as slow as the rest would squeeze them into a corner.
func inScale(values []float64) float64 {
	const far = 16
	sorted := slices.Sorted(slices.Values(values))
	end := slices.IndexFunc(sorted, func(v float64) bool { return v > far*sorted[len(sorted)/2] })
	if end < 0 {
		end = len(sorted)
	}
	return sorted[end-1]
}

// logAxis makes a logarithmic axis that holds values with room for labels.
func logAxis(title string, values []float64, format func(float64) string) axis {
	const leastRatio, padding = 1.6, 0.09
	low, high := math.Log(slices.Min(values)), math.Log(slices.Max(values))
	pad := max(padding*(high-low), (math.Log(leastRatio)-(high-low))/2)
	a := axis{title: title, low: math.Exp(low - pad), high: math.Exp(high + pad), logarithmic: true}
	for _, value := range logTicks(a.low, a.high) {
		a.ticks = append(a.ticks, tick{value, format(value)})
	}
	return a
}

// logTicks returns round numbers from low to high: the roundest kind of which
// there are enough.
func logTicks(low, high float64) (ticks []float64) {
	const enough = 4
	for _, steps := range [][]float64{
		{1}, {1, 3}, {1, 2, 5}, {1, 1.5, 2, 3, 5, 7},
		{1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9},
		{1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9},
	} {
		ticks = ticks[:0]
		for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
			for _, step := range steps {
				if value := step * math.Pow10(power); low <= value && value <= high {
					ticks = append(ticks, value)
				}
			}
		}
		if len(ticks) >= enough {
			break
		}
	}
	return ticks
}
