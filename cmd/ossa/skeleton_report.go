package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/ossa/ossa/skeleton"
)

// skeletonSummary describes one tree.
type skeletonSummary struct {
	Leaves    int     `json:"leaves"`
	Nodes     int     `json:"nodes"`
	MeanDepth float64 `json:"mean_depth"` // of a symbol's skeleton leaf, by weight
	QSource   []int   `json:"q_source"`
}

// skeletonReport compares the tree that the search found with the usual ones.
type skeletonReport struct {
	Symbols    int      `json:"symbols"` // those that have a codeword
	Total      uint64   `json:"total"`
	Entropy    float64  `json:"entropy"`
	MeanLength float64  `json:"mean_length"`
	Cost       *big.Int `json:"cost"`
	Proven     bool     `json:"proven"`
	skeletonSummary
	Huffman   skeletonSummary `json:"huffman"`
	Canonical skeletonSummary `json:"canonical"`
}

func newSkeletonReport(weights []uint64, tree *skeleton.Tree) (*skeletonReport, error) {
	r := &skeletonReport{Symbols: len(tree.Symbols()), Cost: tree.Cost(), Proven: tree.Proven()}
	for _, w := range weights {
		r.Total += w
	}
	share := func(symbol int) float64 { return float64(weights[symbol]) / float64(r.Total) }
	for _, symbol := range tree.Symbols() {
		r.Entropy -= share(symbol) * math.Log2(share(symbol))
	}
	cost, _ := r.Cost.Float64()
	r.MeanLength = cost / float64(max(1, r.Total))

	summarize := func(t *skeleton.Tree) skeletonSummary {
		s := skeletonSummary{Leaves: t.NumLeaves(), Nodes: t.NumNodes(), QSource: append([]int{}, t.QSource()...)}
		for _, leaf := range t.Leaves() {
			var weight uint64
			for _, symbol := range leaf.Symbols {
				weight += weights[symbol]
			}
			s.MeanDepth += float64(leaf.Depth) * float64(weight) / float64(r.Total)
		}
		return s
	}
	r.skeletonSummary = summarize(tree)
	huffman, err := skeleton.Huffman(weights)
	if err != nil {
		return nil, err
	}
	r.Huffman = summarize(huffman)
	canonical, err := skeleton.Canonical(weights)
	if err != nil {
		return nil, err
	}
	r.Canonical = summarize(canonical)
	return r, nil
}

func (r *skeletonReport) printJSON(out io.Writer, symbols *alphabet, tree *skeleton.Tree) error {
	codes := make([]string, tree.Len())
	for symbol := range codes {
		code, _ := tree.Code(symbol)
		codes[symbol] = code.String()
	}
	return json.NewEncoder(out).Encode(struct {
		*skeletonReport
		Words   []string `json:"words,omitempty"`
		Weights []uint64 `json:"weights"`
		Codes   []string `json:"codes"`
	}{r, symbols.words, append([]uint64{}, symbols.weights...), codes})
}

// printTable heads the search's column with name.
func (r *skeletonReport) printTable(out io.Writer, name string) error {
	var text strings.Builder
	fmt.Fprintf(&text, "symbols           %d\n", r.Symbols)
	fmt.Fprintf(&text, "total weight      %d\n", r.Total)
	fmt.Fprintf(&text, "entropy           %.4f bits\n", r.Entropy)
	fmt.Fprintf(&text, "mean code length  %.4f bits\n", r.MeanLength)
	fmt.Fprintf(&text, "cost              %v bits\n", r.Cost)

	const line = "%-20s %10s %10s %10s\n"
	trees := []skeletonSummary{r.Huffman, r.Canonical, r.skeletonSummary}
	row := func(label string, cell func(skeletonSummary) string) {
		fmt.Fprintf(&text, line, label, cell(trees[0]), cell(trees[1]), cell(trees[2]))
	}
	fmt.Fprintf(&text, "\n"+line, "", "Huffman", "Canonical", name)
	row("skeleton nodes", func(s skeletonSummary) string { return strconv.Itoa(s.Nodes) })
	row("skeleton leaves", func(s skeletonSummary) string { return strconv.Itoa(s.Leaves) })
	row("mean skeleton depth", func(s skeletonSummary) string { return fmt.Sprintf("%.4f", s.MeanDepth) })
	if !r.Proven {
		text.WriteString("The best found is not proven least.\n")
	}

	if r.Symbols > 0 {
		text.WriteString("\nq-source: the number of codewords of each length\n")
	}
	for length := range max(len(r.Huffman.QSource), len(r.QSource)) {
		count := func(s skeletonSummary) int {
			if length < len(s.QSource) {
				return s.QSource[length]
			}
			return 0
		}
		if slices.ContainsFunc(trees, func(s skeletonSummary) bool { return count(s) > 0 }) {
			row(fmt.Sprintf("length %d", length), func(s skeletonSummary) string { return strconv.Itoa(count(s)) })
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}
