package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

type countJob struct {
	patterns patternFlags
	files    patternFiles
	from     []string
	inputs   inputs
	list     bool
	asJSON   *bool
}

func newCountCommand() *cobra.Command {
	var job countJob
	cmd := &cobra.Command{
		Use:   "count INDEX [PATTERN...]",
		Short: "Count the occurrences of patterns",
		Long: `Print COUNT, a tab and PATTERN for each pattern, in the order given. Overlapping
matches count. With --from there is no INDEX: one is built in memory.

With -E, each place where a non-empty match starts counts: a+ counts 3 in "aaa",
where grep -o prints one match. With --list, each distinct string that matches is
printed with its own count, the most frequent first.`,
		Example: `  ossa count notes.ossa "to be" "not to be"
  ossa count genome.ossa -f reads.fastq.gz --both-strands --mismatches 2
  ossa count notes.ossa -E --list '\bthe \w+ of\b'
  ossa count --from README.md index`,
		RunE: job.run,
	}
	flags := cmd.Flags()
	job.files.addFlags(cmd)
	flags.StringArrayVar(&job.from, "from", nil, "index `INPUT` in memory, and count in that")
	flags.BoolVar(&job.list, "list", false, "count each distinct string that matches")
	job.patterns.addFlags(cmd)
	job.inputs.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *countJob) run(cmd *cobra.Command, args []string) error {
	given, err := j.checkArguments(cmd, args)
	if err != nil {
		return err
	}
	var index *corpus.Index
	if j.inputs.given(j.from) {
		index, err = j.buildInMemory(cmd.Context())
	} else {
		index, err = openIndex(cmd, args)
	}
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()

	// The flag is that of --from, and covers the patterns too.
	skip, _ := cmd.Flags().GetBool("skip-errors")
	failures := patternFailures{skip: skip, hex: j.patterns.hex}
	defer failures.summarize()
	advisor := missAdvisor{index: index, options: j.patterns.options, padding: len(j.files.paths) > 0}
	return inOrder(cmd.Context(), j.batchSize(),
		func(b *batcher) error { return j.readPatterns(given, b) },
		func(ctx context.Context, b *batch) error { return j.answer(ctx, index, b, skip) },
		func(b *batch) error {
			_, err := os.Stdout.Write(b.output)
			for i := 0; i < len(b.counts) && err == nil; i++ {
				switch {
				case b.answers != nil && b.answers[i].Err != nil:
					err = failures.note(b.pattern(i), b.answers[i].Err)
				case b.counts[i] == 0 && !j.patterns.hex:
					advisor.missed(b.patterns[i])
				}
			}
			return err
		})
}

func (j *countJob) batchSize() int {
	switch q := j.patterns.options; {
	case j.list, q.Regex: // one may take seconds, and much memory
		return 1
	case q.Mismatches > 0, q.Edits > 0:
		return mediumBatch
	case cli.Branches(q), q.Word:
		return smallBatch
	}
	return largeBatch
}

// answer fills in a batch's counts and output. If patterns fail that are from a file or
// may be skipped, it also fills in the batch's answers, to say which.
func (j *countJob) answer(ctx context.Context, index *corpus.Index, b *batch, skip bool) (err error) {
	printer := countPrinter{Style: newStyle(*j.asJSON), hex: j.patterns.hex}
	b.answers, b.output = nil, b.output[:0]
	if j.list {
		err = j.listVariants(ctx, index, printer, b)
	} else {
		err = j.count(ctx, index, b)
	}
	ofOnePattern := errors.Is(err, corpus.ErrWorkLimit) || errors.Is(err, corpus.ErrQuery)
	switch {
	case !ofOnePattern, !skip && len(j.files.paths) == 0:
	case j.list:
		b.counts, b.answers, err = []int{0}, []corpus.Answer{{Err: errors.Unwrap(err)}}, nil
	default:
		err = j.countSeparately(ctx, index, b)
	}
	if err == nil && !j.list {
		printer.format(b, skip)
	}
	return err
}

func (j *countJob) queries(b *batch) []corpus.Query {
	queries := make([]corpus.Query, len(b.patterns))
	for i, pattern := range b.patterns {
		queries[i] = j.patterns.query(pattern)
	}
	return queries
}

func (j *countJob) count(ctx context.Context, index *corpus.Index, b *batch) (err error) {
	if cli.IsExact(j.patterns.options) {
		b.counts, err = index.CountAll(ctx, b.patterns)
	} else {
		b.counts, err = index.CountQueries(ctx, j.queries(b))
	}
	return err
}

func (j *countJob) countSeparately(ctx context.Context, index *corpus.Index, b *batch) (err error) {
	b.answers, err = index.FindAll(ctx, j.queries(b))
	b.counts = make([]int, len(b.answers))
	for i, answer := range b.answers {
		if answer.Err == nil {
			b.counts[i] = answer.Matches.Count()
		}
	}
	return err
}

// listVariants fills in the output of a batch of one pattern.
func (j *countJob) listVariants(ctx context.Context, index *corpus.Index, printer countPrinter, b *batch) error {
	variants, err := index.Variants(ctx, j.patterns.query(b.patterns[0]))
	if err != nil {
		return fmt.Errorf("pattern %.40q: %w", b.patterns[0], err)
	}
	b.counts = []int{len(variants)}
	for _, v := range variants {
		b.output = printer.appendVariant(b.output, v, b.patterns[0], b.ids[0])
	}
	return nil
}

// checkArguments finds mistakes before any work, and returns the patterns among args.
func (j *countJob) checkArguments(cmd *cobra.Command, args []string) ([][]byte, error) {
	if !j.inputs.given(j.from) {
		if len(args) == 0 {
			return nil, usageError(cmd, "name an index, or files with --from")
		}
		for _, flag := range cli.InputFlags {
			if cmd.Flags().Changed(flag) && flag != "skip-errors" {
				return nil, usageError(cmd, "--"+flag+" describes the input of --from; for the file of -f there is --pattern-format")
			}
		}
		args = args[1:]
	} else if len(args) == 0 && len(j.files.paths) == 0 {
		return nil, errors.New("give a pattern, or a file of them with -f\nusage: ossa count --from INPUT PATTERN... [flags]")
	}
	if len(args) == 0 && len(j.files.paths) == 0 {
		return nil, usageError(cmd, "give a pattern after the index, or a file of them with -f")
	}
	if (slices.Contains(j.from, "-") || j.inputs.list == "-") && slices.Contains(j.files.paths, "-") {
		return nil, errors.New("standard input cannot hold both the text and the patterns; put one in a file")
	}
	if err := j.files.check(cmd); err != nil {
		return nil, err
	}
	if len(j.files.paths) == 0 {
		warnIdle(cmd, "without -f", "pattern-format")
		if !j.inputs.given(j.from) {
			warnIdle(cmd, "without -f or --from", "encoding")
		}
	}
	warnIdle(cmd, "on counts", "keep", "name-field")
	patterns := make([][]byte, len(args))
	for i, arg := range args {
		pattern, err := j.patterns.parse(arg)
		if err != nil {
			return nil, err
		}
		patterns[i] = pattern
	}
	return patterns, nil
}

func (j *countJob) buildInMemory(ctx context.Context) (*corpus.Index, error) {
	if err := j.inputs.prepare(j.from); err != nil {
		return nil, err
	}
	defer j.inputs.finish()
	options := corpus.Options{SampleRate: new(0), AllowDuplicates: true, Progress: j.inputs.progress.indexed}
	if q := j.patterns.options; q.Regex || q.Edits > 0 || q.Mismatches > 0 {
		options.SampleRate = nil // so that a search that is too wide to walk can read the text
	}
	return corpus.Build(ctx, &options, func(w *corpus.Writer) error { return j.inputs.write(ctx, w) })
}

func (j *countJob) readPatterns(given [][]byte, b *batcher) error {
	for _, pattern := range given {
		if err := b.add(files.Pattern{Text: pattern}); err != nil {
			return err
		}
	}
	j.files.options.Encoding = j.inputs.reader.Encoding
	return j.files.read(&j.patterns, b.add)
}

type countPrinter struct {
	cli.Style
	hex bool
}

// format fills in a batch's output from its counts. Unless it may skip a pattern
// that failed, it stops at the first.
func (p countPrinter) format(b *batch, skip bool) {
	for i, pattern := range b.patterns {
		if b.answers == nil || b.answers[i].Err == nil {
			b.output = p.AppendCount(b.output, b.counts[i], pattern, b.ids[i], p.hex)
		} else if !skip {
			return
		}
	}
}

// appendVariant appends the line of a pattern's count, but for one of its strings.
func (p countPrinter) appendVariant(out []byte, v corpus.Variant, pattern, id []byte) []byte {
	text := []byte(v.Text)
	if !p.JSON {
		return p.AppendCount(out, v.Count, text, nil, p.hex)
	}
	if p.hex {
		text = hex.AppendEncode(nil, text)
	}
	out = bytes.TrimSuffix(p.AppendCount(out, v.Count, pattern, id, p.hex), []byte("}\n"))
	return append(cli.AppendJSONText(append(out, ','), "string", text), "}\n"...)
}
