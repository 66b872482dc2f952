package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/fmindex/corpus/update"
)

func init() { subcommands = append(subcommands, newUpdateCommand) }

type updateJob struct {
	writeJob
	dryRun bool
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
any given now. Documents may get other numbers.`,
		Example: `  ossa update src.ossa
  ossa update src.ossa --dry-run ~/src/drivers`,
		Args: wantArgs(1, -1),
		RunE: job.run,
	}
	job.addFlags(cmd)
	cmd.Flags().BoolVar(&job.dryRun, "dry-run", false, "print what would change, and change nothing")
	return cmd
}

func (j *updateJob) run(cmd *cobra.Command, args []string) (err error) {
	start := time.Now()
	if _, err := j.keepKind(cmd, args); err != nil {
		return err
	}
	in := &j.inputs
	in.reader.Window, err = j.budget(cli.Divide, &in.progress)
	if err != nil {
		return err
	}
	if err := in.prepare(args[1:], args[0]); err != nil {
		return err
	}
	if in.list != "" && len(args) == 1 && len(in.reader.Listed) == 0 {
		return errors.New("the list of --files-from is empty; to look at all inputs, leave it out")
	}
	in.progress.start(func() (int64, bool) { return 0, false })
	in.reader.Progress = func(bytes int) { in.progress.read.Add(int64(bytes)) }

	options := update.Options{Reader: &in.reader, Write: &j.options, DryRun: j.dryRun}
	options.Amend = func(noted *files.Options) { cli.OverrideOptions(cmd.Flags(), noted, &in.reader.Options) }
	report, err := update.Run(interruptible(cmd.Context(), tidyTime), args[0], &options, in.paths...)
	in.finish()
	if errors.Is(err, update.ErrNoInputs) {
		return fmt.Errorf("%w\nname them, from the directory and with the flags of the build: %s", err, cmd.UseLine())
	}
	if err != nil {
		return err
	}
	warnOfRepeats(report.Written)
	return cmp.Or(printChanges(&report), j.printSummary(&report, time.Since(start)))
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
	switch {
	case len(report.Added)+len(report.Changed)+len(report.Removed) == 0:
		_, err = fmt.Fprintf(os.Stderr, "up to date: looked at %s\n", cli.Plural(report.Unchanged, "file"))
	case j.dryRun:
		_, err = fmt.Fprintf(os.Stderr, "dry run, nothing was written; files: %s\n", counts)
	default:
		_, err = fmt.Fprintf(os.Stderr, "updated in %.1f s; files: %s\n", elapsed.Seconds(), counts)
	}
	return err
}
