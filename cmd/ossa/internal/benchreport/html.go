package benchreport

import (
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/ossa/ossa/cmd/ossa/internal/treedraw"
	"github.com/ossa/ossa/skeleton"
)

//go:embed page.html
var pageTemplate string

type page struct {
	Title, AdviceRule string
	Notes             []string
	Facts             []fact
	Sections          []section
	Skeleton          template.HTML
	Advice            []Advice
}

type section struct {
	Title, Text string
	Charts      []template.HTML
	Tables      []table
}

// HTML writes the report as one page that needs no other file and has no script.
func (r *Report) HTML(w io.Writer) (err error) {
	p := page{Title: r.title(), Notes: r.notes(), AdviceRule: adviceRule, Facts: r.facts(), Advice: r.Advice}
	for _, s := range []struct {
		title, text string
		charts      []*chart
		tables      []table
	}{
		{"Access against search", "Each point is a wavelet tree of the text. Access reads the symbol at a position; rank and select search for a symbol. " +
			"Lower and further left is better, and no variant beats one on the Pareto front at both. Axes are logarithmic, and pale bars span the quartiles. " +
			"Trees of the first shape are labelled where there is room. A point far off the scale stands at the edge, with an arrow and its value.", r.searchCharts(), r.treeTables()},
		{"Space against time", "The same trees, by their size in memory, alphabet included.", r.spaceCharts(), nil},
		{"Counter spacing", "A pruned tree keeps each perfect subtree as a packed array. Access reads one entry of it; rank and select scan it from a counter. " +
			"With n distinct symbols, an array has its counters at least n entries apart, and 64 × n if the spacing is auto.", r.spacingCharts(), nil},
		{"FM-indexes", "An index counts and locates any string. Its access is extract, which gives the text back.", r.indexCharts(), r.indexTables()},
	} {
		drawn := section{Title: s.title, Text: s.text, Tables: s.tables}
		for _, c := range s.charts {
			svg, err := c.svg()
			if err != nil {
				return err
			}
			drawn.Charts = append(drawn.Charts, template.HTML(svg)) // the canvas escapes its text
		}
		if len(drawn.Charts) > 0 {
			p.Sections = append(p.Sections, drawn)
		}
	}
	p.Skeleton, err = r.drawSkeleton()
	if err != nil {
		return err
	}
	// Parsing here, not at start-up, spares every other command the time.
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (r *Report) drawSkeleton() (template.HTML, error) {
	tree, err := skeleton.Optimal(r.Text.Counts)
	if err != nil {
		return "", err
	}
	picture := treedraw.Picture{Tree: tree, Weights: r.Text.Counts, Label: treedraw.ByteLabel}
	picture.Title = fmt.Sprintf("Optimal: a %d-node skeleton", tree.NumNodes())
	if !tree.Proven() {
		picture.Title = fmt.Sprintf("Best found: a %d-node skeleton", tree.NumNodes())
	}
	if r.Text.Words != nil {
		picture.Label = func(symbol int) string { return r.Text.Words[symbol] }
	}
	var svg strings.Builder
	err = picture.SVG(&svg)
	return template.HTML(svg.String()), err // the picture escapes its text
}
