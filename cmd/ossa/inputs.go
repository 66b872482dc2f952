package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/ingest"
	"github.com/ossa/ossa/internal/input"
)

// inputs feeds files to an index that is being written.
type inputs struct {
	paths   []string
	walker  input.Walker
	options input.Options

	progress     progress
	kinds        map[string]int // files read, by what they were taken for
	invalid      int            // files that are not UTF-8
	firstInvalid string
	kindChanges  int // between sequences and other text
}

func (in *inputs) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(&in.options.Format, "format", "read input as auto, raw, text, lines, jsonl, fasta or fastq")
	flags.StringVar(&in.options.Field, "field", "text", "the `NAME` of the JSON Lines field to index")
	flags.StringVar(&in.options.Encoding, "encoding", "", "convert from encoding `E`, such as latin1 or shift_jis")
	flags.StringArrayVar(&in.walker.Include, "include", nil, "in directories, read only files that match `GLOB`")
	flags.StringArrayVar(&in.walker.Exclude, "exclude", nil, "skip files and directories that match `GLOB`")
}

// prepare checks all that can be checked before any work.
func (in *inputs) prepare(paths []string, skip ...string) error {
	in.paths, in.kinds = paths, map[string]int{}
	in.walker.Skip, in.walker.Stdin = skip, os.Stdin
	in.walker.Skipped = func(path, reason string) { in.progress.warnf("skipped %s: %s", path, reason) }
	if err := in.options.Validate(); err != nil {
		return err
	}
	if err := in.walker.Check(paths); err != nil {
		return err
	}
	for _, path := range paths {
		if isIndex(path) && !slices.Contains(skip, path) {
			return fmt.Errorf("%s is an index, and is given as input; name the files to read instead", path)
		}
	}
	return nil
}

// write writes the documents of every input.
func (in *inputs) write(ctx context.Context, w *corpus.Writer) error {
	in.progress.start(func() (int64, bool) {
		quiet := in.walker
		quiet.Skipped = nil
		return quiet.Size(ctx, in.paths)
	})
	if slices.Contains(in.paths, "-") {
		in.walker.Stdin = cancellable(ctx, os.Stdin)
	}
	wasSequence := false
	sink := ingest.Sink{Writer: w, Start: func(name string, sequence bool) error {
		if sequence != wasSequence {
			wasSequence = sequence
			in.kindChanges++
		}
		if sequence {
			return w.BeginSequence(name)
		}
		return w.Begin(name)
	}}
	err := in.walker.Walk(ctx, in.paths, func(name string, r io.Reader) error {
		report, err := input.Read(ctx, in.progress.counting(r), name, &in.options, sink)
		if err == nil {
			in.note(name, report)
		}
		return err
	})
	if err == nil && len(in.kinds) == 0 {
		return fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", strings.Join(in.paths, ", "))
	}
	return err
}

// cancellable returns a reader of r that ctx can end even while r is blocked.
func cancellable(ctx context.Context, r io.Reader) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, r)
		writer.CloseWithError(err)
	}()
	return reader
}

func (in *inputs) note(name string, report input.Report) {
	in.kinds[report.String()]++
	for _, warning := range report.Warnings {
		in.progress.warnf("%s", warning)
	}
	if report.InvalidUTF8 {
		if in.invalid++; in.invalid == 1 {
			in.firstInvalid = name
		}
	}
}

// finish takes down the progress bar, and gives the warnings that are given once.
func (in *inputs) finish() {
	const manyChanges = 16
	in.progress.stop()
	if in.invalid > 0 {
		warnf("%s", input.InvalidUTF8Warning(in.firstInvalid, in.invalid))
	}
	if in.kindChanges > manyChanges {
		warnf("the input changes between sequences and text %d times, and each change starts a shard; "+
			"queries are faster if each kind is listed together", in.kindChanges)
	}
}

func (in *inputs) printKinds() {
	for _, kind := range slices.Sorted(maps.Keys(in.kinds)) {
		fmt.Fprintf(os.Stderr, "read %s as %s\n", plural(in.kinds[kind], "file"), kind)
	}
}
