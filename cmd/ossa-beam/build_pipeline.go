package main

import (
	"context"
	"fmt"
	"path"
	"reflect"
	"runtime"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

func init() {
	beam.RegisterCoder(reflect.TypeFor[group](), encodeGroup, decodeGroup)
	beam.RegisterCoder(reflect.TypeFor[outcome](), encodeOutcome, decodeOutcome)
	register.DoFn3x1[context.Context, []byte, func(int, group), error](&readPlanFn{})
	register.DoFn2x2[context.Context, group, outcome, error](&buildGroupFn{})
	register.DoFn3x1[context.Context, int, func(*outcome) bool, error](&proposeFn{})
	register.Emitter2[int, group]()
	register.Iter1[outcome]()
}

// Beam finds a coder by its function's name, which a generic function lacks.
func encodeGroup(g group) ([]byte, error)        { return encode(g) }
func decodeGroup(data []byte) (group, error)     { return decode[group](data) }
func encodeOutcome(o outcome) ([]byte, error)    { return encode(o) }
func decodeOutcome(data []byte) (outcome, error) { return decode[outcome](data) }

// buildJob is what workers know of a build. It reaches them as JSON.
type buildJob struct {
	Run             string // random, so that no other job's files are taken for this one's
	Output          location
	Groups          int
	Settings        shards.Settings
	Share           int // of the memory, for one group
	Memory          int // of that, for building
	ShardSize       int
	Input           files.Options
	Window          int // for reading one group
	Concurrency     int
	AllowDuplicates bool
	ReuseOnly       bool // an index is there, and may not change
}

func (j *buildJob) config() *shards.Config {
	threads := max(runtime.GOMAXPROCS(0)/j.Concurrency, 1)
	return &shards.Config{Settings: j.Settings, Memory: j.Memory, ShardSize: j.ShardSize, Threads: threads}
}

func (j *buildJob) planFile() string     { return path.Join(workDir, j.Run+planSuffix) }
func (j *buildJob) proposalFile() string { return path.Join(workDir, j.Run+proposalSuffix) }

func (j *buildJob) construct(s beam.Scope) {
	groups := beam.ParDo(s.Scope("ReadPlan"), &readPlanFn{*j}, beam.Impulse(s))
	outcomes := beam.ParDo(s.Scope("Build"), &buildGroupFn{*j}, spread(s, groups))
	beam.ParDo0(s.Scope("Propose"), &proposeFn{*j}, gather(s, outcomes))
}

// readPlanFn emits the groups. They come by a file, since a list of a million
// names is more than a runner will take as part of a pipeline.
type readPlanFn struct{ Job buildJob }

func (fn *readPlanFn) ProcessElement(ctx context.Context, _ []byte, emit func(int, group)) error {
	return onWorker(ctx, fn.Job.Output, func(out folder) error {
		groups, err := load[[]group](out, fn.Job.planFile())
		if err != nil {
			return errUnshared(err)
		}
		for _, g := range groups {
			emit(g.Number, g)
		}
		return nil
	})
}

// outcome is what became of a group.
type outcome struct {
	Number   int
	Reused   bool
	Recalled int // shards that an unfinished attempt had built
	Receipt  receipt
}

type buildGroupFn struct{ Job buildJob }

func (fn *buildGroupFn) ProcessElement(ctx context.Context, g group) (outcome, error) {
	var result outcome
	err := onWorker(ctx, fn.Job.Output, func(out folder) (err error) {
		result, err = fn.Job.reuseOrBuild(out, g)
		return err
	})
	return result, err
}

// proposal is a finished build, which only lacks its manifest.
type proposal struct {
	Entries  []shards.Entry
	Tally    files.Summary
	Warnings []string
	Repeats  shards.Repeats
	Reused   int // groups
	Recalled int // shards of the other groups
}

// proposeFn joins the groups, checks their documents' names, and tells the driver.
type proposeFn struct{ Job buildJob }

func (fn *proposeFn) ProcessElement(ctx context.Context, _ int, next func(*outcome) bool) error {
	return onWorker(ctx, fn.Job.Output, func(out folder) error {
		p, err := joinOutcomes(fn.Job.Groups, next)
		if err == nil && !fn.Job.AllowDuplicates {
			err = out.withFiles(func(files shards.Local) (err error) {
				check := shards.NameCheck{Entries: p.Entries, Files: files, Memory: fn.Job.Memory * fn.Job.Concurrency}
				p.Repeats, err = check.Run(ctx)
				return err
			})
		}
		if err != nil {
			return err
		}
		return save(out, fn.Job.proposalFile(), p)
	})
}

// joinOutcomes takes each group once, in the plan's order, however they arrive.
func joinOutcomes(groups int, next func(*outcome) bool) (*proposal, error) {
	outcomes := make([]*outcome, groups)
	for o := new(outcome); next(o); o = new(outcome) {
		outcomes[o.Number] = o
	}
	if lost := slices.Index(outcomes, nil); lost >= 0 {
		return nil, fmt.Errorf("the runner lost group %d of %d", lost+1, groups)
	}
	p := new(proposal)
	for _, o := range outcomes {
		p.Entries = append(p.Entries, o.Receipt.Entries...)
		p.Warnings = append(p.Warnings, o.Receipt.Warnings...)
		p.Tally.Merge(o.Receipt.Tally)
		p.Recalled += o.Recalled
		if o.Reused {
			p.Reused++
		}
	}
	return p, nil
}
