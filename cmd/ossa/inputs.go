package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// inputs feeds files to an index that is being written.
type inputs struct {
	paths    []string
	list     string // the file of --files-from
	reader   files.Reader
	progress progress
	stdin    *peekedInput // nil until it is needed
}

func (in *inputs) addFlags(cmd *cobra.Command) {
	cli.AddInputFlags(cmd.Flags(), &in.reader.Options)
	cmd.Flags().StringVar(&in.list, "files-from", "", "also read the paths in `FILE` (- is standard input), which end in newlines or NULs")
}

// given reports whether there is any input, in paths or in a list.
func (in *inputs) given(paths []string) bool { return len(paths) > 0 || in.list != "" }

// wantArgs is the function of that name, where a list may stand for the last argument.
func (in *inputs) wantArgs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if in.list != "" {
			return wantArgs(least-1, most)(cmd, args)
		}
		return wantArgs(least, most)(cmd, args)
	}
}

// prepare checks all that can be checked before any work.
func (in *inputs) prepare(paths []string, skip ...string) (err error) {
	paths = cli.ExpandWildcards(paths)
	in.paths, in.reader.Skip = paths, skip
	in.reader.Warn = func(message string) { in.progress.warnf("%s", message) }
	in.reader.Window = cmp.Or(in.reader.Window, cli.UnboundedWindow())
	if in.list == "-" && slices.Contains(paths, "-") {
		return errors.New("standard input cannot hold both the text and the list of --files-from; put one in a file")
	}
	if in.list != "" {
		in.reader.Listed, err = cli.ReadList(in.list)
		if err != nil {
			return err
		}
	}
	if err := in.reader.Check(paths); err != nil {
		return err
	}
	for _, path := range paths {
		if isIndex(path) && !slices.Contains(skip, path) {
			return fmt.Errorf("%s is an index, and is given as input; name the files to read instead", path)
		}
	}
	return nil
}

// start comes before the first input is read.
func (in *inputs) start(ctx context.Context) {
	in.progress.start(func() (int64, bool) { return in.size(ctx) })
	in.reader.Progress = func(bytes int) { in.progress.read.Add(int64(bytes)) }
	if slices.Contains(in.paths, "-") {
		in.reader.Stdin = cancellable(ctx, in.standardInput())
	}
}

// write writes the documents of every input.
func (in *inputs) write(ctx context.Context, sink files.Sink) error {
	in.start(ctx)
	return in.reader.ReadAll(ctx, sink, in.paths...)
}

// quietReader returns a reader of the same files that gives no warnings.
func (in *inputs) quietReader() *files.Reader {
	return &files.Reader{Options: in.reader.Options, Dir: in.reader.Dir, Skip: in.reader.Skip}
}

// size returns the bytes of all the inputs, if they can be known.
func (in *inputs) size(ctx context.Context) (total int64, known bool) {
	err := in.quietReader().Walk(ctx, in.paths, func(f files.File) error {
		if f.Size < 0 {
			return errors.ErrUnsupported
		}
		total += f.Size
		return nil
	})
	return total, err == nil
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

// finish takes down the progress bar, and gives the warnings that are given once.
func (in *inputs) finish() {
	in.progress.stop()
	for _, warning := range in.reader.Summary.Warnings() {
		warnf("%s", warning)
	}
}

func (in *inputs) printKinds() { cli.PrintKinds(os.Stderr, in.reader.Summary.Kinds) }
