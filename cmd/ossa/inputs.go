package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/cmd/internal/ingest"
	"github.com/ossa/ossa/fmindex/corpus"
	input "github.com/ossa/ossa/fmindex/corpus/files"
)

// inputs feeds files to an index that is being written.
type inputs struct {
	paths   []string
	walker  input.Walker
	options input.Options

	progress    progress
	tally       ingest.Tally
	kindChanges int // between sequences and other text
}

func (in *inputs) addFlags(cmd *cobra.Command) {
	cli.AddInputFlags(cmd.Flags(), &in.options, &in.walker)
}

// prepare checks all that can be checked before any work.
func (in *inputs) prepare(paths []string, skip ...string) error {
	in.paths = paths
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
	if err == nil && len(in.tally.Kinds) == 0 {
		return in.noFilesError()
	}
	return err
}

func (in *inputs) noFilesError() error {
	return fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", strings.Join(in.paths, ", "))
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
	in.tally.Note(name, report)
	for _, warning := range report.Warnings {
		in.progress.warnf("%s", warning)
	}
}

// finish takes down the progress bar, and gives the warnings that are given once.
func (in *inputs) finish() {
	const manyChanges = 16
	in.progress.stop()
	if in.tally.Invalid > 0 {
		warnf("%s", input.InvalidUTF8Warning(in.tally.FirstInvalid, in.tally.Invalid))
	}
	if in.kindChanges > manyChanges {
		warnf("the input changes between sequences and text %d times, and each change starts a shard; "+
			"queries are faster if each kind is listed together", in.kindChanges)
	}
}

func (in *inputs) printKinds() { cli.PrintKinds(os.Stderr, in.tally.Kinds) }
