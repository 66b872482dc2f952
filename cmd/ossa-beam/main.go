// Ossa-beam builds ossa indexes, and counts in them, on a cluster run by Apache Beam.
//
// Both jobs have one shape. The driver, which is the process that the user
// starts, checks what it can and leaves a plan in storage. Workers, which run
// this same program, only add files that nothing refers to yet. When the runner
// says that the job is done, the driver publishes the result in one atomic write.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

const (
	statusError       = 2
	statusInterrupted = 130
)

func main() {
	// Beam's boot loader starts a worker with flags alone, and Init then never returns.
	if slices.Index(os.Args, "--worker=true") == 1 {
		flag.Parse()
		beam.Init()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	switch err := newRootCommand().ExecuteContext(ctx); {
	case err == nil:
	case errors.Is(err, errDryRun):
		warnf("%v", err)
	case ctx.Err() != nil:
		warnf("interrupted; a job on a cluster publishes nothing now, but runs until it is cancelled there")
		os.Exit(statusInterrupted)
	default:
		warnf("%v%s", err, remedy(err))
		os.Exit(statusError)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ossa-beam",
		Short: "Build ossa indexes, and count in them, across a cluster",
		Long: `Build ossa indexes, and count in them, across a cluster with Apache Beam.
Paths are local, gs://BUCKET/KEY or s3://BUCKET/KEY. Beam's own flags are accepted.

With no --runner the job runs in this process on Prism, which listens on every
network interface and asks for no password.`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\nsee '%s --help'", err, cmd.CommandPath())
	})
	runner := newRunner(root.PersistentFlags())
	root.AddCommand(newBuildCommand(runner), newCountCommand(runner))
	return root
}

// remedy returns advice, in this command's terms, for an error of the library.
func remedy(err error) string {
	if advice := cli.WindowAdvice(err, true); advice != "" {
		return "\n" + advice
	}
	for _, known := range []struct {
		cause  error
		advice string
	}{
		{shards.ErrExists, "replace it with --force"},
		{shards.ErrLocked, "try again when it has finished"},
		{shards.ErrDuplicate, "leave that input out, or keep both with --allow-duplicates"},
		{shards.ErrBudget, "raise --memory, or lower --concurrency"},
		{shards.ErrTooLong, "convert the index with 'ossa compact INDEX --sample 32', or build it without --sample 0"},
		{fmindex.ErrVersion, "use the version of ossa that built the index, or build it again"},
		{fmindex.ErrDamaged, "repair the index by running its build again with --force"},
		{fmindex.ErrTruncated, "repair the index by running its build again with --force"},
	} {
		if errors.Is(err, known.cause) {
			return "\n" + known.advice
		}
	}
	return ""
}

// warnf prints one message on standard error.
func warnf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "ossa-beam: %s\n", cli.Printable(fmt.Sprintf(format, args...)))
}
