package benchreport

import (
	"fmt"
	"html"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const chartWidth, chartHeight, legendWidth, chartMargin = 700, 440, 104, 12

// The hues are Okabe and Ito's, which colour-blind readers can tell apart.
var (
	blue      = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	vermilion = color.RGBA{0xd5, 0x5e, 0x00, 0xff}
	green     = color.RGBA{0x00, 0x8a, 0x64, 0xff}
	ink       = color.Gray{0x22}
	grey      = color.Gray{0x88}
	faint     = color.Gray{0xe8}
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: sans(size), Handler: plot.DefaultTextHandler}
}

// A chart is a plot with its legend to the right, where it covers nothing.
type chart struct {
	*plot.Plot
	legend   plot.Legend
	footnote string
}

func newChart(title string) *chart {
	c := &chart{Plot: plot.New(), legend: plot.NewLegend()}
	c.Title.Text, c.Title.TextStyle.Font, c.Title.Padding = title, sans(13), 10
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(11), sans(10), 6
		axis.Color, axis.Tick.Color, axis.Padding = grey, grey, 0
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	c.Add(grid)
	c.legend.TextStyle.Font, c.legend.Top, c.legend.Left, c.legend.Padding = sans(11), true, true, 5
	return c
}

// svg returns the chart as one element, for a page or for a file of its own.
// It brings its white ground, so that it can be read on a dark page too.
func (c *chart) svg() (string, error) {
	const belowTitle, footnoteHeight = 30, 20
	canvas := vgsvg.New(chartWidth, chartHeight)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	bottom := vg.Length(chartMargin)
	if c.footnote != "" {
		whole.FillText(textStyle(10, ink), vg.Point{X: chartMargin, Y: bottom - 3}, c.footnote)
		bottom += footnoteHeight
	}
	c.Draw(draw.Crop(whole, chartMargin, -legendWidth-chartMargin, bottom, -chartMargin))
	c.legend.Draw(draw.Crop(whole, chartWidth-legendWidth, 0, 0, -chartMargin-belowTitle))

	var out strings.Builder
	if _, err := canvas.WriteTo(&out); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(out.String(), "<svg ")
	attributes, body, _ := strings.Cut(element, ">")
	// Labels were placed by Liberation Sans's widths, which these fonts share.
	body = strings.ReplaceAll(body, "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,Helvetica,sans-serif;")
	return fmt.Sprintf("<svg role=\"img\" %s>\n<title>%s</title>%s", attributes, html.EscapeString(c.Title.Text), body), nil
}

// A diamond is a fourth filled mark; package draw has three.
type diamond struct{}

func (diamond) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	r := 1.15 * style.Radius
	c.FillPolygon(style.Color, []vg.Point{{X: at.X - r, Y: at.Y}, {X: at.X, Y: at.Y + r}, {X: at.X + r, Y: at.Y}, {X: at.X, Y: at.Y - r}})
}

// A glyph is a mark in a legend.
type glyph draw.GlyphStyle

func (g glyph) Thumbnail(c *draw.Canvas) { c.DrawGlyph(draw.GlyphStyle(g), c.Center()) }

// A stroke is a line in a legend.
type stroke draw.LineStyle

func (s stroke) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(draw.LineStyle(s), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}
