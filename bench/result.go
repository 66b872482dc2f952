package bench

import (
	"fmt"
	"strconv"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

// A Result is all that Run measured.
type Result struct {
	Text    Text    `json:"text"`
	Machine Machine `json:"machine"`
	Seed    uint64  `json:"seed"`
	Repeats int     `json:"repeats"`
	Trees   []Tree  `json:"trees,omitempty"`
	Indexes []Index `json:"indexes,omitempty"`
	// Blocked is measured along with the fused trees, unless the symbols are words.
	Blocked *Blocked `json:"blocked,omitempty"`
}

// Text describes the sequence that was measured.
type Text struct {
	Bytes    int     `json:"bytes"`
	Symbols  int     `json:"symbols"` // bytes or words
	Distinct int     `json:"distinct"`
	Entropy  float64 `json:"entropy"` // of order zero, in bits a symbol
	// Counts says how often each byte value occurs, or each of Words.
	Counts []uint64 `json:"-"`
	Words  []string `json:"-"` // nil if the symbols are bytes
}

// Machine describes the computer.
type Machine struct {
	Description string `json:"description"`
	CacheBytes  int    `json:"cache_bytes"` // of the last level; 0 if unknown
	// Memory is measured on a buffer far larger than the cache, and Structure on
	// one as large as the first variant.
	Memory    Reads `json:"memory"`
	Structure Reads `json:"structure"`
}

// Reads gives the nanoseconds to read a random cache line of a buffer.
type Reads struct {
	Bytes      int     `json:"bytes"`
	Miss       float64 `json:"miss_ns"`       // when its address is the previous read's value
	Prefetched float64 `json:"prefetched_ns"` // when its address is known well ahead
}

// A Timing summarizes the repeats of one measurement, in nanoseconds.
type Timing struct {
	Median float64 `json:"median_ns"`
	// Low and High are the quartiles: half of the repeats lie between them.
	Low     float64   `json:"low_ns"`
	High    float64   `json:"high_ns"`
	Repeats []float64 `json:"repeats_ns"`
	Queries int       `json:"queries"` // timed, in all the repeats
}

// Speed is the time of one query, asked in two ways.
type Speed struct {
	Latency Timing `json:"latency"`
	Batched Timing `json:"batched"`
}

// Cost is what any variant costs, queries aside.
type Cost struct {
	Bytes         int     `json:"bytes"`
	BitsPerSymbol float64 `json:"bits_per_symbol"`
	Visits        float64 `json:"visits"`        // nodes on a symbol's path, on average
	BuildSeconds  float64 `json:"build_seconds"` // of one build
	// FitsCache says that Bytes is at most Machine.CacheBytes, so that the
	// variant may be slower on a larger text.
	FitsCache bool `json:"fits_cache"`
}

// A Tree is one variant of [wavelet.Tree], measured. A setting that its layout
// does not use is nil or empty.
type Tree struct {
	Shape     wavelet.Shape  `json:"shape"`
	Layout    wavelet.Layout `json:"layout"`
	Lambda    *float64       `json:"lambda,omitempty"`
	Spacing   *int           `json:"spacing,omitempty"` // AutoSpacing, or 0 for no counters
	Bitvector string         `json:"bitvector,omitempty"`
	Cost
	SkeletonNodes int   `json:"skeleton_nodes"`
	Access        Speed `json:"access"`
	Rank          Speed `json:"rank"`
	Select        Speed `json:"select"`
}

// String names the variant, as in "pruned optimal s=64 roaring". It leaves out
// an automatic spacing and built-in bitvectors.
func (t Tree) String() string {
	name := fmt.Sprint(t.Layout, " ", t.Shape)
	switch {
	case t.Lambda != nil:
		name += fmt.Sprint(" λ=", *t.Lambda)
	case t.Spacing != nil && *t.Spacing == 0:
		name += " s=none"
	case t.Spacing != nil && *t.Spacing != AutoSpacing:
		name += " s=" + strconv.Itoa(*t.Spacing)
	}
	if t.Bitvector != "" && t.Bitvector != "builtin" {
		name += " " + t.Bitvector
	}
	return name
}

func (t Tree) options() *wavelet.Options {
	opts := &wavelet.Options{Shape: t.Shape, Layout: t.Layout, Lambda: t.Lambda, Bits: bitvectors[t.Bitvector]}
	if t.Spacing != nil && *t.Spacing != AutoSpacing {
		opts.Spacing = t.Spacing
	}
	return opts
}

// Blocked is the tree of package wavelet/blocked in its fused layout, measured on the
// text itself. It has no select.
type Blocked struct {
	Cost
	Access Speed `json:"access"`
	Rank   Speed `json:"rank"`
}

// String returns "blocked".
func (Blocked) String() string { return "blocked" }

// An Index is one variant of [fmindex.Index], measured. It has a skeleton for
// each block, and its Visits is the mean over all of them.
type Index struct {
	Preset     fmindex.Preset `json:"preset"`
	Layout     fmindex.Layout `json:"layout"`
	SampleRate int            `json:"sample_rate"`
	Cost
	Count []Count `json:"count"` // in the order of Options.PatternLengths
	// Locate is the time for a hit, of patterns that have at most 1,000 if there
	// are any such. Extract is the time for a byte, in reads of 512. Both are nil
	// if the index only counts.
	Locate  *Timing `json:"locate,omitempty"`
	Extract *Timing `json:"extract,omitempty"`
}

// Count is the time to count a pattern of some length.
type Count struct {
	Length int `json:"length"`
	Speed
}

// String names the variant by its preset, layout and sample rate, as in "fast fused /32".
func (x Index) String() string { return fmt.Sprintf("%v %v /%d", x.Preset, x.Layout, x.SampleRate) }

func (x Index) options() *fmindex.Options {
	return &fmindex.Options{Preset: x.Preset, Layout: x.Layout, SampleRate: &x.SampleRate}
}
