package main

import (
	"bufio"
	"cmp"
	"encoding/hex"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

func init() { subcommands = append(subcommands, newLocateCommand) }

type locateJob struct {
	patterns patternFlags
	limit    int
	bed      bool
	asJSON   *bool
}

func newLocateCommand() *cobra.Command {
	var job locateJob
	cmd := &cobra.Command{
		Use:   "locate INDEX PATTERN",
		Short: "List where a pattern occurs",
		Long: `Print DOC, a tab and OFFSET for each occurrence, in document and then offset
order. Offsets count bytes from 0. --both-strands adds a tab and + or -. The
exit status is 1 if there are none.

--limit answers at once however many there are. It picks the first hits of a
rare pattern; of one with thousands in a shard, it picks some of that shard's.`,
		Example: `  ossa locate src.ossa "func main("
  ossa locate dump.ossa --hex cafebabe --limit 10
  ossa locate genome.ossa GTGCCAGCAGCCGCGGTAA --both-strands --mismatches 1 --bed`,
		Args: wantArgs(2, 2),
		RunE: job.patterns.withQuery(job.run),
	}
	cmd.Flags().IntVar(&job.limit, "limit", -1, "print at most `N` hits; -1 is all")
	cmd.Flags().BoolVar(&job.bed, "bed", false, "print BED: document, start, end, pattern, mismatches and strand")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("bed", "json")
	return cmd
}

func (j *locateJob) run(cmd *cobra.Command, index *corpus.Index, q corpus.Query) error {
	if err := checkLimit(cmd, "limit", j.limit); err != nil {
		return err
	}
	matches, err := index.Find(cmd.Context(), q)
	if err != nil {
		return err
	}
	out := newStdout()
	printer := hitPrinter{Style: newStyle(*j.asJSON), locateJob: j, index: index, doc: -1}
	if printer.feature = printer.AppendField(nil, q.Pattern); j.patterns.hex {
		printer.feature = hex.AppendEncode(nil, q.Pattern)
	}
	for o, err := range matches.Occurrences(cmd.Context(), j.limit) {
		if err == nil {
			err = printer.print(out, &o)
		}
		if err != nil {
			return cmp.Or(err, out.Flush())
		}
	}
	if matches.Count() == 0 {
		j.patterns.advise(index, q)
		return errNoMatch
	}
	return out.Flush()
}

type hitPrinter struct {
	cli.Style
	*locateJob
	index   *corpus.Index
	feature []byte // BED's name column
	doc     int
	prefix  []byte // of doc's lines, up to the offset
}

func (p *hitPrinter) print(out *bufio.Writer, o *corpus.Occurrence) error {
	if o.Doc != p.doc {
		name, err := p.index.Name(o.Doc)
		if err != nil {
			return err
		}
		p.doc = o.Doc
		if p.JSON {
			p.prefix = append(appendJSONDocument(p.prefix[:0], o.Doc, name), `,"offset":`...)
		} else {
			p.prefix = append(p.AppendField(p.prefix[:0], []byte(name)), '\t')
		}
	}
	line := appendInt(append(out.AvailableBuffer(), p.prefix...), o.Offset)
	switch {
	case p.JSON:
		if p.patterns.branches() {
			line = appendInt(append(line, `,"length":`...), o.Length)
		}
		line = append(p.patterns.appendJSONKind(line, o), '}')
	case p.bed:
		line = append(appendInt(append(line, '\t'), o.Offset+o.Length), '\t')
		line = append(appendInt(append(append(line, p.feature...), '\t'), o.Mismatches), '\t', strandOf(o))
	case p.patterns.options.BothStrands:
		line = append(line, '\t', strandOf(o))
	}
	_, err := out.Write(append(line, '\n'))
	return err
}

func strandOf(o *corpus.Occurrence) byte {
	if o.Reverse {
		return '-'
	}
	return '+'
}

// appendJSONKind appends the members of a match that the flags let vary.
func (f *patternFlags) appendJSONKind(line []byte, o *corpus.Occurrence) []byte {
	if f.options.Mismatches > 0 {
		line = appendInt(append(line, `,"mismatches":`...), o.Mismatches)
	}
	if f.options.BothStrands {
		line = append(append(line, `,"strand":"`...), strandOf(o), '"')
	}
	return line
}
