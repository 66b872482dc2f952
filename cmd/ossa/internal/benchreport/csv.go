package benchreport

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ossa/ossa/bench"
)

var csvHeader = []string{
	"name", "unit", "symbols", "entropy", "structure", "variant",
	"layout", "shape", "lambda", "spacing", "bitvector", "skeleton_nodes", "preset", "sample_rate",
	"bytes", "bits_per_symbol", "visits", "build_seconds", "fits_cache",
	"operation", "pattern_length", "mode", "median_ns", "low_ns", "high_ns", "queries",
}

// CSV writes a row for each timing.
func (r *Report) CSV(w io.Writer) error {
	rows := [][]string{csvHeader}
	var variant []string
	start := func(structure, name string, c bench.Cost, settings ...string) {
		variant = slices.Concat(
			[]string{spreadsheetText(r.title()), r.Unit, strconv.Itoa(r.Text.Symbols), decimal(r.Text.Entropy), structure, name}, settings,
			[]string{strconv.Itoa(c.Bytes), decimal(c.BitsPerSymbol), decimal(c.Visits), decimal(c.BuildSeconds), strconv.FormatBool(c.FitsCache)})
	}
	add := func(operation, length, mode string, t *bench.Timing) {
		if t != nil {
			rows = append(rows, append(slices.Clone(variant),
				operation, length, mode, decimal(t.Median), decimal(t.Low), decimal(t.High), strconv.Itoa(t.Queries)))
		}
	}
	addBoth := func(operation, length string, s bench.Speed) {
		add(operation, length, "latency", &s.Latency)
		add(operation, length, "batched", &s.Batched)
	}
	for _, t := range r.Trees {
		var lambda, spacing string
		if t.Lambda != nil {
			lambda = decimal(*t.Lambda)
		}
		if t.Spacing != nil {
			spacing = spacingName(*t.Spacing)
		}
		start("tree", t.String(), t.Cost, t.Layout.String(), t.Shape.String(), lambda, spacing, t.Bitvector, strconv.Itoa(t.SkeletonNodes), "", "")
		addBoth("access", "", t.Access)
		addBoth("rank", "", t.Rank)
		addBoth("select", "", t.Select)
	}
	if b := r.Blocked; b != nil {
		start("blocked", b.String(), b.Cost, "fused", "", "", "", "", "", "", "")
		addBoth("access", "", b.Access)
		addBoth("rank", "", b.Rank)
	}
	for _, x := range r.Indexes {
		start("index", x.String(), x.Cost, x.Layout.String(), "", "", "", "", "", x.Preset.String(), strconv.Itoa(x.SampleRate))
		for _, c := range x.Count {
			addBoth("count", strconv.Itoa(c.Length), c.Speed)
		}
		add("locate", strconv.Itoa(x.Count[0].Length), "per hit", x.Locate)
		add("extract", "", "per byte", x.Extract)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'g', 7, 64) }

func spacingName(spacing int) string {
	switch spacing {
	case bench.AutoSpacing:
		return "auto"
	case 0:
		return "none"
	}
	return strconv.Itoa(spacing)
}

// spreadsheetText keeps a spreadsheet from taking s for a formula.
func spreadsheetText(s string) string {
	if strings.IndexAny(strings.TrimSpace(s), "=+-@") == 0 {
		return "'" + s
	}
	return s
}
