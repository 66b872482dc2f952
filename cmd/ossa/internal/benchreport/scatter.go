package benchreport

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ossa/ossa/bench"
)

// A point is a variant on a chart. Its colour tells its layout and its mark its
// kind, a shape or a preset; a label tells the rest.
type point struct {
	x, y                estimate
	layout, kind, label string
}

// An estimate is a value, and its quartiles if it is a time.
type estimate struct{ value, low, high float64 }

func timeEstimate(t bench.Timing) estimate { return estimate{t.Median, t.Low, t.High} }
func spaceEstimate(c bench.Cost) estimate {
	return estimate{c.BitsPerSymbol, c.BitsPerSymbol, c.BitsPerSymbol}
}

var (
	layoutColors = map[string]color.Color{"fused": blue, "binary": vermilion, "pruned": green}
	kindMarks    = map[string]draw.GlyphDrawer{
		"optimal": draw.CircleGlyph{}, "canonical": draw.BoxGlyph{}, "huffman": draw.PyramidGlyph{}, "balanced": diamond{},
		"fitted": draw.RingGlyph{}, "blocked": draw.SquareGlyph{},
		"fast": draw.CircleGlyph{}, "small": draw.BoxGlyph{}, "search": draw.PyramidGlyph{},
	}
	frontStyle = draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{4, 3}}
)

// A scale is the title of an axis and the way its numbers are written.
type scale struct {
	title  string
	format func(float64) string
}

// A scatter is a plot of labelled points and their Pareto front.
type scatter []point

func newScatter(title string, x, y scale, points scatter) *chart {
	c := &chart{title: title, plot: points.plot}
	var layouts, kinds []string
	for _, p := range points {
		if !slices.Contains(layouts, p.layout) {
			layouts = append(layouts, p.layout)
			c.legend = append(c.legend, key{name: p.layout, stroke: draw.LineStyle{Color: layoutColors[p.layout], Width: 7}})
		}
		if !slices.Contains(kinds, p.kind) {
			kinds = append(kinds, p.kind)
		}
	}
	c.legend = append(c.legend, key{})
	for _, kind := range kinds {
		c.legend = append(c.legend, key{name: kind, glyph: draw.GlyphStyle{Color: ink, Radius: markRadius, Shape: kindMarks[kind]}})
	}
	c.legend = append(c.legend, key{}, key{name: "Pareto front", stroke: frontStyle})
	c.x = points.fit(x, "→", func(p point) estimate { return p.x })
	c.y = points.fit(y, "↑", func(p point) estimate { return p.y })
	return c
}

// fit returns an axis that holds the points. One that is far out will be drawn at the
// axis's end, so its label gets its value.
func (s scatter) fit(sc scale, arrow string, along func(point) estimate) axis {
	var values, shown []float64
	for _, p := range s {
		values = append(values, along(p).value)
	}
	limit := inScale(values)
	for _, p := range s {
		if v := along(p); v.value <= limit {
			shown = append(shown, v.low, min(v.high, 1.5*v.value)) // one stalled repeat must not widen the axis
		}
	}
	a := logAxis(sc.title, shown, sc.format)
	for i, value := range values {
		if value > a.high {
			s[i].label = cmp.Or(s[i].label, s[i].kind) + " " + arrow + " " + sc.format(value)
		}
	}
	return a
}

func (s scatter) plot(c frame) {
	labels := labeller{frame: c.Rectangle}

	var all []xy
	for _, v := range s {
		all = append(all, xy{X: v.x.value, Y: v.y.value})
	}
	// The front is a staircase: nothing was measured below it or to its left.
	var stairs []vg.Point
	top := c.Max.Y
	for _, corner := range paretoFront(all) {
		step := c.at(corner.X, corner.Y)
		stairs, top = append(stairs, vg.Point{X: step.X, Y: top}, step), step.Y
	}
	stairs = append(stairs, vg.Point{X: c.Max.X, Y: top})
	c.StrokeLines(frontStyle, stairs)
	for i, corner := range stairs[1:] {
		labels.avoidLine(stairs[i], corner)
	}

	for _, v := range slices.Backward(s) {
		hue, mark := layoutColors[v.layout], c.at(v.x.value, v.y.value)
		for _, bar := range [][]vg.Point{{c.at(v.x.low, v.y.value), c.at(v.x.high, v.y.value)}, {c.at(v.x.value, v.y.low), c.at(v.x.value, v.y.high)}} {
			c.StrokeLines(draw.LineStyle{Color: translucent(hue), Width: 1.5}, bar)
			labels.avoidLine(bar[0], bar[1])
		}
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.White, Radius: markRadius + 0.8, Shape: kindMarks[v.kind]}, mark)
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: hue, Radius: markRadius, Shape: kindMarks[v.kind]}, mark)
		labels.avoidMark(mark)
	}

	const padding = 2
	for _, v := range s {
		if v.label == "" {
			continue
		}
		style, mark := centred(textStyle(10, layoutColors[v.layout])), c.at(v.x.value, v.y.value)
		size := vg.Point{X: style.Width(v.label) + 2*padding, Y: style.Height(v.label) + padding}
		if box, end, ok := labels.place(mark, size); ok {
			c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.4}, []vg.Point{mark, end})
			c.FillText(style, box.Min.Add(size.Scale(0.5)), v.label)
		}
	}
}

func translucent(c color.Color) color.Color {
	faded := color.NRGBAModel.Convert(c).(color.NRGBA)
	faded.A = 0x50
	return faded
}
