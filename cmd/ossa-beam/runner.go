package main

import (
	"context"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"
	"github.com/spf13/pflag"
)

// runner hands pipelines to the Beam runner that the flags choose.
type runner struct{ verbose bool }

// newRunner offers Beam's flags, of which help shows the few that every cluster needs.
func newRunner(flags *pflag.FlagSet) *runner {
	shown := map[string]string{
		"runner":             "the Beam runner's `NAME`: prism, flink, spark, dataflow or universal (default prism)",
		"endpoint":           "the job server's `HOST:PORT`",
		"environment_type":   "the `KIND` of worker: DOCKER, PROCESS, EXTERNAL or LOOPBACK",
		"environment_config": "the workers' image, command or pool `ADDRESS`",
		"worker_binary":      "the `FILE` that workers run (default this program)",
	}
	flag.VisitAll(func(f *flag.Flag) {
		// Beam forwards to the runner only the flags that package flag saw being set.
		set := func(value string) error { return flag.Set(f.Name, value) }
		if b, ok := f.Value.(interface{ IsBoolFlag() bool }); ok && b.IsBoolFlag() {
			flags.BoolFunc(f.Name, f.Usage, set)
		} else {
			flags.Func(f.Name, shown[f.Name], set)
		}
		flags.Lookup(f.Name).Hidden = shown[f.Name] == ""
	})
	r := new(runner)
	flags.BoolVar(&r.verbose, "verbose", false, "print the embedded runner's log, and Beam's whole account of a failure")
	return r
}

var (
	prismNames    = []string{"", "prism", "PrismRunner"}
	serverNames   = []string{"flink", "FlinkRunner", "spark", "SparkRunner", "universal", "portable", "PortableRunner"}
	dataflowNames = []string{"dataflow", "DataflowRunner"}
	environments  = []string{"", "docker", "process", "external", "loopback"}
)

func isEmbedded() bool {
	return *jobopts.Endpoint == "" && slices.Contains(prismNames, *runners.Runner)
}

func isDryRun() bool { return flag.Lookup("dry_run").Value.String() == "true" }

var errDryRun = errors.New("dry run: no job was submitted")

// checkFlags refuses what Beam would ignore, misread, or meet by ending the
// process with the output locked.
func checkFlags() error {
	const needsDriver = "cannot be used: this process publishes the result when the job ends"
	switch name := *runners.Runner; {
	case !slices.Contains(slices.Concat(prismNames, serverNames, dataflowNames), name):
		return fmt.Errorf("unknown runner %q: use prism, flink, spark, dataflow or universal", name)
	case slices.Contains(serverNames, name) && *jobopts.Endpoint == "":
		return fmt.Errorf("--runner %s needs its job server's address: give --endpoint HOST:PORT", name)
	case !slices.Contains(environments, strings.ToLower(*jobopts.EnvironmentType)):
		return fmt.Errorf("unknown --environment_type %q: use DOCKER, PROCESS, EXTERNAL or LOOPBACK", *jobopts.EnvironmentType)
	case *jobopts.Async:
		return errors.New("--async " + needsDriver)
	case flag.Lookup("template_location").Value.String() != "":
		return errors.New("--template_location " + needsDriver)
	case isDryRun() && !slices.Contains(dataflowNames, name):
		return errors.New("--dry_run is for --runner dataflow; any other runner would run the job")
	}
	return nil
}

// prepare readies Beam before any work.
func (r *runner) prepare() error {
	if err := checkFlags(); err != nil {
		return err
	}
	beam.Init()
	if isEmbedded() && !r.verbose {
		slog.SetDefault(slog.New(slog.DiscardHandler))
	}
	inProcess := jobopts.IsLoopback() || isEmbedded() && *jobopts.EnvironmentType == ""
	if inProcess || *jobopts.WorkerBinary != "" {
		return nil
	}
	// Left to itself, Beam would look for this program's source and compile it.
	if runtime.GOOS != "linux" {
		return errors.New("workers run Linux: name a Linux build of ossa-beam with --worker_binary")
	}
	var err error
	*jobopts.WorkerBinary, err = os.Executable()
	return err
}

// run waits for a pipeline to end. Beam reports a cancelled job as a success, so
// the caller must look for the job's result.
func (r *runner) run(ctx context.Context, construct func(beam.Scope)) error {
	pipeline, scope := beam.NewPipelineWithRoot()
	construct(scope)
	err := await(ctx, func() error { return beamx.Run(ctx, pipeline) })
	switch {
	case err == nil && isDryRun():
		return errDryRun
	case err == nil:
		return nil
	}
	if cause, ok := workerMessage(err); ok && !r.verbose {
		return errors.New(cause)
	}
	return errors.New(strings.TrimSpace(err.Error()))
}

// await returns when job or ctx ends, since Beam's wait for Dataflow heeds no
// context. A panic, which is how Beam refuses some flags, becomes an error.
func await(ctx context.Context, job func() error) error {
	ended := make(chan error, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				ended <- fmt.Errorf("cannot submit the job: %v", cause)
			}
		}()
		ended <- job()
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// errNoResult describes a job that ended without failing or finishing.
func errNoResult(cause error) error {
	return fmt.Errorf("the job ended without a result; it may have been cancelled: %w", cause)
}

// A worker's error reaches the driver as text, deep in the runner's own account
// of the failure. A copy in hexadecimal survives whatever quoting that adds.
var workerMark = regexp.MustCompile(`\[ossa-beam:([0-9a-f]+)\]`)

// forDriver marks a worker's error, or nil, for workerMessage to find.
func forDriver(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w [ossa-beam:%x]", err, err.Error()+remedy(err))
}

func workerMessage(err error) (message string, ok bool) {
	match := workerMark.FindStringSubmatch(err.Error())
	if match == nil {
		return "", false
	}
	text, err := hex.DecodeString(match[1])
	return string(text), err == nil
}
