package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
)

func init() { subcommands = append(subcommands, newGrepCommand) }

// terminalWidth is how much of a line a terminal gets by default.
const terminalWidth = 1000

type grepJob struct {
	patterns       patternFlags
	options        corpus.GrepOptions
	context, limit int
	color          string
	asJSON         *bool
}

func newGrepCommand() *cobra.Command {
	var job grepJob
	cmd := &cobra.Command{
		Use:   "grep INDEX PATTERN",
		Short: "Print the lines that hold a pattern",
		Long: `Print DOC:LINE:TEXT for each line that holds the pattern, as grep -HnF does over
the original files, but from the index alone. The exit status is 1 if none does.

On a terminal, matches are coloured, control bytes are shown as \xNN, and a very
long line is shortened around its first match.`,
		Example: `  ossa grep src.ossa "func main("
  ossa grep src.ossa -i deadlock -C 2 --limit 5`,
		Args: wantArgs(2, 2),
		RunE: job.patterns.withQuery(job.run),
	}
	flags := cmd.Flags()
	flags.IntVarP(&job.context, "context", "C", 0, "print `N` lines around each matching line")
	flags.IntVarP(&job.options.Before, "before-context", "B", 0, "print `N` lines before it")
	flags.IntVarP(&job.options.After, "after-context", "A", 0, "print `N` lines after it")
	flags.IntVar(&job.limit, "limit", -1, "print only the first `N` matching lines; -1 is all")
	flags.IntVar(&job.options.MaxWidth, "max-width", 0,
		fmt.Sprintf("shorten lines to `N` bytes; 0 is never (default %d on a terminal)", terminalWidth))
	flags.StringVar(&job.color, "color", "auto", "colour the output `WHEN`: auto, always or never")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *grepJob) run(cmd *cobra.Command, index *corpus.Index, q corpus.Query) error {
	printer, err := j.prepare(cmd)
	if err != nil {
		return err
	}
	out := newStdout()
	for line, err := range index.Grep(cmd.Context(), q, j.limit, &j.options) {
		if err == nil {
			err = printer.print(out, index, &line)
		}
		if err != nil {
			return cmp.Or(err, out.Flush())
		}
	}
	if printer.doc < 0 {
		j.patterns.advise(index, q)
		return errNoMatch
	}
	return out.Flush()
}

// prepare checks the flags, and fills in those that depend on others.
func (j *grepJob) prepare(cmd *cobra.Command) (*linePrinter, error) {
	given := cmd.Flags().Changed
	p := &linePrinter{Style: newStyle(*j.asJSON), patterns: &j.patterns, doc: -1}
	p.separateGroups = given("context") || given("before-context") || given("after-context")
	if !given("before-context") {
		j.options.Before = j.context
	}
	if !given("after-context") {
		j.options.After = j.context
	}
	if !given("max-width") && p.Terminal && !p.JSON {
		j.options.MaxWidth = terminalWidth
	}
	switch j.color {
	case "auto":
		p.color = p.Terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	case "always", "never":
		p.color = j.color == "always"
	default:
		return nil, fmt.Errorf("--color is %q, and must be auto, always or never", j.color)
	}
	return p, cmp.Or(notNegative(cmd, "context", "before-context", "after-context", "max-width"), checkLimit(cmd, "limit", j.limit))
}
