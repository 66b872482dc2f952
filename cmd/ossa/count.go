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

func init() { subcommands = append(subcommands, newCountCommand) }

type countJob struct {
	patterns      patternFlags
	files         []string
	patternFormat files.Format
	from          []string
	inputs        inputs
	list          bool
	asJSON        *bool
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
	flags.StringArrayVarP(&job.files, "file", "f", nil, "read patterns from `FILE` (- is standard input), a line or record each")
	flags.Var(cli.FormatFlag(&job.patternFormat), "pattern-format", "read that file as auto, lines, raw, fasta or fastq")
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

	printer := countPrinter{Style: newStyle(*j.asJSON), hex: j.patterns.hex}
	advisor := missAdvisor{index: index, options: j.patterns.options, padding: len(j.files) > 0}
	size := largeBatch
	switch {
	case j.list, j.patterns.options.Regex: // one may take seconds, and much memory
		size = 1
	case j.patterns.branches():
		size = smallBatch
	}
	return inOrder(cmd.Context(), size,
		func(b *batcher) error { return j.readPatterns(given, b) },
		func(ctx context.Context, b *batch) (err error) {
			if j.list {
				return j.listVariants(ctx, index, printer, b)
			}
			b.counts, err = j.count(ctx, index, b.patterns)
			if err == nil {
				printer.format(b)
			}
			return err
		},
		func(b *batch) error {
			_, err := os.Stdout.Write(b.output)
			for i, count := range b.counts {
				if count == 0 && !j.patterns.hex {
					advisor.missed(b.patterns[i])
				}
			}
			return err
		})
}

func (j *countJob) count(ctx context.Context, index *corpus.Index, patterns [][]byte) ([]int, error) {
	if cli.IsExact(j.patterns.options) {
		return index.CountAll(ctx, patterns)
	}
	queries := make([]corpus.Query, len(patterns))
	for i, pattern := range patterns {
		queries[i] = j.patterns.query(pattern)
	}
	return index.CountQueries(ctx, queries)
}

// listVariants fills in the output of a batch of one pattern.
func (j *countJob) listVariants(ctx context.Context, index *corpus.Index, printer countPrinter, b *batch) error {
	variants, err := index.Variants(ctx, j.patterns.query(b.patterns[0]))
	if err != nil {
		return fmt.Errorf("pattern %.40q: %w", b.patterns[0], err)
	}
	b.counts, b.output = []int{len(variants)}, b.output[:0]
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
			if cmd.Flags().Changed(flag) {
				return nil, usageError(cmd, "--"+flag+" describes the input of --from; for the file of -f there is --pattern-format")
			}
		}
		args = args[1:]
	} else if len(args) == 0 && len(j.files) == 0 {
		return nil, errors.New("give a pattern, or a file of them with -f\nusage: ossa count --from INPUT PATTERN... [flags]")
	}
	if len(args) == 0 && len(j.files) == 0 {
		return nil, usageError(cmd, "give a pattern after the index, or a file of them with -f")
	}
	if slices.Contains(j.from, "-") && slices.Contains(j.files, "-") {
		return nil, errors.New("standard input cannot hold both the text and the patterns; put one in a file")
	}
	for _, file := range j.files {
		if _, err := os.Stat(file); err != nil && file != "-" {
			return nil, fmt.Errorf("cannot read patterns from %s: %w\ncheck the path after -f; or if a pattern starts with -f, %s",
				file, errors.Unwrap(err), dashAdvice(cmd))
		}
	}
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
	return corpus.Build(ctx, &options, func(w *corpus.Writer) error { return j.inputs.write(ctx, w) })
}

func (j *countJob) readPatterns(given [][]byte, b *batcher) error {
	for _, pattern := range given {
		if err := b.add(files.Pattern{Text: pattern}); err != nil {
			return err
		}
	}
	options := files.PatternOptions{
		Format: j.patternFormat, Encoding: j.inputs.reader.Encoding,
		Warn: func(message string) { warnf("%s", message) },
	}
	for _, file := range j.files {
		if err := readPatternFile(file, options, j.patterns.hex, b.add); err != nil {
			return err
		}
	}
	return nil
}

func readPatternFile(path string, options files.PatternOptions, isHex bool, add func(files.Pattern) error) (err error) {
	file := os.Stdin
	if path != "-" {
		file, err = os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
	}
	return cli.ReadPatterns(file, path, options, isHex, add)
}

type countPrinter struct {
	cli.Style
	hex bool
}

// format fills in a batch's output from its counts.
func (p countPrinter) format(b *batch) {
	out := b.output[:0]
	for i, pattern := range b.patterns {
		out = p.AppendCount(out, b.counts[i], pattern, b.ids[i], p.hex)
	}
	b.output = out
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
