package treedraw

import (
	"bufio"
	"fmt"
	"io"
	"strings"
)

// Graphviz reads both backslash escapes and HTML entities in a quoted label.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`, "\n", `\n`)

// DOT writes the picture in Graphviz's language. A node is named "n" and its path.
func (p *Picture) DOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(out, format+"\n", args...) } // Flush reports any error

	var headings []string
	for _, col := range p.columns() {
		headings = append(headings, col.heading)
	}
	printf(`digraph skeleton {`)
	printf(`  graph [ordering=out, nodesep=0.15, ranksep=0.25, fontname="monospace", labelloc=t, label="%s\n%s\nEach box: %s."];`,
		dotEscaper.Replace(p.title()), p.legend(), strings.Join(headings, ", "))
	printf(`  node [fontname="monospace", fontsize=10, shape=circle, label="", width=0.12, height=0.12, margin=0.05, style=filled, color=%q, fillcolor=%q];`,
		faintColour, subtreeColour)
	printf(`  edge [fontname="monospace", fontsize=9, arrowhead=none, color=%q];`, faintColour)

	bold := fmt.Sprintf("color=%q, penwidth=2.5", skeletonColour)
	p.nodes().walk(func(n *node) {
		var attributes []string
		if n.role != shrunk {
			attributes = append(attributes, bold, fmt.Sprintf(`fillcolor=%q, fontcolor="white"`, skeletonColour))
		}
		if n.role == skeletonLeaf || n.children == nil {
			attributes = append(attributes, "shape=box")
		}
		if n.children == nil {
			attributes = append(attributes, `label="`+dotEscaper.Replace(strings.Join(n.cells, "\n"))+`"`)
		}
		printf(`  n%s [%s];`, n.Path(), strings.Join(attributes, ", "))

		style := ""
		if n.role == skeletonInner {
			style = ", " + bold
		}
		for bit, child := range n.children {
			printf(`  n%s -> n%s [label=" %d"%s];`, n.Path(), child.Path(), bit, style)
		}
	})
	printf(`}`)
	return out.Flush()
}
