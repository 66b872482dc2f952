// Ossa builds compressed full-text indexes and searches them.
package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
)

// subcommands holds the constructor of each subcommand, by name.
var subcommands = map[string]func() *cobra.Command{
	"add":      newAddCommand,
	"bench":    newBenchCommand,
	"build":    newBuildCommand,
	"compact":  newCompactCommand,
	"count":    newCountCommand,
	"docs":     newDocsCommand,
	"extract":  newExtractCommand,
	"grep":     newGrepCommand,
	"info":     newInfoCommand,
	"locate":   newLocateCommand,
	"merge":    newMergeCommand,
	"next":     newNextCommand,
	"overlap":  newOverlapCommand,
	"remove":   newRemoveCommand,
	"serve":    newServeCommand,
	"skeleton": newSkeletonCommand,
	"update":   newUpdateCommand,
	"verify":   newVerifyCommand,
}

// version is set by a release build, with -ldflags "-X main.version=...".
var version string

// errNoMatch ends a search that found nothing: status 1, and no message.
var errNoMatch = errors.New("no match")

const (
	statusNoMatch     = 1
	statusError       = 2
	statusInterrupted = 130
)

func main() {
	root := newRootCommand(os.Args[1:]...)
	if len(os.Args) == 1 {
		warnf("name a command\n")
		root.SetOut(os.Stderr)
		_ = root.Execute() // prints the help
		os.Exit(statusError)
	}
	cmd, err := root.ExecuteC()
	switch {
	case err == nil, isClosedPipe(err):
	case errors.Is(err, errNoMatch):
		os.Exit(statusNoMatch)
	case errors.Is(err, context.Canceled):
		exitInterrupted()
	default:
		warnf("%s%s", strings.TrimSuffix(err.Error(), "\n"), remedy(cmd, err))
		os.Exit(statusError)
	}
}

// newRootCommand returns the command that runs args. Defining every subcommand's
// flags takes longer than a count, so it leaves out those that args cannot reach.
func newRootCommand(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:   "ossa",
		Short: "Build compressed full-text indexes and search them",
		Example: `  ossa build -o notes.ossa notes/
  ossa count notes.ossa "to be"`,
		Version:       currentVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,

		PersistentPreRunE: checkHelpTopic,
	}
	root.SetFlagErrorFunc(explainFlagError)
	switch {
	case len(args) == 1 && args[0] == "--version":
	case len(args) > 0 && subcommands[args[0]] != nil:
		root.AddCommand(subcommands[args[0]]())
	default:
		for _, name := range slices.Sorted(maps.Keys(subcommands)) {
			root.AddCommand(subcommands[name]())
		}
	}
	return root
}

func currentVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// interruptible returns a context that Ctrl-C cancels, for a command that has
// something to tidy. Other commands just die of the signal. The process ends
// after grace in any case, since a read of a terminal or pipe ignores contexts.
func interruptible(ctx context.Context, grace time.Duration) context.Context {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second Ctrl-C kills at once
		time.AfterFunc(grace, exitInterrupted)
	})
	return ctx
}

func exitInterrupted() {
	warnf("interrupted")
	os.Exit(statusInterrupted)
}

// warnf prints one message on standard error.
func warnf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "ossa: %s\n", cli.Printable(fmt.Sprintf(format, args...)))
}
