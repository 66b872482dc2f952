package bench

import (
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

// This file says which variants some Options choose, once they have their defaults.

// variants returns how many structures are measured.
func (o *Options) variants() int {
	n := len(o.trees()) + len(o.indexes())
	if o.measuresBlocked() {
		n++
	}
	return n
}

func (o *Options) measuresBlocked() bool {
	return !o.SkipTrees && !o.Words && slices.Contains(o.Layouts, wavelet.Fused)
}

// trees lists the trees to measure, with their settings and nothing else.
func (o *Options) trees() (trees []Tree) {
	if o.SkipTrees {
		return nil
	}
	for _, layout := range o.Layouts {
		for i, shape := range o.shapesOf(layout) {
			add := func(t Tree, departures int) {
				if o.Full || departures == 0 || departures == 1 && i == 0 {
					t.Shape, t.Layout = shape, layout
					trees = append(trees, t)
				}
			}
			if layout == wavelet.Fused {
				for j, lambda := range o.Lambdas {
					add(Tree{Lambda: &lambda}, min(j, 1))
				}
				continue
			}
			for j, kind := range o.Bitvectors {
				if layout != wavelet.Pruned {
					add(Tree{Bitvector: kind}, min(j, 1))
					continue
				}
				for k, spacing := range o.Spacings {
					add(Tree{Bitvector: kind, Spacing: &spacing}, min(j, 1)+min(k, 1))
				}
			}
		}
	}
	return trees
}

func (o *Options) shapesOf(layout wavelet.Layout) []wavelet.Shape {
	if layout == wavelet.Fused {
		return o.Shapes
	}
	return without(o.Shapes, wavelet.Fitted)
}

func (o *Options) sampleRatesOf(preset fmindex.Preset) []int {
	if preset == fmindex.Search {
		return without(o.SampleRates, 0)
	}
	return o.SampleRates
}

func without[T comparable](list []T, value T) []T {
	return slices.DeleteFunc(slices.Clone(list), func(v T) bool { return v == value })
}

var indexLayouts = map[wavelet.Layout]fmindex.Layout{
	wavelet.Fused: fmindex.Fused, wavelet.Binary: fmindex.Binary, wavelet.Pruned: fmindex.Pruned,
}

// indexes lists the indexes to measure, with their settings and nothing else.
func (o *Options) indexes() (indexes []Index) {
	if o.SkipIndexes {
		return nil
	}
	for _, preset := range o.Presets {
		layouts := o.Layouts
		if preset == fmindex.Small {
			layouts = []wavelet.Layout{wavelet.Binary}
		} else if preset == fmindex.Search && !o.Full {
			layouts = layouts[:1]
		}
		for i, layout := range layouts {
			for j, rate := range o.sampleRatesOf(preset) {
				if o.Full || i == 0 || j == 0 {
					indexes = append(indexes, Index{Preset: preset, Layout: indexLayouts[layout], SampleRate: rate})
				}
			}
		}
	}
	return indexes
}
