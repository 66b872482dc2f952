package main

import (
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/shards"
)

func init() { subcommands = append(subcommands, newCompactCommand) }

func newCompactCommand() *cobra.Command {
	var limits shardFlags
	cmd := &cobra.Command{
		Use:   "compact INDEX",
		Short: "Merge an index's small shards",
		Long: `Merge each run of neighbouring shards that fits in one. A query visits every
shard, so this makes queries faster after many uses of add. No answer changes.`,
		Example: "  ossa compact web.ossa --memory 8GiB",
		Args:    wantArgs(1, 1),
		RunE:    func(cmd *cobra.Command, args []string) error { return runCompact(cmd, args, limits) },
	}
	limits.addFlags(cmd)
	return cmd
}

func runCompact(cmd *cobra.Command, args []string, limits shardFlags) error {
	manifest, err := shards.ReadManifest(args[0])
	if err != nil {
		return explainNotIndex(cmd, args, err)
	}
	config := shards.Config{Settings: manifest.Settings}
	budget, err := cli.WithoutInput(int(limits.memory), config.MinMemory())
	if err != nil {
		return err
	}
	var bar progress
	var started sync.Once
	options := corpus.Options{Memory: budget.Build, ShardSize: int(limits.shardSize), Progress: func(done, total int) {
		started.Do(func() { bar.start(func() (int64, bool) { return int64(total), true }) })
		bar.set(int64(done))
	}}
	cli.TightenHeap()
	before, after, err := corpus.Compact(interruptible(cmd.Context(), tidyTime), args[0], &options)
	bar.stop()
	switch {
	case err != nil:
		return err
	case after < before:
		fmt.Fprintf(os.Stderr, "merged %s into %d\n", cli.Plural(before, "shard"), after)
	case before > 1:
		fmt.Fprintf(os.Stderr, "left %s: no two neighbours of one kind fit in a shard within --memory and --shard-size\n", cli.Plural(before, "shard"))
	default:
		fmt.Fprintln(os.Stderr, "nothing to merge")
	}
	return nil
}
