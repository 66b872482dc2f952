package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

func newCompactCommand() *cobra.Command {
	var flags writeFlags
	cmd := &cobra.Command{
		Use:   "compact INDEX",
		Short: "Merge an index's shards, and drop removed documents for good",
		Long: `Merge neighbouring shards as far as they fit in one. A query visits every shard,
so this makes queries faster after many uses of add. Removed documents leave the
files, and those after them get lower numbers; no other answer changes.

With --preset, --layout, --shape or --sample, also convert the index. That gives
its shards the latest format too.`,
		Example: `  ossa compact web.ossa --memory 8GiB
  ossa compact src.ossa --preset search`,
		Args: wantArgs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error { return runCompact(cmd, args, &flags) },
	}
	flags.addFlags(cmd)
	flags.addConvertFlags(cmd, "the index's")
	return cmd
}

func runCompact(cmd *cobra.Command, args []string, flags *writeFlags) error {
	old, err := flags.keepKind(cmd, args)
	if err != nil {
		return err
	}
	var bar progress
	if _, err := flags.budget(cli.WithoutInput, &bar); err != nil {
		return err
	}
	before, after, err := corpus.Compact(interruptible(cmd.Context(), tidyTime), args[0], &flags.options)
	bar.stop()
	if err != nil {
		return err
	}
	now, err := corpus.Stat(args[0])
	if err != nil {
		return err
	}
	if old.Removed > 0 {
		fmt.Fprintf(os.Stderr, "dropped %s (%s)\n", cli.Plural(old.Removed, "removed document"), cli.FormatSize(old.RemovedBytes))
	}
	upgraded := after == before && old.Removed == 0 && now.FileBytes != old.FileBytes // as nothing else changed the files
	converted := upgraded || describeKind(now) != describeKind(old)
	if converted {
		fmt.Fprintf(os.Stderr, "converted to %s: %s\n", describeKind(now), cli.FormatSize(now.FileBytes))
	}
	switch {
	case after < before && after > 0:
		fmt.Fprintf(os.Stderr, "merged %s into %d\n", cli.Plural(before, "shard"), after)
	case after > 1:
		fmt.Fprintf(os.Stderr, "left %s: no two neighbours of one kind fit in a shard within --memory and --shard-size\n", cli.Plural(after, "shard"))
	case old.Removed == 0 && !converted:
		fmt.Fprintln(os.Stderr, "nothing to merge")
	}
	return nil
}

func describeKind(info corpus.Info) string {
	shape := ""
	if info.Shape != fmindex.Optimal {
		shape = fmt.Sprint(", shape ", info.Shape)
	}
	return fmt.Sprintf("preset %s, layout %s%s, sample rate %d", info.Preset, info.Layout, shape, info.SampleRate)
}
