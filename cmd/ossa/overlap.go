package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

func init() { subcommands = append(subcommands, newOverlapCommand) }

type overlapJob struct {
	minLength int
	withText  bool
	options   files.Options
	asJSON    *bool

	notes                     []string // on how the file was read
	bytes, covered            int
	records, recordsWithSpans int
}

func newOverlapCommand() *cobra.Command {
	var job overlapJob
	cmd := &cobra.Command{
		Use:   "overlap INDEX FILE",
		Short: "Find the parts of a file that are in the index",
		Long: `Print START, LENGTH and COUNT for each maximal span of FILE that occurs in the
index, and on standard error the share of FILE that they cover. FILE may be - for
standard input.

FILE is decoded as build decodes it, and START counts bytes of the result: after
decompression, in UTF-8, without a byte-order mark. --format raw takes the bytes
as they are. With --format lines, jsonl, fasta or fastq each record is searched
alone: START counts from the start of its text, and a fourth column names it.`,
		Example: `  ossa overlap books.ossa essay.txt --min 40 --text
  ossa overlap train.ossa test.jsonl --format jsonl --field question --min 50`,
		Args: wantArgs(2, 2),
		RunE: job.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&job.minLength, "min", 20, "report only spans of at least `N` bytes")
	flags.BoolVar(&job.withText, "text", false, "print each span's text, as the last column")
	job.addInputFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *overlapJob) run(cmd *cobra.Command, args []string) error {
	if err := errors.Join(notNegative(cmd, "min"), j.checkInputFlags(cmd)); err != nil {
		return err
	}
	j.minLength = max(j.minLength, 1)
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()

	out, style := newStdout(), newStyle(*j.asJSON)
	err = inOrder(cmd.Context(), smallBatch,
		func(b *batcher) error { return j.read(cmd, index, args[1], b) },
		func(ctx context.Context, b *batch) error { return j.search(ctx, index, b) },
		func(b *batch) error { return j.emit(out, style, b) })
	if err != nil {
		return err
	}
	for _, note := range j.notes {
		warnf("%s", note)
	}
	j.summarize()
	return nil
}

func (j *overlapJob) search(ctx context.Context, index *corpus.Index, b *batch) (err error) {
	b.spans = make([][]corpus.Span, len(b.patterns))
	for i := 0; i < len(b.patterns) && err == nil; i++ {
		b.spans[i], err = index.Overlap(ctx, b.patterns[i], j.minLength)
	}
	return err
}

func (j *overlapJob) appendSpan(line []byte, s cli.Style, span corpus.Span, record, text []byte) []byte {
	layout, end := "%d\t%d\t%d", "\n"
	if s.JSON {
		layout, end = `{"start":%d,"length":%d,"count":%d`, "}\n"
	}
	line = fmt.Appendf(line, layout, span.Start, span.Length, span.Count)
	column := func(key string, value []byte) {
		if s.JSON {
			line = cli.AppendJSONText(append(line, ','), key, value)
		} else {
			line = s.AppendField(append(line, '\t'), value)
		}
	}
	if record != nil {
		column("record", record)
	}
	if j.withText {
		column("text", text[span.Start:][:span.Length])
	}
	return append(line, end...)
}

func (j *overlapJob) emit(out *bufio.Writer, s cli.Style, b *batch) error {
	for i, spans := range b.spans {
		for _, span := range spans {
			if _, err := out.Write(j.appendSpan(out.AvailableBuffer(), s, span, b.ids[i], b.patterns[i])); err != nil {
				return err
			}
		}
		j.bytes, j.covered = j.bytes+len(b.patterns[i]), j.covered+corpus.Covered(spans)
		if b.ids[i] != nil {
			j.records, j.recordsWithSpans = j.records+1, j.recordsWithSpans+min(len(spans), 1)
		}
	}
	return out.Flush()
}

func (j *overlapJob) summarize() {
	tenths := 1000 * j.covered / max(j.bytes, 1) // rounded down, so that 100% means all
	summary := fmt.Sprintf("spans of at least %s cover %s of %s (%d.%d%%)",
		cli.Plural(j.minLength, "byte"), humanize.Comma(int64(j.covered)), cli.Plural(j.bytes, "byte"), tenths/10, tenths%10)
	if j.records > 0 {
		summary += fmt.Sprintf(", in %s of %s", humanize.Comma(int64(j.recordsWithSpans)), cli.Plural(j.records, "record"))
	}
	fmt.Fprintln(os.Stderr, summary)
}
