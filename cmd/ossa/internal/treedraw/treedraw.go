// Package treedraw draws a code tree with its skeleton marked, as SVG or in
// Graphviz's DOT language. In SVG the root is on the left and the 0 branch is
// the upper one, so each symbol has a line of its own and labels never collide.
package treedraw

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/ossa/ossa/skeleton"
)

// MaxSymbols is the largest alphabet whose whole code tree is drawn.
// Of a larger one, only the skeleton is.
const MaxSymbols = 256

// A Picture says what to draw. Its title and labels may hold any bytes.
type Picture struct {
	Tree         *skeleton.Tree
	Weights      []uint64 // those that Tree was built from
	Title        string
	Label        func(symbol int) string // nil labels a symbol with its number
	SkeletonOnly bool                    // even if the alphabet is small
}

// ByteLabel labels a byte as a quoted character, or in hexadecimal.
func ByteLabel(symbol int) string {
	if ' ' <= symbol && symbol <= '~' || symbol == '\t' || symbol == '\n' || symbol == '\r' {
		return strconv.QuoteRune(rune(symbol))
	}
	return fmt.Sprintf("0x%02x", symbol)
}

const (
	skeletonColour = "#1f4e79"
	subtreeColour  = "#dceaf7"
	faintColour    = "#66727f"
)

// A role is the part that a node plays in the skeleton.
type role int

const (
	skeletonInner role = iota
	skeletonLeaf
	shrunk // below a skeleton leaf
)

// A node is a node that is drawn.
type node struct {
	skeleton.Node
	role     role
	children []*node  // none or two
	cells    []string // the line of text of a node without children
}

func (n *node) depth() int { return n.Path().Len() }

// walk visits n and its descendants, parents first and upper before lower.
func (n *node) walk(visit func(*node)) {
	if n == nil {
		return
	}
	visit(n)
	for _, child := range n.children {
		child.walk(visit)
	}
}

// A column describes one cell of every line.
type column struct {
	heading string
	numeric bool
}

func (p *Picture) skeletonOnly() bool { return p.SkeletonOnly || len(p.Tree.Symbols()) > MaxSymbols }

func (p *Picture) columns() []column {
	if p.skeletonOnly() {
		return []column{{"symbols", true}, {"bits", true}, {"share", true}, {"heaviest", false}}
	}
	return []column{{"symbol", false}, {"weight", true}, {"codeword", false}}
}

func (p *Picture) legend() string {
	switch {
	case p.Tree.NumLeaves() == 0:
		return "No symbol has a codeword."
	case p.skeletonOnly():
		return "The skeleton alone. Each square stands for a perfect subtree."
	default:
		return "Bold: the skeleton. Shaded: perfect subtrees."
	}
}

// nodes returns the root of what is drawn, or nil if there are no symbols.
func (p *Picture) nodes() *node {
	root, ok := p.Tree.Root()
	if !ok {
		return nil
	}
	total := p.weight(root.Symbols())
	var grow func(from skeleton.Node, parent role) *node
	grow = func(from skeleton.Node, parent role) *node {
		n := &node{Node: from}
		if parent != skeletonInner {
			n.role = shrunk
		} else if from.Perfect() {
			n.role = skeletonLeaf
		}
		upper, lower, ok := from.Children()
		switch symbols := from.Symbols(); {
		case n.role == skeletonLeaf && p.skeletonOnly():
			n.cells = []string{
				strconv.Itoa(len(symbols)),
				strconv.Itoa(p.Tree.Length(symbols[0])),
				fmt.Sprintf("%.3f%%", 100*float64(p.weight(symbols))/float64(total)),
				p.heaviest(symbols),
			}
		case !ok:
			n.cells = []string{p.label(symbols[0]), strconv.FormatUint(p.Weights[symbols[0]], 10), from.Path().String()}
		default:
			n.children = []*node{grow(upper, n.role), grow(lower, n.role)}
		}
		return n
	}
	return grow(root, skeletonInner)
}

func (p *Picture) weight(symbols []int) (sum uint64) {
	for _, symbol := range symbols {
		sum += p.Weights[symbol]
	}
	return sum
}

func (p *Picture) heaviest(symbols []int) string {
	best := symbols[0]
	for _, symbol := range symbols {
		if p.Weights[symbol] > p.Weights[best] {
			best = symbol
		}
	}
	return p.label(best)
}

func (p *Picture) label(symbol int) string {
	if p.Label == nil {
		return strconv.Itoa(symbol)
	}
	return legible(p.Label(symbol), 24)
}

func (p *Picture) title() string { return legible(p.Title, 120) }

// legible shortens s to a number of characters, and spells out those that XML
// forbids or a reader could not see.
func legible(s string, most int) string {
	var out strings.Builder
	for _, r := range s { // invalid UTF-8 becomes U+FFFD
		most--
		if most < 0 {
			out.WriteRune('…')
			break
		}
		if unicode.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}
