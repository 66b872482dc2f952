package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"sort"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

const (
	// defaultMemory is fixed, since the driver's machine says nothing of the workers'.
	defaultMemory = 4 << 30
	// beamMemory is set aside for Beam's code and buffers in a worker.
	beamMemory = 128 << 20
)

type buildFlags struct {
	inputs                       []string
	output, list                 string
	finder                       files.Reader // of the inputs
	memory, shardSize, groupSize cli.Size
	force                        bool
	job                          buildJob
}

func newBuildCommand(r *runner) *cobra.Command {
	var b buildFlags
	cmd := &cobra.Command{
		Use:   "build --input GLOB --output DIR",
		Short: "Build an index on a cluster",
		Long: `Build an ordinary index of the files that each GLOB matches. Workers build groups
of files into shards, and the manifest is written last. Running the command again
reuses the shards that are finished, if their input is unchanged.`,
		Example: `  ossa-beam build --input 'pages/*.jsonl.zst' --output web.ossa
  ossa-beam build --input 's3://corpus/*.jsonl.zst' --output s3://indexes/web \
    --memory 8GiB --runner flink --endpoint localhost:8099`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unexpected argument %q; quote the glob of --input, so that the shell leaves it alone", args[0])
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return b.run(cmd.Context(), r) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&b.inputs, "input", nil, "index what `GLOB` matches; may be repeated")
	flags.StringVarP(&b.output, "output", "o", "", "the `DIR` to make the index in")
	flags.Var(&b.memory, "memory", "bound on the resident memory of each worker process (default 4GiB)")
	flags.IntVar(&b.job.Concurrency, "concurrency", 1, "let a worker process build `N` groups at once, sharing --memory")
	flags.Var(&b.shardSize, "shard-size", "bound on the text of one shard (default what the memory allows)")
	flags.Var(&b.groupSize, "group-size", "bound on the stored size of one group of files (default what fills a shard)")
	flags.BoolVar(&b.force, "force", false, "replace an index that is already there")
	flags.BoolVar(&b.job.AllowDuplicates, "allow-duplicates", false, "do not check that documents' names differ")
	cli.AddSettingsFlags(flags, &b.job.Settings.Preset, &b.job.Settings.Layout, &b.job.Settings.Shape, &b.job.Settings.SampleRate)
	cli.AddInputFlags(flags, &b.job.Input)
	flags.StringVar(&b.list, "files-from", "", "also read the local paths in `FILE` (- is standard input), which end in newlines or NULs")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if warning := cli.LayoutWarning(flags, b.job.Settings.Preset, b.job.Settings.Layout); warning != "" {
			warnf("%s", warning)
		}
		if b.list != "" {
			return requireFlags(cmd, "output")
		}
		return requireFlags(cmd, "input", "output")
	}
	return cmd
}

// requireFlags refuses flags that are missing or, like an unset variable in a script, empty.
func requireFlags(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if f := cmd.Flags().Lookup(name); !f.Changed || f.Value.String() == "" {
			return fmt.Errorf("--%s is needed\nusage: %s", name, cmd.UseLine())
		}
	}
	return nil
}

func (b *buildFlags) run(ctx context.Context, r *runner) error {
	start := time.Now()
	if err := r.prepare(); err != nil {
		return err
	}
	groups, err := b.plan(ctx)
	if err != nil {
		return err
	}
	job := &b.job
	out, err := claimOutput(ctx, job.Output, groups, b.force)
	if err != nil {
		return err
	}
	defer out.release()
	job.ReuseOnly = out.kept != nil

	defer out.discard(job.planFile())
	defer out.discard(job.proposalFile())
	if err := save(out.folder, job.planFile(), groups); err != nil {
		return err
	}
	if err := r.run(ctx, job.construct); err != nil {
		return err
	}
	result, err := load[proposal](out.folder, job.proposalFile())
	if err != nil {
		return errNoResult(err)
	}
	m := &shards.Manifest{Settings: job.Settings, ShardSize: job.ShardSize, AllowDuplicates: job.AllowDuplicates, Entries: result.Entries}
	if err := out.commit(m); err != nil {
		return err
	}
	if shards.CheckWritable(m.Entries) != nil { // ossa-beam count can use it all the same
		warnf("%d shards are more than ossa can open on this machine; merge them with 'ossa compact'", len(m.Entries))
	}
	b.report(&result, time.Since(start))
	return nil
}

// plan completes the job, and returns its groups. It writes nothing.
func (b *buildFlags) plan(ctx context.Context) ([]group, error) {
	job := &b.job
	job.Run = rand.Text()
	job.Settings, job.ShardSize = job.Settings.Normal(), int(b.shardSize)
	if err := job.divideMemory(cmp.Or(int(b.memory), defaultMemory)); err != nil {
		return nil, err
	}
	if err := cmp.Or(job.config().Validate(), job.Input.Validate()); err != nil {
		return nil, err
	}
	recipe, err := job.recipe(ctx)
	if err != nil {
		return nil, err
	}
	job.Output, err = locate(b.output)
	if err != nil {
		return nil, err
	}
	job.Output.Scratch = workDir
	b.finder.Options = job.Input
	if b.list != "" {
		b.finder.Listed, err = cli.ReadList(b.list)
		if err != nil {
			return nil, err
		}
	}
	found, err := findFiles(ctx, b.inputs, &b.finder, job.Output)
	if err != nil {
		return nil, err
	}
	groups := planGroups(found, int64(cmp.Or(int(b.groupSize), defaultGroupSize(job.config().Capacity()))), recipe)
	job.Groups = len(groups)
	return groups, nil
}

// divideMemory shares a worker's memory between Beam and the groups under way.
func (j *buildJob) divideMemory(total int) error {
	switch {
	case j.Concurrency < 1 || j.Concurrency > maxConcurrency:
		return fmt.Errorf("--concurrency is %d, and must be from 1 to %d", j.Concurrency, maxConcurrency)
	case j.Settings.SampleRate < 0:
		return fmt.Errorf("--sample is %d, and cannot be negative", j.Settings.SampleRate)
	}
	share := func(total int) int { return max((total-beamMemory)/j.Concurrency, 1) }
	divide := func(total int) (cli.Budget, error) { return cli.Divide(share(total), j.config().MinMemory()) }
	budget, err := divide(total)
	if err != nil {
		least := sort.Search(1<<20, func(mebibytes int) bool {
			_, err := divide(mebibytes << 20)
			return err == nil
		})
		return fmt.Errorf("%w: %s, where at least %d MiB is needed", shards.ErrBudget, cli.FormatSize(total), least)
	}
	j.Share, j.Memory, j.Window = share(total), budget.Build, budget.Window
	return nil
}

func (b *buildFlags) report(p *proposal, elapsed time.Duration) {
	for _, warning := range p.Warnings {
		warnf("%s", warning)
	}
	b.finder.Summary.Merge(p.Tally)
	for _, warning := range b.finder.Summary.Warnings() {
		warnf("%s", warning)
	}
	if p.Repeats.Count > 0 {
		warnf("%s", cli.RepeatsWarning(p.Repeats.Count, p.Repeats.Example))
	}
	cli.PrintKinds(os.Stderr, p.Tally.Kinds)
	fmt.Fprintf(os.Stderr, "built %s of files and reused %d\n", cli.Plural(b.job.Groups-p.Reused, "group"), p.Reused)
	if p.Recalled > 0 {
		fmt.Fprintf(os.Stderr, "reused %s of unfinished groups\n", cli.Plural(p.Recalled, "shard"))
	}
	sum := shards.Sum(p.Entries)
	totals := corpus.Summary{Documents: sum.Documents, TextBytes: sum.TextBytes, FileBytes: sum.FileBytes, Shards: len(p.Entries)}
	cli.PrintIndexed(os.Stderr, totals, elapsed, b.output)
}
