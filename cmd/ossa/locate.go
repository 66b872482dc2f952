package main

import (
	"bytes"
	"cmp"
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

type locateJob struct {
	patterns   patternFlags
	files      patternFiles
	limit      int
	bed        bool
	skipErrors bool
	asJSON     *bool
}

func newLocateCommand() *cobra.Command {
	var job locateJob
	cmd := &cobra.Command{
		Use:   "locate INDEX [PATTERN]",
		Short: "List where patterns occur",
		Long: `Print DOC, a tab and OFFSET for each occurrence, in document and then offset
order. Offsets count bytes from 0. --both-strands adds a tab and + or -; --bed and
--json also give each hit's length and errors. The exit status is 1 if there are
no hits.

With -f the patterns are answered in the order given, and a first column holds
each one's ID, or the pattern if it has none.

--limit answers at once however many there are. It picks the first hits of a
rare pattern; of one with thousands in a shard, it picks some of that shard's.`,
		Example: `  ossa locate src.ossa "func main("
  ossa locate dump.ossa --hex cafebabe --limit 10
  ossa locate genome.ossa GTGYCAGCMGCCGCGGTAA --iupac --both-strands --mismatches 1
  ossa locate genome.ossa -f reads.fastq.gz --both-strands --edits 4 --bed`,
		RunE: job.run,
	}
	flags := cmd.Flags()
	flags.IntVar(&job.limit, "limit", -1, "print at most `N` hits of a pattern; -1 is all")
	flags.BoolVar(&job.bed, "bed", false, "print BED: document, start, end, pattern or its ID, errors and strand")
	job.files.addFlags(cmd)
	flags.StringVar(&job.files.options.Encoding, "encoding", "", "convert that file from encoding `E`, such as latin1")
	flags.BoolVar(&job.skipErrors, "skip-errors", false, "name a pattern of that file that cannot be answered, and go on")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	cmd.MarkFlagsMutuallyExclusive("bed", "json")
	cmd.Args = job.checkArguments
	return cmd
}

func (j *locateJob) checkArguments(cmd *cobra.Command, args []string) error {
	if len(j.files.paths) > 0 {
		if len(args) > 1 {
			return usageError(cmd, "give a pattern or -f, not both")
		}
		return cmp.Or(wantArgs(1, 1)(cmd, args), j.files.check(cmd))
	}
	for _, flag := range []string{"pattern-format", "encoding", "skip-errors"} {
		if cmd.Flags().Changed(flag) {
			return usageError(cmd, "--"+flag+" is for a file of patterns; give one with -f")
		}
	}
	if len(args) == 1 {
		return usageError(cmd, "give a pattern after the index, or a file of them with -f")
	}
	return wantArgs(2, 2)(cmd, args)
}

func (j *locateJob) run(cmd *cobra.Command, args []string) error {
	if err := checkLimit(cmd, "limit", j.limit); err != nil {
		return err
	}
	if len(j.files.paths) == 0 {
		return j.patterns.withQuery(j.locateOne)(cmd, args)
	}
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	return j.locateMany(cmd.Context(), index)
}

func (j *locateJob) locateOne(cmd *cobra.Command, index *corpus.Index, q corpus.Query) error {
	matches, err := index.Find(cmd.Context(), q)
	if err != nil {
		return err
	}
	out := newStdout()
	err = j.newPrinter(index).print(cmd.Context(), out, files.Pattern{Text: q.Pattern}, matches)
	if err := cmp.Or(err, out.Flush()); err != nil {
		return err
	}
	if matches.Count() == 0 {
		j.patterns.advise(index, q)
		return errNoMatch
	}
	return nil
}

// locateMany answers the patterns of the files, a batch on each processor.
func (j *locateJob) locateMany(ctx context.Context, index *corpus.Index) error {
	out, printer := newStdout(), j.newPrinter(index)
	failures := patternFailures{skip: j.skipErrors, hex: j.patterns.hex}
	advisor := missAdvisor{index: index, options: j.patterns.options, padding: true}
	found, asked := false, false
	emit := func(b *batch) error {
		asked = true
		if _, err := os.Stdout.Write(b.output); err != nil {
			return err
		}
		for i, answer := range b.answers {
			var err error
			switch {
			case answer.Err != nil:
				err = failures.note(b.pattern(i), answer.Err)
			case answer.Matches.Count() == 0:
				if !j.patterns.hex {
					advisor.missed(b.patterns[i])
				}
			case i >= b.printed:
				err = printer.print(ctx, out, b.pattern(i), answer.Matches)
				fallthrough
			default:
				found = true
			}
			if err != nil {
				return cmp.Or(out.Flush(), err)
			}
		}
		return out.Flush()
	}
	err := inOrder(ctx, mediumBatch,
		func(b *batcher) error { return j.files.read(&j.patterns, b.add) },
		func(ctx context.Context, b *batch) error { return j.answer(ctx, index, b) },
		emit)
	failures.summarize()
	if err == nil && !asked {
		warnf("nothing was searched for, since -f gave no pattern")
	}
	if err == nil && !found && failures.skipped == 0 {
		return errNoMatch
	}
	return err
}

// answer finds a batch's patterns, and prints them to its output for as long as
// that stays small. The rest are printed as they are located, when their turn comes.
func (j *locateJob) answer(ctx context.Context, index *corpus.Index, b *batch) (err error) {
	const mostLinesHeld = 1 << 17
	queries := make([]corpus.Query, len(b.patterns))
	for i, pattern := range b.patterns {
		queries[i] = j.patterns.query(pattern)
	}
	b.answers, err = index.FindAll(ctx, queries)
	if err != nil {
		return err
	}
	printer, out, lines := j.newPrinter(index), bytes.NewBuffer(b.output[:0]), 0
	for b.printed = 0; b.printed < len(b.answers); b.printed++ {
		answer := b.answers[b.printed]
		if answer.Err != nil {
			if j.skipErrors {
				continue
			}
			break
		}
		hits := answer.Matches.Count()
		if j.limit >= 0 {
			hits = min(hits, j.limit)
		}
		lines += hits
		if lines > mostLinesHeld {
			break
		}
		if err := printer.print(ctx, out, b.pattern(b.printed), answer.Matches); err != nil {
			return err
		}
	}
	b.output = out.Bytes()
	return nil
}
