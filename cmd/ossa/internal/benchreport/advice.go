package benchreport

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/fmindex"
)

// Advice names the variant that best serves a goal.
type Advice struct {
	Structure string `json:"structure"` // "tree" or "index"
	Goal      string `json:"goal"`
	Variant   string `json:"variant"`
	Use       string `json:"use"` // Go options for a tree, a command for an index
	Why       string `json:"why"`
}

const adviceRule = "Of the variants within a tenth of the fastest, and whose quartiles overlap its own, the smallest is chosen."

func advise(r *bench.Result) (advice []Advice) {
	treeBytes := func(t bench.Tree) int { return t.Bytes }
	tree := func(goal string, t bench.Tree) {
		advice = append(advice, Advice{"tree", goal, t.String(), treeOptions(t), fmt.Sprintf("%s bits a symbol, access %s, rank %s",
			number(t.BitsPerSymbol), duration(t.Access.Latency.Median), duration(t.Rank.Latency.Median))})
	}
	if len(r.Trees) > 0 {
		tree("least space", smallest(r.Trees, treeBytes))
		tree("fastest rank", fastest(r.Trees, treeBytes, func(t bench.Tree) bench.Timing { return t.Rank.Latency }))
		tree("fastest access", fastest(r.Trees, treeBytes, func(t bench.Tree) bench.Timing { return t.Access.Latency }))
	}

	indexBytes := func(x bench.Index) int { return x.Bytes }
	index := func(goal string, x bench.Index) {
		why := fmt.Sprintf("%s × the text, count %s, ", number(x.BitsPerSymbol/8), duration(x.Count[0].Latency.Median))
		if x.Extract == nil {
			why += "no locate or extract"
		} else {
			why += fmt.Sprintf("locate %s a hit, extract %s a byte", duration(x.Locate.Median), duration(x.Extract.Median))
		}
		advice = append(advice, Advice{"index", goal, x.String(), buildCommand(x), why})
	}
	if len(r.Indexes) > 0 {
		index("least space", smallest(r.Indexes, indexBytes))
		index("fastest count", fastest(r.Indexes, indexBytes, func(x bench.Index) bench.Timing { return x.Count[0].Latency }))
	}
	if sampled := withSamples(r.Indexes); len(sampled) > 0 {
		index("fastest locate", fastest(sampled, indexBytes, func(x bench.Index) bench.Timing { return *x.Locate }))
		index("fastest access", fastest(sampled, indexBytes, func(x bench.Index) bench.Timing { return *x.Extract }))
	}
	return advice
}

func withSamples(indexes []bench.Index) []bench.Index {
	return slices.DeleteFunc(slices.Clone(indexes), func(x bench.Index) bool { return x.SampleRate == 0 })
}

func smallest[V bench.Tree | bench.Index](variants []V, bytes func(V) int) V {
	return slices.MinFunc(variants, func(a, b V) int { return cmp.Compare(bytes(a), bytes(b)) })
}

// fastest follows adviceRule. The tenth is for noisy machines, on which
// all quartiles overlap.
func fastest[V bench.Tree | bench.Index](variants []V, bytes func(V) int, time func(V) bench.Timing) V {
	byTime := slices.Clone(variants)
	slices.SortStableFunc(byTime, func(a, b V) int { return cmp.Compare(time(a).Median, time(b).Median) })
	best := time(byTime[0])
	return smallest(slices.DeleteFunc(byTime, func(v V) bool {
		return time(v).Low > best.High || time(v).Median > 1.1*best.Median
	}), bytes)
}

func buildCommand(x bench.Index) string {
	if x.Preset == fmindex.Small {
		return fmt.Sprintf("ossa build --preset %v --sample %d", x.Preset, x.SampleRate)
	}
	return fmt.Sprintf("ossa build --preset %v --layout %v --sample %d", x.Preset, x.Layout, x.SampleRate)
}

func treeOptions(t bench.Tree) string {
	exported := func(name string) string { return strings.ToUpper(name[:1]) + name[1:] }
	fields := []string{"Shape: wavelet." + exported(t.Shape.String()), "Layout: wavelet." + exported(t.Layout.String())}
	if t.Lambda != nil {
		fields = append(fields, fmt.Sprintf("Lambda: new(float64(%v))", *t.Lambda))
	}
	if t.Spacing != nil && *t.Spacing != bench.AutoSpacing {
		fields = append(fields, fmt.Sprintf("Spacing: new(%d)", *t.Spacing))
	}
	if t.Bitvector != "" && t.Bitvector != "builtin" {
		fields = append(fields, fmt.Sprintf("Bits: func(w []uint64, n int) bitvec.Vector { return bitvec.New%s(w, n) }", exported(t.Bitvector)))
	}
	return "wavelet.Options{" + strings.Join(fields, ", ") + "}"
}
