package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// explainFlagError adds the way out to a flag that could not be parsed.
func explainFlagError(cmd *cobra.Command, err error) error {
	isFlagLike := strings.HasPrefix(err.Error(), "unknown ") || strings.HasPrefix(err.Error(), "bad flag syntax")
	if isFlagLike && strings.Contains(cmd.Use, "PATTERN") {
		return fmt.Errorf("%w\nif that is a pattern, put -- before it: %s INDEX -- -pattern", err, cmd.CommandPath())
	}
	return fmt.Errorf("%w\nsee '%s --help'", err, cmd.CommandPath())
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

func usageError(cmd *cobra.Command, problem string) error {
	return fmt.Errorf("%s\nusage: %s", problem, cmd.UseLine())
}

// remedy returns advice, in the command's terms, for an error of the library.
func remedy(_ *cobra.Command, _ error) string { return "" }
