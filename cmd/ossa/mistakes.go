package main

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

// explainFlagError adds the way out to a flag that could not be parsed.
func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && invalid.GetFlag().Value.Type() == "int" && errors.Is(err, strconv.ErrSyntax) {
		err = fmt.Errorf("--%s takes a whole number, not %q", invalid.GetFlag().Name, invalid.GetValue())
	}
	_, isUnknown := errors.AsType[*pflag.NotExistError](err)
	_, isMalformed := errors.AsType[*pflag.InvalidSyntaxError](err)
	err = fmt.Errorf("%w\nsee '%s --help'", err, cmd.CommandPath())
	if (isUnknown || isMalformed) && strings.Contains(cmd.Use, "PATTERN") {
		return fmt.Errorf("%w; or if that is a pattern, %s", err, dashAdvice(cmd))
	}
	return err
}

func dashAdvice(cmd *cobra.Command) string {
	return "put -- before it: " + cmd.CommandPath() + " INDEX -- -pattern"
}

// checkHelpTopic refuses help for an unknown command, which cobra takes for a success.
func checkHelpTopic(cmd *cobra.Command, args []string) (err error) {
	if cmd.Name() == "help" {
		_, _, err = cmd.Root().Find(args)
	}
	return err
}

// wantArgs accepts from least to most arguments; a negative most is no limit.
func wantArgs(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(cmd, "too few arguments")
		case most >= 0 && len(args) > most:
			return usageError(cmd, fmt.Sprintf("unexpected argument %q (quote an argument that has spaces)", args[most]))
		}
		return nil
	}
}

// warnIdle names those of some flags that were given, though they change nothing.
func warnIdle(cmd *cobra.Command, where string, flags ...string) {
	for _, flag := range flags {
		if cmd.Flags().Changed(flag) {
			warnf("--%s has no effect %s", flag, where)
		}
	}
}

func usageError(cmd *cobra.Command, problem string) error {
	return fmt.Errorf("%s\nusage: %s", problem, cmd.UseLine())
}

// samplesAdvice is the way from an index that only counts to one that does all.
var samplesAdvice = fmt.Sprintf("convert it with 'ossa compact INDEX --sample %d', which needs none of its inputs, or build it again without --sample 0", fmindex.DefaultSampleRate)

// remedy returns advice, in the command's terms, for an error of the library.
func remedy(cmd *cobra.Command, err error) string {
	// Cobra has no error of its own for an unknown command, but then none has run.
	if !cmd.HasParent() && !cmd.Flags().Parsed() || cmd.Name() == "help" && cmd.Flags().NArg() > 0 {
		return "\n'ossa --help' lists the commands"
	}
	if advice := cli.WindowAdvice(err, cmd.Flags().Lookup("memory") != nil); advice != "" {
		return "\n" + advice
	}
	for _, known := range []struct {
		cause  error
		advice string
	}{
		{corpus.ErrExists, "replace it with --force, or extend it with 'ossa add'"},
		{corpus.ErrLocked, "try again when it has finished"},
		{corpus.ErrDuplicate, "nothing was changed; leave that input out, follow its changes with 'ossa update', or keep both with --allow-duplicates"},
		{corpus.ErrBudget, "raise --memory"},
		{corpus.ErrTooLong, samplesAdvice},
		{corpus.ErrWorkLimit, narrowerSearch(cmd) + ", or raise --work-limit"},
		{corpus.ErrNoDocument, "nothing was removed; give names as 'ossa docs' prints them"},
		{fmindex.ErrCountOnly, samplesAdvice},
		{fmindex.ErrVersion, "use the version of ossa that built the index, or build it again"},
		{fmindex.ErrDamaged, "restore the index from a copy, or build it again with 'ossa build --force'"},
		{fmindex.ErrTruncated, "copy the index again, or build it again with 'ossa build --force'; if another host was changing it, first try again"},
		{diskFull(), "free some space and run the command again"},
	} {
		if errors.Is(err, known.cause) {
			return "\n" + known.advice
		}
	}
	return pathRemedy(err)
}

// narrowerSearch says how to make the command's search take less work.
func narrowerSearch(cmd *cobra.Command) string {
	switch {
	case cmd.Flags().Changed("regex"):
		return "make the expression more specific"
	case cmd.Flags().Changed("edits"):
		return "allow fewer --edits"
	}
	return "allow fewer --mismatches"
}

// pathRemedy returns advice for a bad path, unless a second line of err gives some.
func pathRemedy(err error) string {
	switch {
	case strings.Contains(err.Error(), "\n"):
		return ""
	case errors.Is(err, syscall.EISDIR):
		return "\nname a file, not a directory"
	case errors.Is(err, syscall.ENOTDIR):
		return "\ncheck the path: a part of it is a file"
	case errors.Is(err, fs.ErrNotExist):
		return "\ncheck the path"
	}
	return ""
}

// diskFull returns the system's error for a full disk. Windows never gives ENOSPC.
func diskFull() error {
	const windowsDiskFull = syscall.Errno(112)
	if runtime.GOOS == "windows" {
		return windowsDiskFull
	}
	return syscall.ENOSPC
}
