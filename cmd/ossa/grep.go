package main

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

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
	p := &linePrinter{style: newStyle(*j.asJSON), patterns: &j.patterns, doc: -1}
	p.separateGroups = given("context") || given("before-context") || given("after-context")
	if !given("before-context") {
		j.options.Before = j.context
	}
	if !given("after-context") {
		j.options.After = j.context
	}
	if !given("max-width") && p.terminal && !p.json {
		j.options.MaxWidth = terminalWidth
	}
	switch j.color {
	case "auto":
		p.color = p.terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	case "always", "never":
		p.color = j.color == "always"
	default:
		return nil, fmt.Errorf("--color is %q, and must be auto, always or never", j.color)
	}
	return p, cmp.Or(notNegative(cmd, "context", "before-context", "after-context", "max-width"), checkLimit(cmd, "limit", j.limit))
}

// The colours are those of GNU grep.
const (
	nameColor   = "35"
	numberColor = "32"
	markColor   = "36"
	matchColor  = "1;31"
)

type linePrinter struct {
	style
	patterns              *patternFlags
	color, separateGroups bool

	doc, number int // of the last line printed
	name        []byte
	record      []byte
}

func (p *linePrinter) print(out *bufio.Writer, index *corpus.Index, line *corpus.Line) error {
	record := p.record[:0]
	if p.separateGroups && !p.json && p.doc >= 0 && (line.Doc != p.doc || line.Number != p.number+1) {
		record = append(p.appendColored(record, markColor, "--"), '\n')
	}
	if line.Doc != p.doc {
		name, err := index.Name(line.Doc)
		if err != nil {
			return err
		}
		p.setName(line.Doc, name)
	}
	p.doc, p.number = line.Doc, line.Number
	if record = append(record, p.name...); p.json {
		record = p.appendJSON(record, line)
	} else {
		record = p.appendLine(record, line)
	}
	p.record = append(record, '\n')
	_, err := out.Write(p.record)
	return err
}

func (p *linePrinter) setName(doc int, name string) {
	if p.json {
		p.name = appendJSONDocument(p.name[:0], doc, name)
		return
	}
	if p.terminal {
		name = strings.ReplaceAll(printable(name), "\n", `\x0a`)
	}
	p.name = p.appendColored(p.name[:0], nameColor, name)
}

func (p *linePrinter) appendLine(record []byte, line *corpus.Line) []byte {
	mark := ":"
	if len(line.Matches) == 0 {
		mark = "-"
	}
	record = p.appendColored(record, markColor, mark)
	record = p.appendColored(record, numberColor, strconv.Itoa(line.Number))
	record = p.appendColored(record, markColor, mark)
	record = p.appendSkipped(record, line.SkippedBefore)
	text, done := line.Text, 0
	for matches := line.Matches; p.color && len(matches) > 0; {
		// Matches that touch share one colouring, which splits no character.
		start := max(matches[0].Offset-line.Offset, done)
		for start > done && !utf8.RuneStart(text[start]) {
			start--
		}
		end := start
		for ; len(matches) > 0 && (end == start || matches[0].Offset-line.Offset <= end); matches = matches[1:] {
			end = max(end, min(matches[0].Offset-line.Offset+matches[0].Length, len(text)))
			for end < len(text) && !utf8.RuneStart(text[end]) {
				end++
			}
		}
		record = p.appendColored(append(record, p.shown(text[done:start])...), matchColor, string(p.shown(text[start:end])))
		done = end
	}
	return p.appendSkipped(append(record, p.shown(text[done:])...), line.SkippedAfter)
}

func (p *linePrinter) shown(text []byte) []byte {
	if p.terminal {
		return []byte(printable(string(text)))
	}
	return text
}

func (p *linePrinter) appendSkipped(record []byte, n int) []byte {
	if n == 0 {
		return record
	}
	return p.appendColored(record, markColor, "[..."+plural(n, "byte")+"...]")
}

func (p *linePrinter) appendColored(record []byte, color, text string) []byte {
	if p.color {
		return fmt.Appendf(record, "\x1b[%sm%s\x1b[m", color, text)
	}
	return append(record, text...)
}

func (p *linePrinter) appendJSON(record []byte, line *corpus.Line) []byte {
	record = fmt.Appendf(record, `,"line":%d,"offset":%d,`, line.Number, line.Offset)
	record = append(appendJSONText(record, "text", line.Text), `,"matches":[`...)
	for i := range line.Matches {
		if i > 0 {
			record = append(record, ',')
		}
		o := &line.Matches[i]
		record = fmt.Appendf(record, `{"offset":%d,"length":%d`, o.Offset, o.Length)
		record = append(p.patterns.appendJSONKind(record, o), '}')
	}
	if record = append(record, ']'); line.SkippedBefore+line.SkippedAfter > 0 {
		record = fmt.Appendf(record, `,"skipped_before":%d,"skipped_after":%d`, line.SkippedBefore, line.SkippedAfter)
	}
	return append(record, '}')
}
