package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

type overlapJob struct {
	sought    corpus.OverlapOptions
	withText  bool
	perRecord bool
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
as they are. In a format of records each is searched alone: START counts from the
start of its text, and a fourth column names it.

--per-record prints RECORD, COVERED and LENGTH instead, in bytes, for every record.`,
		Example: `  ossa overlap books.ossa essay.txt --min 40 --text
  ossa overlap train.ossa test.jsonl --format jsonl --field question --min 50
  ossa overlap train.ossa test.jsonl --field question --per-record | awk -F'\t' '$2 > 0.8 * $3'`,
		Args: wantArgs(2, 2),
		RunE: job.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&job.sought.MinLength, "min", 20, "report only spans of at least `N` bytes")
	flags.BoolVar(&job.withText, "text", false, "print each span's text, as the last column")
	flags.BoolVar(&job.perRecord, "per-record", false, "print how much of each record is covered, and no spans")
	flags.BoolVar(&job.sought.BothStrands, "both-strands", false, "also find spans of DNA or RNA as their reverse complement")
	job.addInputFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("text", "per-record")
	return cmd
}

func (j *overlapJob) run(cmd *cobra.Command, args []string) error {
	if err := errors.Join(notNegative(cmd, "min"), j.checkInputFlags(cmd)); err != nil {
		return err
	}
	j.sought.MinLength = max(j.sought.MinLength, 1)
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()

	out, style := newStdout(), newStyle(*j.asJSON)
	err = inOrder(cmd.Context(), mediumBatch,
		func(b *batcher) error { return j.read(cmd, index, args[1], b) },
		func(ctx context.Context, b *batch) (err error) {
			b.spans, err = index.OverlapAll(ctx, b.patterns, j.sought)
			return err
		},
		func(b *batch) error { return j.emit(out, style, args[1], b) })
	if err != nil {
		return err
	}
	for _, note := range j.notes {
		warnf("%s", note)
	}
	j.summarize()
	return nil
}

func (j *overlapJob) emit(out *bufio.Writer, s cli.Style, path string, b *batch) error {
	for i, spans := range b.spans {
		record, text, covered := b.ids[i], b.patterns[i], corpus.Covered(spans)
		j.bytes, j.covered = j.bytes+len(text), j.covered+covered
		if record != nil {
			j.records, j.recordsWithSpans = j.records+1, j.recordsWithSpans+min(len(spans), 1)
		}
		if j.perRecord {
			if record == nil {
				record = []byte(path)
			}
			_, _ = out.Write(appendCoverage(out.AvailableBuffer(), s, record, covered, len(text))) // Flush has the error
			continue
		}
		for _, span := range spans {
			if _, err := out.Write(j.appendSpan(out.AvailableBuffer(), s, span, record, text)); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

func appendCoverage(line []byte, s cli.Style, record []byte, covered, length int) []byte {
	if s.JSON {
		return fmt.Appendf(cli.AppendJSONText(append(line, '{'), "record", record), `,"covered":%d,"length":%d}`+"\n", covered, length)
	}
	return fmt.Appendf(s.AppendField(line, record), "\t%d\t%d\n", covered, length)
}

func (j *overlapJob) appendSpan(line []byte, s cli.Style, span corpus.Span, record, text []byte) []byte {
	before, end := [...]string{"", "\t", "\t"}, "\n"
	if s.JSON {
		before, end = [...]string{`{"start":`, `,"length":`, `,"count":`}, "}\n"
	}
	for i, n := range [...]int{span.Start, span.Length, span.Count} {
		line = appendInt(append(line, before[i]...), n)
	}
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
		column("text", wholeCharacters(text, span.Start, span.Start+span.Length))
	}
	return append(line, end...)
}

// wholeCharacters returns text[start:end] without the parts of characters that
// its ends split. If it is not UTF-8 even so, it keeps every byte.
func wholeCharacters(text []byte, start, end int) []byte {
	_, from := characterAround(text, start)
	to, _ := characterAround(text, end)
	if whole := text[from:max(from, to)]; utf8.Valid(whole) {
		return whole
	}
	return text[start:end]
}

// characterAround returns the bounds of the character that a position splits, or
// else that position twice.
func characterAround(text []byte, at int) (start, end int) {
	for start = at - 1; start >= 0 && start > at-utf8.UTFMax; start-- {
		if _, size := utf8.DecodeRune(text[start:]); start+size > at {
			return start, start + size
		}
	}
	return at, at
}

func (j *overlapJob) summarize() {
	tenths := 1000 * j.covered / max(j.bytes, 1) // rounded down, so that 100% means all
	summary := fmt.Sprintf("spans of at least %s cover %s of %s (%d.%d%%)",
		cli.Plural(j.sought.MinLength, "byte"), humanize.Comma(int64(j.covered)), cli.Plural(j.bytes, "byte"), tenths/10, tenths%10)
	if j.records > 0 {
		summary += fmt.Sprintf(", in %s of %s", humanize.Comma(int64(j.recordsWithSpans)), cli.Plural(j.records, "record"))
	}
	fmt.Fprintln(os.Stderr, summary)
}
