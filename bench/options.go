package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

var bitvectors = map[string]func(words []uint64, length int) bitvec.Vector{
	"builtin":    nil,
	"plain":      func(words []uint64, length int) bitvec.Vector { return bitvec.NewPlain(words, length) },
	"compressed": func(words []uint64, length int) bitvec.Vector { return bitvec.NewCompressed(words, length) },
	"roaring":    func(words []uint64, length int) bitvec.Vector { return bitvec.NewRoaring(words, length) },
	"sparse":     func(words []uint64, length int) bitvec.Vector { return bitvec.NewSparse(words, length) },
}

// AutoSpacing stands for the spacing that package wavelet chooses by itself.
const AutoSpacing = -1

// Options choose the variants and the effort. A nil *Options, an empty list and
// a zero number all mean the default, which is given beside each field.
//
// The first value of a list is its base. Every shape is measured in every layout
// with the bases of Lambdas, Spacings and Bitvectors. Their other values are
// tried one at a time, on the base shape. Likewise every preset is measured in
// each of its layouts at the base sample rate, and in the first at the others.
//
// The fitted shape has only the fused layout. The search preset has no sample rate
// of 0, and its trees are those of fast, so it is measured in the first layout only.
type Options struct {
	// Words takes the runs of [A-Za-z0-9_] as the symbols, in place of bytes.
	// An FM-index holds bytes, so none is measured then.
	Words bool
	// SkipTrees and SkipIndexes leave out one half of the benchmark.
	SkipTrees, SkipIndexes bool
	// Full measures every combination of the lists' values.
	Full bool

	Shapes   []wavelet.Shape  // optimal, canonical, huffman, balanced, and for bytes fitted
	Layouts  []wavelet.Layout // fused, binary, pruned; for indexes too
	Lambdas  []float64        // of fused trees: 1.5, 0.5, 4
	Spacings []int            // of pruned trees: AutoSpacing, 64, 1024, 16384, and 0 for no counters
	// Bitvectors are of binary and pruned trees: "builtin", "plain", "compressed",
	// "roaring". The first is the tree's own; the rest, and "sparse", are package bitvec's.
	Bitvectors []string

	Presets     []fmindex.Preset // fast, small, search
	SampleRates []int            // 32, 128
	// PatternLengths are in bytes: 20, 8, 64. Locate uses the first. One that is
	// longer than the text becomes the text's length.
	PatternLengths []int

	// On a shared machine, many short timings give a steadier median than few long ones.
	Repeats int           // timings of each operation: 15
	Time    time.Duration // that one timing aims to last, and locate ten times that: 2 ms
	Queries int           // the most in one timing: 8192
	Seed    uint64        // of the queries: 1

	// Progress, if not nil, is told of each step before it starts.
	Progress func(step string, done, total int)
}

const (
	maxRepeats = 1000
	maxQueries = 1 << 20
	maxTime    = time.Minute
)

// Validate reports a value out of range, or a list that no variant would use.
func (o *Options) Validate() error {
	o = cmp.Or(o, &Options{})
	filled := o.withDefaults()
	switch {
	case filled.SkipTrees && filled.SkipIndexes:
		return errors.New("nothing to measure: the trees are left out, and so are the indexes, which hold bytes and not words")
	case o.Repeats < 0 || o.Repeats > maxRepeats:
		return fmt.Errorf("the number of repeats is %d: it must be from 1 to %d", o.Repeats, maxRepeats)
	case o.Queries < 0 || o.Queries > maxQueries:
		return fmt.Errorf("the number of queries is %d: it must be from 1 to %d", o.Queries, maxQueries)
	case o.Time < 0 || o.Time > maxTime:
		return fmt.Errorf("the time is %v: it must be positive, and at most %v", o.Time, maxTime)
	case slices.Min(filled.PatternLengths) < 1:
		return fmt.Errorf("a pattern length is %d: it must be at least 1", slices.Min(filled.PatternLengths))
	}
	uses := func(l wavelet.Layout) bool { return !filled.SkipTrees && slices.Contains(filled.Layouts, l) }
	for _, list := range []struct {
		length     int
		used       bool
		name, user string
	}{
		{len(o.Shapes), !filled.SkipTrees, "shapes", "trees"},
		{len(o.Lambdas), uses(wavelet.Fused), "lambdas", "fused trees"},
		{len(o.Spacings), uses(wavelet.Pruned), "spacings", "pruned trees"},
		{len(o.Bitvectors), uses(wavelet.Binary) || uses(wavelet.Pruned), "bitvectors", "binary and pruned trees"},
		{len(o.Presets), !filled.SkipIndexes, "presets", "indexes of bytes"},
		{len(o.SampleRates), !filled.SkipIndexes, "sample rates", "indexes of bytes"},
		{len(o.PatternLengths), !filled.SkipIndexes, "pattern lengths", "indexes of bytes"},
	} {
		if list.length > 0 && !list.used {
			return fmt.Errorf("%s are for %s, and none is to be measured", list.name, list.user)
		}
	}
	if slices.Contains(o.Shapes, wavelet.Fitted) && !uses(wavelet.Fused) {
		return errors.New("the fitted shape is for fused trees, and none is to be measured")
	}
	if slices.Contains(o.Presets, fmindex.Search) && len(filled.sampleRatesOf(fmindex.Search)) == 0 {
		return errors.New("the search preset needs a sample rate above 0")
	}
	return filled.validateVariants()
}

func (o *Options) validateVariants() error {
	for _, kind := range o.Bitvectors {
		if _, known := bitvectors[kind]; !known {
			return fmt.Errorf("unknown bitvector %q: choose from builtin, plain, compressed, roaring, sparse", kind)
		}
	}
	for _, t := range o.trees() {
		if err := t.options().Validate(); err != nil {
			return err
		}
	}
	for _, l := range o.Layouts {
		if _, known := indexLayouts[l]; !known {
			return fmt.Errorf("unknown layout %d", l)
		}
	}
	for _, x := range o.indexes() {
		if err := x.options().Validate(); err != nil {
			return err
		}
	}
	return nil
}

// Memory estimates the bytes that Run needs for a text of the given size, the
// text included. Every variant is held at once, so that they can take turns.
func (o *Options) Memory(size int) int {
	filled := cmp.Or(o, &Options{}).withDefaults()
	const building = 8 // the text, and the largest build's working space
	return size * (building + filled.variants())
}

func (o *Options) withDefaults() *Options {
	filled := *o
	filled.SkipIndexes = o.SkipIndexes || o.Words
	filled.Shapes = listOr(o.Shapes, wavelet.Optimal, wavelet.Canonical, wavelet.Huffman, wavelet.Balanced)
	if len(o.Shapes) == 0 && !o.Words {
		filled.Shapes = append(filled.Shapes, wavelet.Fitted)
	}
	filled.Layouts = listOr(o.Layouts, wavelet.Fused, wavelet.Binary, wavelet.Pruned)
	filled.Lambdas = listOr(o.Lambdas, wavelet.DefaultLambda, 0.5, 4)
	filled.Spacings = listOr(o.Spacings, AutoSpacing, 64, 1024, 16384, 0)
	filled.Bitvectors = listOr(o.Bitvectors, "builtin", "plain", "compressed", "roaring")
	filled.Presets = listOr(o.Presets, fmindex.Fast, fmindex.Small, fmindex.Search)
	filled.SampleRates = listOr(o.SampleRates, 32, 128)
	filled.PatternLengths = listOr(o.PatternLengths, 20, 8, 64)
	filled.Repeats = cmp.Or(o.Repeats, 15)
	filled.Time = cmp.Or(o.Time, 2*time.Millisecond)
	filled.Queries = cmp.Or(o.Queries, 1<<13)
	filled.Seed = cmp.Or(o.Seed, 1)
	if o.Progress == nil {
		filled.Progress = func(string, int, int) {}
	}
	return &filled
}

// listOr returns the distinct values of list in order, or the defaults if it has none.
func listOr[T comparable](list []T, defaults ...T) []T {
	if len(list) == 0 {
		return defaults
	}
	var distinct []T
	for _, value := range list {
		if !slices.Contains(distinct, value) {
			distinct = append(distinct, value)
		}
	}
	return distinct
}
