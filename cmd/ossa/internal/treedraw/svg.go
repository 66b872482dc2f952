package treedraw

import (
	"bufio"
	"fmt"
	"html"
	"io"
	"strconv"
)

// Sizes in pixels. The font is monospaced, so we know a text's width without it.
const (
	margin     = 16
	lineHeight = 20
	levelWidth = 36
	columnGap  = 16
	fontSize   = 12
	titleSize  = 14
	headingsY  = margin + 62
)

// textWidth returns a bound on the width of s at a font size.
func textWidth(s string, size int) int {
	cells := 0
	for _, r := range s {
		cells++
		if r >= 0x1100 { // from here on, characters may be double width
			cells++
		}
	}
	return (cells*size*61 + 99) / 100
}

// A canvas is a picture laid out.
type canvas struct {
	*bufio.Writer
	root          *node
	y             map[*node]int
	depth         int // of the deepest node
	columns       []column
	anchors       []int // where each column's text starts or, if numeric, ends
	width, height int
}

func levelX(depth int) int { return margin + 8 + depth*levelWidth }

func (p *Picture) layOut(w io.Writer) *canvas {
	c := &canvas{Writer: bufio.NewWriter(w), root: p.nodes(), y: map[*node]int{}, columns: p.columns()}
	widths := make([]int, len(c.columns))
	bottom := headingsY
	var place func(n *node)
	place = func(n *node) {
		c.depth = max(c.depth, n.depth())
		if n.children != nil {
			place(n.children[0])
			place(n.children[1])
			c.y[n] = (c.y[n.children[0]] + c.y[n.children[1]]) / 2
			return
		}
		bottom += lineHeight
		c.y[n] = bottom
		for i, cell := range n.cells {
			widths[i] = max(widths[i], textWidth(cell, fontSize))
		}
	}
	if c.root != nil {
		place(c.root)
	}

	right := levelX(c.depth) + columnGap/2
	for i, col := range c.columns {
		left := right + columnGap
		right = left + max(widths[i], textWidth(col.heading, fontSize))
		if col.numeric {
			left = right
		}
		c.anchors = append(c.anchors, left)
	}
	c.width = margin + max(right, margin+textWidth(p.title(), titleSize), margin+textWidth(p.legend(), fontSize))
	c.height = bottom + margin + lineHeight/2
	return c
}

// SVG writes the picture as one svg element, fit for a file of its own or for
// the middle of an HTML page: it has no identifiers, styles or outside resources.
func (p *Picture) SVG(w io.Writer) error {
	c := p.layOut(w)
	title := html.EscapeString(p.title())
	c.printf(`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="%[3]d" fill="#1a1a1a">`, c.width, c.height, fontSize)
	c.printf(`<title>%s</title>`, title)
	c.printf(`<rect width="%d" height="%d" fill="#fff"/>`, c.width, c.height)
	c.printf(`<text x="%d" y="%d" font-size="%d" font-weight="bold">%s</text>`, margin, margin+titleSize, titleSize, title)
	c.printf(`<text x="%d" y="%d" fill="%s">%s</text>`, margin, margin+titleSize+lineHeight, faintColour, p.legend())
	if c.root != nil {
		c.headings()
		// Later passes paint over earlier ones.
		for _, pass := range []func(*node){c.shade, c.line, c.branches, c.dot} {
			c.root.walk(pass)
		}
	}
	c.printf(`</svg>`)
	return c.Flush()
}

// printf writes a line. Flush reports any error.
func (c *canvas) printf(format string, args ...any) { _, _ = fmt.Fprintf(c, format+"\n", args...) }

// text writes s, centred vertically on y.
func (c *canvas) text(x, y int, anchor, s string) {
	c.printf(`<text x="%d" y="%d" text-anchor="%s">%s</text>`, x, y+fontSize/3, anchor, html.EscapeString(s))
}

func (c *canvas) cell(i, y int, s string) {
	anchor := "start"
	if c.columns[i].numeric {
		anchor = "end"
	}
	c.text(c.anchors[i], y, anchor, s)
}

// headings numbers the depths and names the columns.
func (c *canvas) headings() {
	c.printf(`<g fill="%s">`, faintColour)
	for depth := range c.depth + 1 {
		c.text(levelX(depth), headingsY, "middle", strconv.Itoa(depth))
	}
	for i, col := range c.columns {
		c.cell(i, headingsY, col.heading)
	}
	c.printf(`</g>`)
}

// shade marks the perfect subtree below a skeleton leaf.
func (c *canvas) shade(n *node) {
	if n.role != skeletonLeaf || n.children == nil {
		return
	}
	last := n
	for last.children != nil {
		last = last.children[1]
	}
	reach := c.y[last] - c.y[n] + lineHeight/2 - 2
	c.printf(`<rect x="%d" y="%d" width="%d" height="%d" rx="6" fill="%s"/>`,
		levelX(n.depth()), c.y[n]-reach, levelX(last.depth())-levelX(n.depth())+10, 2*reach, subtreeColour)
}

// line writes a leaf's text, with a dotted leader to it.
func (c *canvas) line(n *node) {
	if n.children != nil {
		return
	}
	c.printf(`<path d="M%d %dH%d" stroke="#c3cad1" stroke-dasharray="1 3"/>`, levelX(n.depth()), c.y[n], levelX(c.depth)+columnGap)
	for i, s := range n.cells {
		c.cell(i, c.y[n], s)
	}
}

func (c *canvas) branches(n *node) {
	if n.children == nil {
		return
	}
	colour, width := faintColour, "1"
	if n.role == skeletonInner {
		colour, width = skeletonColour, "2.5"
	}
	x, childX := levelX(n.depth()), levelX(n.depth()+1)
	c.printf(`<path d="M%[1]d %[3]dH%[2]dV%[4]dH%[1]d" fill="none" stroke="%[5]s" stroke-width="%[6]s" stroke-linejoin="round"/>`,
		childX, x, c.y[n.children[0]], c.y[n.children[1]], colour, width)
}

func (c *canvas) dot(n *node) {
	switch x, y := levelX(n.depth()), c.y[n]; n.role {
	case skeletonInner:
		c.printf(`<circle cx="%d" cy="%d" r="4" fill="%s"/>`, x, y, skeletonColour)
	case skeletonLeaf:
		c.printf(`<rect x="%d" y="%d" width="10" height="10" fill="%s"/>`, x-5, y-5, skeletonColour)
	case shrunk:
		c.printf(`<circle cx="%d" cy="%d" r="2.5" fill="#fff" stroke="%s"/>`, x, y, faintColour)
	}
}
