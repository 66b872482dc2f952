package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

func newMergeCommand() *cobra.Command {
	var (
		flags  writeFlags
		output string
	)
	cmd := &cobra.Command{
		Use:   "merge -o OUT INDEX...",
		Short: "Join indexes that were built apart",
		Long: `Make one index of the documents of several, in that order, without sorting their
text again. It has the first one's preset, layout and sample rate, unless flags say
otherwise. The indexes given stay as they are.`,
		Example: "  ossa merge -o web.ossa part-*.ossa --memory 16GiB",
		Args:    wantArgs(1, -1),
		RunE:    func(cmd *cobra.Command, args []string) error { return runMerge(cmd, args, output, &flags) },
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the directory `OUT` to make the index in")
	cmd.Flags().BoolVar(&flags.options.Replace, "force", false, "replace an index that is already there")
	flags.addFlags(cmd)
	flags.addDuplicatesFlag(cmd)
	flags.addConvertFlags(cmd, "the first index's")
	return cmd
}

func runMerge(cmd *cobra.Command, args []string, output string, flags *writeFlags) error {
	start := time.Now()
	if output == "" {
		return usageError(cmd, "name the index to make with -o")
	}
	args = cli.ExpandWildcards(args)
	first, err := flags.keepKind(cmd, args[:1])
	if err != nil {
		return err
	}
	for _, dir := range args[1:] {
		info, err := corpus.Stat(dir)
		if err != nil {
			return explainNotIndex(cmd, []string{dir}, err)
		}
		if info.SampleRate > 0 && first.SampleRate == 0 && !cmd.Flags().Changed("sample") {
			warnf("%s only counts, and so will %s; to locate as %s does, give --sample", args[0], output, dir)
			first.SampleRate = info.SampleRate // so as to say it once
		}
	}
	var bar progress
	if _, err := flags.budget(cli.WithoutInput, &bar); err != nil {
		return err
	}
	summary, err := corpus.Merge(interruptible(cmd.Context(), tidyTime), output, &flags.options, args...)
	bar.stop()
	if err != nil {
		return err
	}
	warnOfRepeats(summary)
	cli.PrintIndexed(os.Stderr, summary, time.Since(start), output)
	return nil
}
