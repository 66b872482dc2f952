package main

import (
	"bufio"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/cmd/ossa/internal/treedraw"
	"github.com/ossa/ossa/skeleton"
)

type skeletonOptions struct {
	source         alphabetSource
	json, dot, svg bool
	shape          string
	steps          int64
	memory         cli.Size
}

func newSkeletonCommand() *cobra.Command {
	var o skeletonOptions
	cmd := &cobra.Command{
		Use:   "skeleton {FILE [--words] | --weights LIST | --weights-file FILE}",
		Short: "Find the optimal prefix code with the smallest skeleton tree",
		Long: `Find the optimal prefix code with the smallest skeleton tree, and compare it with
the Huffman tree and the canonical code. The skeleton is the code tree with each
maximal perfect subtree shrunk to a leaf.

The symbols are the bytes of FILE just as they are stored, or its words, or are
given by their weights. A file of words or weights may be compressed, or in
UTF-16. "-" is standard input.

If the search runs out of steps or memory, the code is still optimal, but its
skeleton is only the best found, and is marked as not proven.`,
		Example: `  ossa skeleton --weights 2,2,3,3,4,5
  ossa skeleton book.txt --words
  ossa skeleton book.txt --svg > tree.svg
  ossa skeleton --weights-file counts.txt --json`,
		Args: wantArgs(0, 1),
		RunE: o.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&o.source.words, "words", false, "take the words of FILE, runs of [A-Za-z0-9_], as the symbols")
	flags.StringArrayVar(&o.source.lists, "weights", nil, "a `LIST` of whole numbers, separated by commas")
	flags.StringVar(&o.source.weightsFile, "weights-file", "", "a `FILE` with a weight on each line, optionally followed by how many symbols have it")
	flags.StringVar(&o.source.encoding, "encoding", "", "the `ENCODING` of a file of words or weights, if it is not detected")
	flags.BoolVar(&o.json, "json", false, "print one JSON object, which includes the codewords")
	flags.BoolVar(&o.dot, "dot", false, "draw the tree for Graphviz")
	flags.BoolVar(&o.svg, "svg", false, "draw the tree as SVG")
	flags.StringVar(&o.shape, "shape", "optimal", "the `TREE` to draw: optimal, huffman or canonical")
	flags.Int64Var(&o.steps, "steps", skeleton.DefaultSteps, "the most steps the search may take, of a few nanoseconds each")
	flags.Var(&o.memory, "memory", fmt.Sprintf("the most memory the search's tables may take (default %dMiB)", skeleton.DefaultMemory>>20))
	return cmd
}

func (o *skeletonOptions) run(cmd *cobra.Command, args []string) error {
	if problem := o.problem(cmd, args); problem != "" {
		return usageError(cmd, problem)
	}
	symbols, err := o.source.read(args, cmd.InOrStdin())
	if err != nil {
		return err
	}
	name, tree, err := o.build(symbols.weights)
	if err != nil {
		return err
	}
	if tree.NumLeaves() == 0 {
		warnf("the input has no symbols")
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	if err := o.print(out, symbols, name, tree); err != nil {
		return err
	}
	return out.Flush()
}

// problem says what is wrong with the command line, if anything.
func (o *skeletonOptions) problem(cmd *cobra.Command, args []string) string {
	given := func(conditions ...bool) (n int) {
		for _, c := range conditions {
			if c {
				n++
			}
		}
		return n
	}
	changed := cmd.Flags().Changed
	switch {
	case given(len(args) == 1, changed("weights"), changed("weights-file")) != 1:
		return "give one of FILE, --weights and --weights-file"
	case o.source.words && len(args) == 0:
		return "--words needs a FILE"
	case changed("encoding") && !o.source.words && !changed("weights-file"):
		return "--encoding goes with --words or --weights-file"
	case given(o.json, o.dot, o.svg) > 1:
		return "give at most one of --json, --dot and --svg"
	case o.shape != "optimal" && o.shape != "huffman" && o.shape != "canonical":
		return fmt.Sprintf("unknown shape %q: want optimal, huffman or canonical", o.shape)
	case changed("shape") && !o.dot && !o.svg:
		return "--shape goes with --dot or --svg"
	case o.steps <= 0:
		return "--steps must be positive"
	}
	return ""
}

// build returns the tree that --shape asks for, and what it may be called.
func (o *skeletonOptions) build(weights []uint64) (name string, tree *skeleton.Tree, err error) {
	switch o.shape {
	case "huffman":
		tree, err = skeleton.Huffman(weights)
		return "Huffman", tree, err
	case "canonical":
		tree, err = skeleton.Canonical(weights)
		return "Canonical", tree, err
	}
	tree, err = skeleton.Search(weights, &skeleton.Budget{Steps: o.steps, Memory: int64(o.memory)})
	if err == nil && !tree.Proven() {
		warnf("the search ran out of budget, so this skeleton is not proven least; raise --steps or --memory")
		return "Best found", tree, nil
	}
	return "Optimal", tree, err
}

func (o *skeletonOptions) print(out io.Writer, symbols *alphabet, name string, tree *skeleton.Tree) error {
	if o.dot || o.svg {
		picture := treedraw.Picture{
			Tree:    tree,
			Weights: symbols.weights,
			Title:   fmt.Sprintf("%s: a %d-node skeleton", name, tree.NumNodes()),
			Label:   symbols.label,
		}
		if o.dot {
			return picture.DOT(out)
		}
		return picture.SVG(out)
	}
	report, err := newSkeletonReport(symbols.weights, tree)
	if err != nil {
		return err
	}
	if o.json {
		return report.printJSON(out, symbols, tree)
	}
	return report.printTable(out, name)
}
