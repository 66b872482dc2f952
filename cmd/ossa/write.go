package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/update"
)

// tidyTime is how long a write may take to undo itself after Ctrl-C.
const tidyTime = 3 * time.Second

// writeFlags are those of every command that writes shards.
type writeFlags struct {
	memory, shardSize cli.Size
	options           corpus.Options
}

func (f *writeFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(&f.memory, "memory", "bound on resident memory, such as 2GiB (default half of what is allowed)")
	cmd.Flags().Var(&f.shardSize, "shard-size", "bound on the text of one shard (default what the memory allows)")
	addThreadsFlag(cmd)
}

func (f *writeFlags) addDuplicatesFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.options.AllowDuplicates, "allow-duplicates", false, "index a document even if its name is taken")
}

// kindFlags say what kind of index to write.
var kindFlags = []string{"preset", "layout", "shape", "sample"}

func (f *writeFlags) addKindFlags(cmd *cobra.Command) {
	f.options.SampleRate = new(int)
	cli.AddSettingsFlags(cmd.Flags(), &f.options.Preset, &f.options.Layout, &f.options.Shape, f.options.SampleRate)
}

// addConvertFlags is addKindFlags for a command that keeps an index's kind unless told otherwise.
func (f *writeFlags) addConvertFlags(cmd *cobra.Command, whose string) {
	f.addKindFlags(cmd)
	for _, name := range kindFlags {
		cmd.Flags().Lookup(name).DefValue = whose
	}
}

// keepKind sets the options to the kind of the index that is the command's first
// argument, but for what its flags say.
func (f *writeFlags) keepKind(cmd *cobra.Command, args []string) (corpus.Info, error) {
	info, err := corpus.Stat(args[0])
	if err != nil {
		return info, explainNotIndex(cmd, args, err)
	}
	flags, o := cmd.Flags(), &f.options
	o.Convert = slices.ContainsFunc(kindFlags, flags.Changed)
	if !flags.Changed("preset") {
		o.Preset = info.Preset
	}
	// The small preset has a layout of its own, which is not the user's choice.
	if !flags.Changed("layout") && (o.Preset == fmindex.Small) == (info.Preset == fmindex.Small) {
		o.Layout = info.Layout
	}
	// Only the fused layout can be fitted.
	if !flags.Changed("shape") && o.Preset != fmindex.Small && o.Layout == fmindex.Fused {
		o.Shape = info.Shape
	}
	if !flags.Changed("sample") {
		o.SampleRate = &info.SampleRate
	}
	return info, f.checkKind(cmd)
}

// checkKind finds flags of the kind of index that do not go together.
func (f *writeFlags) checkKind(cmd *cobra.Command) error {
	o := &f.options
	if warning := cli.LayoutWarning(cmd.Flags(), o.Preset, o.Layout); warning != "" {
		warnf("%s", warning)
	}
	if o.Preset == fmindex.Search && *o.SampleRate == 0 {
		refusal := (&fmindex.Options{Preset: o.Preset, SampleRate: o.SampleRate}).Validate()
		return fmt.Errorf("%w\nto only count, give --preset fast --sample 0; to show hits, give --preset search --sample %d",
			refusal, fmindex.DefaultSampleRate)
	}
	if !cmd.Flags().Changed("sample") { // not every command has the flag
		return nil
	}
	return notNegative(cmd, "sample")
}

// budget shares out --memory, with divide, and completes the options. It returns
// what is left for a decompression window.
func (f *writeFlags) budget(divide func(total, minBuild int) (cli.Budget, error), bar *progress) (window int, err error) {
	budget, err := divide(int(f.memory), f.options.MinMemory())
	f.options.Memory, f.options.ShardSize = budget.Build, int(f.shardSize)
	f.options.Progress, f.options.MergeProgress = bar.indexed, bar.merged
	cli.TightenHeap()
	return budget.Window, err
}

// writeJob is what the commands that read input share.
type writeJob struct {
	writeFlags
	inputs inputs
}

type writeFunc func(context.Context, string, *corpus.Options, func(*corpus.Writer) error) (corpus.Summary, error)

func (j *writeJob) addFlags(cmd *cobra.Command) {
	j.inputs.addFlags(cmd)
	j.writeFlags.addFlags(cmd)
	j.addDuplicatesFlag(cmd)
}

func (j *writeJob) run(ctx context.Context, write writeFunc, dir string, paths []string) (err error) {
	start := time.Now()
	if err := j.inputs.prepare(paths, dir); err != nil {
		return err
	}
	j.inputs.reader.Window, err = j.budget(j.inputs.divide, &j.inputs.progress)
	if err != nil {
		return err
	}

	ctx = interruptible(ctx, tidyTime)
	summary, err := write(ctx, dir, &j.options, func(w *corpus.Writer) error {
		j.inputs.start(ctx)
		return update.ReadAll(ctx, w, &j.inputs.reader, j.inputs.paths...)
	})
	j.inputs.finish()
	if err != nil {
		return cmp.Or(ctx.Err(), err) // Ctrl-C also ends whatever feeds our input
	}
	warnOfRepeats(summary)
	j.inputs.printKinds()
	cli.PrintIndexed(os.Stderr, summary, time.Since(start), dir)
	return nil
}

func warnOfRepeats(summary corpus.Summary) {
	if summary.Repeats > 0 {
		warnf("%s", cli.RepeatsWarning(summary.Repeats, summary.RepeatedName))
	}
}
