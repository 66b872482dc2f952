package benchreport

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/wavelet"
)

// Chart writes the main chart as SVG: access against rank, or, if no tree was
// measured, the indexes' space against count.
func (r *Report) Chart(w io.Writer) error {
	c := append(r.searchCharts(), r.indexCharts()...)[0]
	c.title += ": " + shorten(r.title(), 32)
	if r.Unit == "word" {
		c.title += ", by words"
	}
	if len(r.Trees) > 0 {
		c.footnote = "Lower and further left is better. " + treeKey
	}
	svg, err := c.svg()
	if err == nil {
		_, err = io.WriteString(w, svg)
	}
	return err
}

// shorten keeps the end of s, which is the telling part of a path.
func shorten(s string, most int) string {
	if runes := []rune(s); len(runes) > most {
		return "…" + string(runes[len(runes)-most+1:])
	}
	return s
}

func accessTime(t bench.Tree) estimate { return timeEstimate(t.Access.Latency) }
func rankTime(t bench.Tree) estimate   { return timeEstimate(t.Rank.Latency) }
func selectTime(t bench.Tree) estimate { return timeEstimate(t.Select.Latency) }
func treeSpace(t bench.Tree) estimate  { return spaceEstimate(t.Cost) }

var accessScale, rankScale = scale{"access latency", duration}, scale{"rank latency", duration}

func (r *Report) spaceScale() scale {
	return scale{fmt.Sprintf("bits a symbol (the entropy is %.2f)", r.Text.Entropy), brief}
}

func (r *Report) searchCharts() []*chart {
	if len(r.Trees) == 0 {
		return nil
	}
	return []*chart{
		newScatter("Access against rank", rankScale, accessScale, r.pointsWithBlocked(rankTime, accessTime)),
		newScatter("Access against select", scale{"select latency", duration}, accessScale, r.treePoints(selectTime, accessTime)),
	}
}

func (r *Report) spaceCharts() []*chart {
	if len(r.Trees) == 0 {
		return nil
	}
	return []*chart{
		newScatter("Space against access", r.spaceScale(), accessScale, r.pointsWithBlocked(treeSpace, accessTime)),
		newScatter("Space against rank", r.spaceScale(), rankScale, r.pointsWithBlocked(treeSpace, rankTime)),
	}
}

// treePoints labels the trees of the first shape. The others lie close to those,
// and their marks tell them apart.
func (r *Report) treePoints(x, y func(bench.Tree) estimate) (points scatter) {
	for _, t := range r.Trees {
		p := point{x: x(t), y: y(t), layout: t.Layout.String(), kind: t.Shape.String()}
		if t.Shape == r.Trees[0].Shape {
			words := strings.Fields(t.String())[2:]
			if !slices.ContainsFunc(points, func(earlier point) bool { return earlier.layout == p.layout }) || len(words) == 0 {
				words = append([]string{p.layout}, words...)
			}
			p.label = strings.Join(words, " ")
		}
		points = append(points, p)
	}
	return points
}

// pointsWithBlocked is treePoints for a chart that does not ask for select.
func (r *Report) pointsWithBlocked(x, y func(bench.Tree) estimate) scatter {
	points := r.treePoints(x, y)
	if b := r.Blocked; b != nil {
		t := bench.Tree{Cost: b.Cost, Access: b.Access, Rank: b.Rank}
		points = append(points, point{x(t), y(t), wavelet.Fused.String(), b.String(), b.String()})
	}
	return points
}

func (r *Report) indexCharts() (charts []*chart) {
	type measure struct {
		scale
		of func(bench.Index) estimate
	}
	add := func(title string, indexes []bench.Index, x, y measure) {
		var points scatter
		for _, v := range indexes {
			points = append(points, point{x.of(v), y.of(v), v.Layout.String(), v.Preset.String(), fmt.Sprintf("%v /%d", v.Preset, v.SampleRate)})
		}
		if len(points) > 0 {
			charts = append(charts, newScatter(title, x.scale, y.scale, points))
		}
	}
	space := measure{r.spaceScale(), func(v bench.Index) estimate { return spaceEstimate(v.Cost) }}
	count := measure{scale{"count latency", duration}, func(v bench.Index) estimate { return timeEstimate(v.Count[0].Latency) }}
	locate := measure{scale{"time to locate a hit", duration}, func(v bench.Index) estimate { return timeEstimate(*v.Locate) }}
	extract := measure{scale{"time to extract a byte", duration}, func(v bench.Index) estimate { return timeEstimate(*v.Extract) }}
	add("Space against count", r.Indexes, space, count)
	add("Space against locate", withSamples(r.Indexes), space, locate)
	add("Extract against count", withSamples(r.Indexes), count, extract)
	return charts
}

// spacingSeries returns the pruned trees that differ from the first one only in
// their counters, from the most counters to the fewest.
func spacingSeries(trees []bench.Tree) (series []bench.Tree) {
	for _, t := range trees {
		if t.Spacing != nil && (len(series) == 0 || t.Shape == series[0].Shape && t.Bitvector == series[0].Bitvector) {
			series = append(series, t)
		}
	}
	slices.SortStableFunc(series, func(a, b bench.Tree) int {
		return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(uint(*a.Spacing-1), uint(*b.Spacing-1))) // none comes last
	})
	return series
}

// spacingCharts returns the counter-spacing curve, if there are spacings to compare.
// It starts from the same tree unpruned, if that was measured.
func (r *Report) spacingCharts() []*chart {
	series := spacingSeries(r.Trees)
	if len(series) < 2 {
		return nil
	}
	unpruned := func(t bench.Tree) bool {
		return t.Layout == wavelet.Binary && t.Shape == series[0].Shape && t.Bitvector == series[0].Bitvector
	}
	if i := slices.IndexFunc(r.Trees, unpruned); i >= 0 {
		series = slices.Insert(series, 0, r.Trees[i])
	}
	return []*chart{newSpacingChart(series)}
}

func newSpacingChart(series []bench.Tree) *chart {
	c := &chart{title: "Counter spacing of the pruned tree"}
	curves := []struct {
		name string
		hue  color.Color
		mark draw.GlyphDrawer
		time func(bench.Tree) estimate
	}{{"select", vermilion, draw.PyramidGlyph{}, selectTime}, {"rank", blue, draw.BoxGlyph{}, rankTime}, {"access", green, draw.CircleGlyph{}, accessTime}}
	var times []float64
	for _, curve := range curves {
		for _, t := range series {
			times = append(times, curve.time(t).value)
		}
		stroke, glyph := draw.LineStyle{Color: curve.hue, Width: 1.5}, draw.GlyphStyle{Color: curve.hue, Radius: markRadius, Shape: curve.mark}
		c.legend = append(c.legend, key{curve.name, stroke, glyph})
	}
	c.plot = func(f frame) {
		for k, curve := range curves {
			var points []vg.Point
			for i, t := range series {
				points = append(points, f.at(float64(i), curve.time(t).value))
				f.DrawGlyph(c.legend[k].glyph, points[i])
			}
			f.StrokeLines(c.legend[k].stroke, points)
		}
	}
	c.x = axis{title: "entries between counters, and the tree's bits a symbol", low: -0.4, high: float64(len(series)) - 0.6}
	const mostTicks = 9
	for i := 0; i < len(series); i += (len(series) + mostTicks - 1) / mostTicks {
		name := "not pruned"
		if series[i].Spacing != nil {
			name = spacingName(*series[i].Spacing)
		}
		c.x.ticks = append(c.x.ticks, tick{float64(i), name + "\n" + number(series[i].BitsPerSymbol) + " bits"})
	}
	c.y = logAxis("latency", times, duration)
	return c
}
