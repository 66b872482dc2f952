package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// terminalWidth is how much of a line a terminal gets by default.
const terminalWidth = 1000

// A grepJob is one run of grep.
type grepJob struct {
	grepFlags
	cmd     *cobra.Command
	index   *corpus.Index
	sought  [][]byte // the patterns, none with a newline
	printer *linePrinter
	hint    presetHint
}

func newGrepCommand() *cobra.Command {
	var job grepJob
	cmd := &cobra.Command{
		Use:   "grep INDEX PATTERN",
		Short: "Print the lines that hold a pattern",
		Long: `Print DOC:LINE:TEXT for each line that holds the pattern, as grep -aHnF does over
the original files, but from the index alone. The exit status is 1 if none does.
The flags that GNU grep has mean the same here, and -NUM is short for -C NUM.

On a terminal, matches are coloured, control bytes are shown as \xNN, and a very
long line is shortened around its first match.`,
		Example: `  ossa grep src.ossa "func main("
  ossa grep src.ossa -i deadlock -C 2 --limit 5
  ossa grep src.ossa -lw -e TODO -e FIXME --include '*.go'
  ossa grep src.ossa -oE 'kmalloc\(.*GFP_ATOMIC'`,
		// Not all of grep's habits can be told to the flag parser, so Args, which
		// cobra calls first, respells the arguments and then parses them.
		DisableFlagParsing: true,
		Args:               job.parse,
		RunE:               job.run,
	}
	job.addTo(cmd)
	return cmd
}

func (j *grepJob) run(cmd *cobra.Command, _ []string) (err error) {
	args := cmd.Flags().Args()
	j.cmd = cmd
	j.printer, err = j.prepare(cmd)
	if err != nil {
		return err
	}
	j.index, err = openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = j.index.Close() }()
	j.printer.index = j.index
	err = j.readPatterns(args[1:])
	if err != nil {
		return err
	}
	if j.isFutile() {
		return errNoMatch
	}
	j.options.Documents, err = j.globs.documents(j.index)
	if err != nil {
		return err
	}

	found, err := j.search()
	err = cmp.Or(err, j.printer.out.Flush())
	if err != nil || j.quiet && found {
		return err
	}
	if !j.quiet {
		j.hint.offer(args[0], j.index)
	}
	if found {
		return nil
	}
	j.explainMiss()
	return errNoMatch
}

// search prints what the flags ask for, and reports whether a line was selected.
func (j *grepJob) search() (bool, error) {
	switch {
	case j.quiet:
		return j.anyLine()
	case j.listing != listLines:
		return j.listDocuments()
	case j.count:
		return j.countLines()
	}
	found := false
	err := j.eachLine(j.limit, func(line *corpus.Line) error {
		found = true
		return j.printer.print(line)
	})
	return found, err
}

// eachLine visits the first limit selected lines, with their context.
func (j *grepJob) eachLine(limit int, visit func(*corpus.Line) error) error {
	q := j.patterns.query(bytes.Join(j.sought, []byte{'\n'}))
	if len(j.sought) == 0 {
		q.Regex = false // no expression is not the empty one
	}
	start := time.Now()
	defer func() { j.hint.searched = time.Since(start) - j.printer.waited }()
	var line corpus.Line
	var err error
	for line, err = range j.index.Grep(j.cmd.Context(), q, limit, &j.options) {
		if err == nil {
			err = visit(&line)
		}
		if err != nil {
			break
		}
	}
	return err
}

// readPatterns collects the patterns of the argument, or else of -e and -f.
func (j *grepJob) readPatterns(args []string) error {
	given := slices.Concat(args, j.expressions)
	for _, path := range j.files {
		text, err := readWhole(path)
		if err != nil {
			return err
		}
		for line := range bytes.Lines(text) {
			given = append(given, string(bytes.TrimSuffix(line, []byte{'\n'})))
		}
	}
	for _, text := range given {
		pattern, err := j.patterns.parse(text)
		if err != nil {
			return err
		}
		if j.patterns.hex && bytes.IndexByte(pattern, '\n') >= 0 {
			warnf("0a ends a line, so grep takes what lies on each side of it as a pattern; 'ossa locate --hex' finds the whole")
		}
		j.sought = append(j.sought, bytes.Split(pattern, []byte{'\n'})...)
	}
	// An empty PATTERN matches nothing, as for every command, unless -x gives it a use.
	j.options.MatchEmpty = len(j.sought) > 0 && (len(args) == 0 || j.options.WholeLine)
	return nil
}

func readWhole(path string) ([]byte, error) {
	if path != "-" {
		return os.ReadFile(path)
	}
	text, err := io.ReadAll(os.Stdin)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cli.Describe(path), err)
	}
	return text, nil
}

// isFutile reports whether the flags alone show that no line can be selected. GNU
// grep then prints nothing, not even the counts of -c.
func (j *grepJob) isFutile() bool {
	if j.listing == listWithout && !j.quiet {
		return false
	}
	if j.maxCount == 0 {
		return true
	}
	if j.options.WholeLine || j.patterns.options.Word {
		return len(j.sought) == 0 && !j.options.Invert
	}
	if j.options.Invert {
		return len(j.sought) > 0 && len(bytes.Join(j.sought, nil)) == 0 && (j.options.MatchEmpty || j.patterns.options.Regex)
	}
	return len(j.sought) == 0
}

// explainMiss says, where it can, why no line was selected.
func (j *grepJob) explainMiss() {
	if j.quiet || j.options.Invert {
		return
	}
	if j.options.Documents != nil && j.options.Documents.IsEmpty() {
		warnf("--include and --exclude leave no document; 'ossa docs INDEX' lists the names")
		return
	}
	if len(j.files) > 0 && len(j.sought) > 0 && !j.patterns.hex && bytes.HasSuffix(j.sought[len(j.sought)-1], []byte{'\r'}) {
		warnf("the patterns end in carriage returns, which are part of them, as for grep")
	}
	const mostAdvised = 10
	j.patterns.advise(j.index, j.queries()[:min(len(j.sought), mostAdvised)]...)
}

// queries returns a query for each pattern.
func (j *grepJob) queries() []corpus.Query {
	queries := make([]corpus.Query, len(j.sought))
	for i, pattern := range j.sought {
		queries[i] = j.patterns.query(pattern)
	}
	return queries
}
