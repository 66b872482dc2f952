package fmindex

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/ossa/ossa/wavelet/blocked"
)

// A Preset chooses between speed and size.
type Preset uint8

const (
	// Fast stores plain bits: about 0.45 to 0.6 of the text.
	Fast Preset = iota
	// Small stores compressed bits: 0.3 to 0.4 of the text, and a few times slower.
	// It always has the Binary layout.
	Small
	// Search is Fast with the text beside it, in small compressed frames: for grep,
	// regular expressions, reads and slow disks.
	Search
)

// A Layout is a way to group each block's code tree into wavelet nodes.
type Layout uint8

const (
	// Fused joins up to four levels of the tree in a node. It is the fastest.
	Fused Layout = iota
	// Binary has a bitvector for each inner node of the tree.
	Binary
	// Pruned has bitvectors on the skeleton's inner nodes, and a packed array
	// for each of its leaves.
	Pruned
)

// A Shape is a way to choose each block's code tree.
type Shape uint8

const (
	// Optimal is the optimal skeleton tree: the shortest code, in the fewest perfect subtrees.
	Optimal Shape = iota
	// Fitted minimises bits and visits of nodes together, with no regard for the
	// length of the code. It counts up to a tenth faster, and builds more slowly.
	// It needs the Fused layout.
	Fitted
)

var (
	shapeNames  = []string{Optimal: "optimal", Fitted: "fitted"}
	presetNames = []string{Fast: "fast", Small: "small", Search: "search"}
	layoutNames = []string{Fused: "fused", Binary: "binary", Pruned: "pruned"}
)

// String returns "fast", "small" or "search".
func (p Preset) String() string { return nameOf(p, presetNames) }

// MarshalText returns the preset's String.
func (p Preset) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText sets the preset from its String.
func (p *Preset) UnmarshalText(text []byte) error { return parseName(p, "preset", text, presetNames) }

// String returns "fused", "binary" or "pruned".
func (l Layout) String() string { return nameOf(l, layoutNames) }

// MarshalText returns the layout's String.
func (l Layout) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText sets the layout from its String.
func (l *Layout) UnmarshalText(text []byte) error { return parseName(l, "layout", text, layoutNames) }

// String returns "optimal" or "fitted".
func (s Shape) String() string { return nameOf(s, shapeNames) }

// MarshalText returns the shape's String.
func (s Shape) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText sets the shape from its String.
func (s *Shape) UnmarshalText(text []byte) error { return parseName(s, "shape", text, shapeNames) }

func nameOf[T ~uint8](value T, names []string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}

func parseName[T ~uint8](value *T, what string, text []byte, names []string) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return fmt.Errorf("unknown %s %q: choose from %s", what, text, strings.Join(names, ", "))
	}
	*value = T(i)
	return nil
}

// DefaultSampleRate is the sample rate of Options that set none.
const DefaultSampleRate = 32

const maxSampleRate = 1 << 16

// Options configure a build. Nil and the zero value both mean the defaults.
type Options struct {
	Preset Preset
	Layout Layout
	Shape  Shape
	// SampleRate is the distance between the text positions that the index
	// keeps, up to 65536. Locating a hit takes half as many steps on average.
	// Nil means 32. Zero, written new(0), gives an index that only counts.
	SampleRate *int
	// Threads bounds the goroutines of a build; 0 means GOMAXPROCS. It has no
	// effect on the result.
	Threads int
	// Progress, if not nil, is told what fraction of the build is done, rising
	// to 1. Calls may come from any goroutine, but one at a time.
	Progress func(fraction float64)
}

// Validate reports the first option that a build would refuse.
func (o *Options) Validate() error {
	switch {
	case o == nil:
		return nil
	case int(o.Preset) >= len(presetNames):
		return fmt.Errorf("unknown preset %d", o.Preset)
	case int(o.Layout) >= len(layoutNames):
		return fmt.Errorf("unknown layout %d", o.Layout)
	case int(o.Shape) >= len(shapeNames):
		return fmt.Errorf("unknown shape %d", o.Shape)
	case o.Shape == Fitted && (o.Preset == Small || o.Layout != Fused):
		return fmt.Errorf("the %v shape is fitted to the %v layout, so it takes no other layout, and not the %v preset", Fitted, Fused, Small)
	case o.Preset == Small && o.Layout == Pruned:
		return fmt.Errorf("the %v preset compresses bitvectors, so it has the %v layout and cannot be %v", Small, Binary, Pruned)
	case o.sampleRate() < 0 || o.sampleRate() > maxSampleRate:
		return fmt.Errorf("the sample rate is %d: it must be from 1 to %d, or 0 to only count", o.sampleRate(), maxSampleRate)
	case o.Preset == Search && o.sampleRate() == 0:
		return fmt.Errorf("the %v preset stores the text to show hits, so it needs a sample rate above 0", Search)
	case o.Threads < 0:
		return fmt.Errorf("the number of threads is %d: it cannot be negative", o.Threads)
	}
	return nil
}

// BuildMemory returns the most memory, in bytes, that a Builder of the given Size
// needs at any moment: a little over 6 × size (7 for Search), unless the sample rate is below 6.
// Only documents that use all 256 bytes, and are also contrived to leave the
// suffix sort no spare room, can take more: up to a sixth.
func (o *Options) BuildMemory(size int) int {
	// The text, at two bytes a symbol if it uses all 257, and its suffix array.
	sorting := 6*size + size/4
	// Incompressible records, as written and then on the heap, and the sort's garbage.
	joining := 3*size + size/2
	if rate := o.sampleRate(); rate > 0 {
		joining += 14 * size / rate
	}
	threadMebibytes := 6
	if o != nil && o.Preset == Search { // incompressible frames, and their encoders
		sorting, joining, threadMebibytes = sorting+size, joining+2*size, 12
	}
	return max(sorting, joining) + (12+threadMebibytes*o.threads())<<20
}

func (o *Options) sampleRate() int {
	if o == nil || o.SampleRate == nil {
		return DefaultSampleRate
	}
	return *o.SampleRate
}

func (o *Options) threads() int {
	if o == nil || o.Threads <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return o.Threads
}

// styles lists the preset, layout and shape of each style of block.
var styles = []struct {
	Preset
	Layout
	Shape
}{
	blocked.Fused: {Fast, Fused, Optimal}, blocked.Binary: {Fast, Binary, Optimal}, blocked.Pruned: {Fast, Pruned, Optimal},
	blocked.Compressed: {Small, Binary, Optimal}, blocked.Fitted: {Fast, Fused, Fitted},
}

func (o *Options) style() blocked.Layout {
	if o.Preset == Small {
		return blocked.Compressed
	}
	if o.Shape == Fitted {
		return blocked.Fitted
	}
	return [...]blocked.Layout{Fused: blocked.Fused, Binary: blocked.Binary, Pruned: blocked.Pruned}[o.Layout]
}
