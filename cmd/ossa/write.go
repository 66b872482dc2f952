package main

import (
	"cmp"
	"context"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/shards"
)

// tidyTime is how long a write may take to undo itself after Ctrl-C.
const tidyTime = 3 * time.Second

// shardFlags bound the shards that a command writes.
type shardFlags struct{ memory, shardSize cli.Size }

func (f *shardFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().Var(&f.memory, "memory", "bound on resident memory, such as 2GiB (default half of what is allowed)")
	cmd.Flags().Var(&f.shardSize, "shard-size", "bound on the text of one shard (default what the memory allows)")
	addThreadsFlag(cmd)
}

// writeJob is what build and add share.
type writeJob struct {
	inputs  inputs
	limits  shardFlags
	options corpus.Options
}

type writeFunc func(context.Context, string, *corpus.Options, func(*corpus.Writer) error) (corpus.Summary, error)

func (j *writeJob) addFlags(cmd *cobra.Command) {
	j.inputs.addFlags(cmd)
	j.limits.addFlags(cmd)
	cmd.Flags().BoolVar(&j.options.AllowDuplicates, "allow-duplicates", false, "index a document even if its name is taken")
}

func (j *writeJob) run(ctx context.Context, write writeFunc, dir string, paths []string, settings shards.Settings) error {
	start := time.Now()
	config := shards.Config{Settings: settings}
	budget, err := cli.Divide(int(j.limits.memory), config.MinMemory())
	if err != nil {
		return err
	}
	j.inputs.reader.Window = budget.Window
	j.options.Memory, j.options.ShardSize, j.options.Progress = budget.Build, int(j.limits.shardSize), j.inputs.progress.indexed
	if err := j.inputs.prepare(paths, dir); err != nil {
		return err
	}

	cli.TightenHeap()
	ctx = interruptible(ctx, tidyTime)
	summary, err := write(ctx, dir, &j.options, func(w *corpus.Writer) error { return j.inputs.write(ctx, w) })
	j.inputs.finish()
	if err != nil {
		return cmp.Or(ctx.Err(), err) // Ctrl-C also ends whatever feeds our input
	}
	if summary.Repeats > 0 {
		warnf("%s", cli.RepeatsWarning(summary.Repeats, summary.RepeatedName))
	}
	j.inputs.printKinds()
	cli.PrintIndexed(os.Stderr, summary, time.Since(start), dir)
	return nil
}
