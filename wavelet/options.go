package wavelet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ossa/ossa/bitvec"
	"github.com/ossa/ossa/skeleton"
)

// Shape is the prefix code that a tree follows.
type Shape uint8

// The shapes. The first three spend equally many bits, the fewest that any
// prefix code can, and differ in how many perfect subtrees they have.
const (
	Optimal   Shape = iota // [skeleton.Optimal]: the fewest
	Canonical              // [skeleton.Canonical]: codewords sorted by length
	Huffman                // [skeleton.Huffman]: as the algorithm leaves them
	Balanced               // [skeleton.Balanced]: nearly equal lengths, so no compression

	// Fitted is chosen together with its Fused nodes, to cost little in bits plus Lambda
	// times visits. Its code may be longer than the others', and its queries mostly
	// visit fewer nodes. It needs the Fused layout, and at most [MaxFittedSymbols].
	Fitted
)

// Layout is the way that the code's tree is grouped into nodes.
type Layout uint8

// The layouts.
const (
	// Fused takes 1.1 to 1.4 times the code's bits, and is the fastest at rank and
	// select. Its nodes have 1 to 4 levels, and each is read with one cache miss.
	Fused Layout = iota
	// Binary takes 1.1 to 1.2 times the code's bits, or less if its bitvectors
	// compress. It is the classic tree, and reads a bitvector for each bit of a codeword.
	Binary
	// Pruned takes 1.0 to 1.2 times the code's bits, and on a large alphabet has the
	// fastest access and by far the slowest rank and select. It has bitvectors in the
	// skeleton and one packed array for each perfect subtree. Access skips the
	// subtree's levels; rank and select scan the array from a counter.
	Pruned
)

// DefaultLambda is the price of a node visit if Options.Lambda is nil.
const DefaultLambda = 1.5

const (
	maxLambda        = 1e6
	spacingPerSymbol = 64
)

// Options choose among the variants of a tree. A nil *Options is the zero value.
type Options struct {
	Shape  Shape
	Layout Layout

	// Lambda is how many bits a position the Fused layout will pay to spare every
	// query one node. 0 gives the least space. Nil is DefaultLambda.
	Lambda *float64

	// Spacing is the number of entries between counters in the Pruned layout's
	// arrays. 0 is no counters, so that rank and select scan whole arrays. Each
	// symbol of an array has its own counters, so the spacing is raised to at least
	// their number. Nil is 64 times their number.
	Spacing *int

	// Bits makes the bitvectors of the Binary and Pruned layouts. Bit i is
	// words[i/64]>>(i%64)&1, and it may keep the words. Nil is the tree's own kind,
	// of 1.1 bits a bit: the fastest, because queries can prefetch the levels ahead.
	Bits func(words []uint64, length int) bitvec.Vector
}

// Validate reports a value out of range, or one that the layout would ignore.
func (o *Options) Validate() error {
	switch {
	case o == nil:
		return nil
	case o.Shape > Fitted:
		return shapeNames.unknown(o.Shape.String())
	case o.Layout > Pruned:
		return layoutNames.unknown(o.Layout.String())
	case o.Shape == Fitted && o.Layout != Fused:
		return fmt.Errorf("wavelet: the fitted shape is for the fused layout, not %v", o.Layout)
	case o.Lambda != nil && o.Layout != Fused:
		return fmt.Errorf("wavelet: Lambda is for the fused layout, not %v", o.Layout)
	case o.Lambda != nil && !(0 <= *o.Lambda && *o.Lambda <= maxLambda):
		return fmt.Errorf("wavelet: Lambda is %v; it must be from 0 to %.0f", *o.Lambda, maxLambda)
	case o.Spacing != nil && o.Layout != Pruned:
		return fmt.Errorf("wavelet: Spacing is for the pruned layout, not %v", o.Layout)
	case o.Spacing != nil && *o.Spacing < 0:
		return fmt.Errorf("wavelet: Spacing is %d; it must not be negative", *o.Spacing)
	case o.Bits != nil && o.Layout == Fused:
		return errors.New("wavelet: Bits is for the binary and pruned layouts, not fused")
	}
	return nil
}

func (o *Options) lambda() float64 {
	if o.Lambda == nil {
		return DefaultLambda
	}
	return *o.Lambda
}

// spacing returns the distance between counters in an array of the given width.
func (o *Options) spacing(width int) int {
	switch {
	case o.Spacing == nil:
		return spacingPerSymbol << width
	case *o.Spacing == 0:
		return 0
	}
	return max(*o.Spacing, 1<<width)
}

func (s Shape) code(weights []uint64) (*skeleton.Tree, error) {
	switch s {
	case Canonical:
		return skeleton.Canonical(weights)
	case Huffman:
		return skeleton.Huffman(weights)
	case Balanced:
		return skeleton.Balanced(weights)
	}
	return skeleton.Optimal(weights)
}

var (
	shapeNames  = names[Shape]{"shape", []string{"optimal", "canonical", "huffman", "balanced", "fitted"}}
	layoutNames = names[Layout]{"layout", []string{"fused", "binary", "pruned"}}
)

// String returns the shape's name in lower case.
func (s Shape) String() string { return shapeNames.of(s) }

// MarshalText returns the shape's name.
func (s Shape) MarshalText() ([]byte, error) { return shapeNames.marshal(s) }

// UnmarshalText sets the shape from its name.
func (s *Shape) UnmarshalText(text []byte) error { return shapeNames.unmarshal(s, text) }

// String returns the layout's name in lower case.
func (l Layout) String() string { return layoutNames.of(l) }

// MarshalText returns the layout's name.
func (l Layout) MarshalText() ([]byte, error) { return layoutNames.marshal(l) }

// UnmarshalText sets the layout from its name.
func (l *Layout) UnmarshalText(text []byte) error { return layoutNames.unmarshal(l, text) }

// names spells the values of an enumeration.
type names[E ~uint8] struct {
	kind string
	all  []string
}

func (n names[E]) of(value E) string {
	if int(value) >= len(n.all) {
		return fmt.Sprintf("%s(%d)", n.kind, uint8(value))
	}
	return n.all[value]
}

func (n names[E]) marshal(value E) ([]byte, error) {
	if int(value) >= len(n.all) {
		return nil, n.unknown(n.of(value))
	}
	return []byte(n.all[value]), nil
}

func (n names[E]) unmarshal(value *E, text []byte) error {
	i := slices.Index(n.all, string(text))
	if i < 0 {
		return n.unknown(string(text))
	}
	*value = E(i)
	return nil
}

func (n names[E]) unknown(name string) error {
	return fmt.Errorf("wavelet: unknown %s %q; choose from %s", n.kind, name, strings.Join(n.all, ", "))
}
