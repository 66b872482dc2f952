package benchreport

import (
	"fmt"
	"html"
	"image/color"
	"strings"
	"sync"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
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

var typesetter = sync.OnceValue(func() text.Handler { return text.Plain{Fonts: font.NewCache(liberation.Collection())} })

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: typesetter()}
}

func centred(style text.Style) text.Style {
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	return style
}

// A chart is a plot with its legend to the right, where it covers nothing.
//
// It draws with gonum's canvas, but not with its package plot, which parses fonts when
// a program starts: that would take a tenth of the time of every short query.
type chart struct {
	title, footnote string
	x, y            axis
	legend          []key
	plot            func(frame)
}

// A key is a line of a legend.
type key struct {
	name   string
	stroke draw.LineStyle  // if it has a width
	glyph  draw.GlyphStyle // if it has a shape
}

func (c *chart) drawLegend(canvas draw.Canvas) {
	const lineHeight, sample, gap = 16, 20, 5
	style := textStyle(11, ink)
	style.YAlign = draw.YCenter
	for i, k := range c.legend {
		left, y := canvas.Min.X, canvas.Max.Y-lineHeight*(vg.Length(i)+0.5)
		if k.stroke.Width > 0 {
			canvas.StrokeLine2(k.stroke, left, y, left+sample, y)
		}
		canvas.DrawGlyphNoClip(k.glyph, vg.Point{X: left + sample/2, Y: y})
		canvas.FillText(style, vg.Point{X: left + sample + gap, Y: y}, k.name)
	}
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
	plotted := draw.Crop(whole, chartMargin, -legendWidth-chartMargin, bottom, -chartMargin-belowTitle)
	whole.FillText(centred(textStyle(13, ink)), vg.Point{X: plotted.Center().X, Y: plotted.Max.Y + belowTitle*2/3}, c.title)
	c.plot(drawFrame(plotted, c.x, c.y))
	c.drawLegend(draw.Crop(whole, chartWidth-legendWidth, 0, 0, -chartMargin-belowTitle))

	var out strings.Builder
	if _, err := canvas.WriteTo(&out); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(out.String(), "<svg ")
	attributes, body, _ := strings.Cut(element, ">")
	// Labels were placed by Liberation Sans's widths, which these fonts share.
	body = strings.ReplaceAll(body, "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,Helvetica,sans-serif;")
	return fmt.Sprintf("<svg role=\"img\" %s>\n<title>%s</title>%s", attributes, html.EscapeString(c.title), body), nil
}

// A diamond is a fourth filled mark; package draw has three.
type diamond struct{}

func (diamond) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	r := 1.15 * style.Radius
	c.FillPolygon(style.Color, []vg.Point{{X: at.X - r, Y: at.Y}, {X: at.X, Y: at.Y + r}, {X: at.X + r, Y: at.Y}, {X: at.X, Y: at.Y - r}})
}
