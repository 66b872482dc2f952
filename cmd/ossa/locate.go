package main

import (
	"bufio"
	"cmp"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
)

func init() { subcommands = append(subcommands, newLocateCommand) }

type locateJob struct {
	patterns patternFlags
	limit    int
	asJSON   *bool
}

func newLocateCommand() *cobra.Command {
	var job locateJob
	cmd := &cobra.Command{
		Use:   "locate INDEX PATTERN",
		Short: "List where a pattern occurs",
		Long: `Print DOC, a tab and OFFSET for each occurrence, in document and then offset
order. Offsets count bytes from 0. The exit status is 1 if there are none.

--limit answers at once however many there are. It picks the first hits of a
rare pattern; of one with thousands in a shard, it picks some of that shard's.`,
		Example: `  ossa locate src.ossa "func main("
  ossa locate dump.ossa --hex cafebabe --limit 10`,
		Args: wantArgs(2, 2),
		RunE: job.run,
	}
	cmd.Flags().IntVar(&job.limit, "limit", -1, "print at most `N` hits; -1 is all")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *locateJob) run(cmd *cobra.Command, args []string) error {
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	pattern, err := j.patterns.parse(args[1])
	if err != nil {
		return err
	}
	matches, err := index.Search(pattern)
	if err != nil {
		return err
	}

	out := newStdout()
	printer := hitPrinter{style: newStyle(*j.asJSON), index: index, doc: -1}
	for hit, err := range matches.Hits(cmd.Context(), j.limit) {
		if err == nil {
			err = printer.print(out, hit)
		}
		if err != nil {
			return cmp.Or(err, out.Flush())
		}
	}
	if matches.Count() == 0 {
		if !j.patterns.hex {
			(&formAdvisor{index: index}).missed(pattern)
		}
		return errNoMatch
	}
	return out.Flush()
}

type hitPrinter struct {
	style
	index  *corpus.Index
	doc    int
	prefix []byte // of doc's lines, up to the offset
}

func (p *hitPrinter) print(out *bufio.Writer, hit corpus.Hit) error {
	if hit.Doc != p.doc {
		name, err := p.index.Name(hit.Doc)
		if err != nil {
			return err
		}
		p.doc = hit.Doc
		if p.json {
			p.prefix = append(appendJSONDocument(p.prefix[:0], hit.Doc, name), `,"offset":`...)
		} else {
			p.prefix = append(p.appendField(p.prefix[:0], []byte(name)), '\t')
		}
	}
	line := appendInt(append(out.AvailableBuffer(), p.prefix...), hit.Offset)
	if p.json {
		line = append(line, '}')
	}
	_, err := out.Write(append(line, '\n'))
	return err
}

// appendJSONDocument opens an object with the members that identify a document.
func appendJSONDocument(line []byte, doc int, name string) []byte {
	line = appendJSONText(append(line, '{'), "doc", []byte(name))
	return appendInt(append(line, `,"doc_number":`...), doc)
}
