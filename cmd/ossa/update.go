package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/fmindex/corpus/update"
)

type updateJob struct {
	writeJob
	dryRun, restore bool
}

func newUpdateCommand() *cobra.Command {
	var job updateJob
	cmd := &cobra.Command{
		Use:   "update INDEX [INPUT...]",
		Short: "Follow new, changed and deleted files",
		Long: `Add the files that are new, replace those that have changed, and remove those that
are gone, in one step. Each is printed after the word added, changed or removed.

Without INPUT, look at the inputs of earlier uses of build, add and update. With
INPUT, look only there. Either way they are read with the flags that they had, and
any given now; --exclude adds to theirs. Documents may get other numbers.

What 'ossa remove' took out stays out: if its file has changed, other than by more
records at the end, that file is left as it is in the index, with a warning.`,
		Example: `  ossa update src.ossa
  ossa update src.ossa --dry-run ~/src/drivers`,
		Args: wantArgs(1, -1),
		RunE: job.run,
	}
	job.addFlags(cmd)
	cmd.Flags().BoolVar(&job.dryRun, "dry-run", false, "print what would change, and change nothing")
	cmd.Flags().BoolVar(&job.restore, "restore", false, "index all that the files of INPUT have now, even what was removed")
	return cmd
}

func (j *updateJob) run(cmd *cobra.Command, args []string) (err error) {
	start := time.Now()
	if _, err := j.keepKind(cmd, args); err != nil {
		return err
	}
	in := &j.inputs
	if err := in.prepare(args[1:], args[0]); err != nil {
		return err
	}
	in.reader.Window, err = j.budget(in.divide, &in.progress)
	if err != nil {
		return err
	}
	if in.list != "" && len(args) == 1 && len(in.reader.Listed) == 0 {
		return errors.New("the list of --files-from is empty; to look at all inputs, leave it out")
	}
	if j.restore && len(args) == 1 && in.list == "" {
		return usageError(cmd, "--restore needs the files to restore")
	}
	in.progress.start(func() (int64, bool) { return 0, false })
	in.reader.Progress = func(bytes int) { in.progress.read.Add(int64(bytes)) }

	report, err := j.update(cmd, args[0])
	in.finish()
	if errors.Is(err, update.ErrNoInputs) {
		return fmt.Errorf("%w\nif they were files, name them, from the directory and with the flags of the build: %s\n"+
			"standard input and pipes cannot be read again: for those, use 'ossa add' or 'ossa build --force'", err, cmd.UseLine())
	}
	if err != nil {
		return err
	}
	warnOfRepeats(report.Written)
	return cmp.Or(printChanges(&report), j.printSummary(&report, time.Since(start)))
}

// update runs the update. The files of noted inputs are not known beforehand, so
// if one needs a larger window, it divides the memory anew and starts again.
func (j *updateJob) update(cmd *cobra.Command, dir string) (update.Report, error) {
	ctx, reader := interruptible(cmd.Context(), tidyTime), &j.inputs.reader
	options := update.Options{Reader: reader, Write: &j.options, DryRun: j.dryRun, Restore: j.restore}
	options.Amend = func(noted *files.Options) {
		excluded := noted.Exclude // what these keep out may be secret
		cli.OverrideOptions(cmd.Flags(), noted, &reader.Options)
		for _, glob := range noted.Exclude {
			if !slices.Contains(excluded, glob) {
				excluded = append(excluded, glob)
			}
		}
		noted.Exclude = excluded
	}
	for {
		report, err := update.Run(ctx, dir, &options, j.inputs.paths...)
		tooLarge, ok := errors.AsType[*files.WindowError](err)
		if !ok || tooLarge.Need <= reader.Window {
			return report, err
		}
		widen := func(total, minBuild int) (cli.Budget, error) { return cli.Widen(total, minBuild, tooLarge) }
		reader.Window, err = j.budget(widen, &j.inputs.progress)
		if err != nil {
			return report, err
		}
	}
}

func printChanges(report *update.Report) error {
	out, style := newStdout(), cli.Style{Terminal: isTerminal(os.Stdout)}
	for _, kind := range []struct {
		word  string
		names []string
	}{{"added", report.Added}, {"changed", report.Changed}, {"removed", report.Removed}} {
		for _, name := range kind.names {
			line := style.AppendField(append(out.AvailableBuffer(), kind.word+"\t"...), []byte(name))
			_, _ = out.Write(append(line, '\n')) // a failure shows in Flush
		}
	}
	return out.Flush()
}

func (j *updateJob) printSummary(report *update.Report, elapsed time.Duration) (err error) {
	counts := fmt.Sprintf("%d added, %d changed, %d removed, %d as they were",
		len(report.Added), len(report.Changed), len(report.Removed), report.Unchanged)
	if len(report.Held) > 0 {
		counts += fmt.Sprintf(", %d held back", len(report.Held))
	}
	switch {
	case len(report.Added)+len(report.Changed)+len(report.Removed)+len(report.Held) == 0:
		_, err = fmt.Fprintf(os.Stderr, "up to date: looked at %s\n", cli.Plural(report.Unchanged, "file"))
	case j.dryRun:
		_, err = fmt.Fprintf(os.Stderr, "dry run, nothing was written; files: %s\n", counts)
	default:
		_, err = fmt.Fprintf(os.Stderr, "updated in %.1f s; files: %s\n", elapsed.Seconds(), counts)
	}
	return err
}
