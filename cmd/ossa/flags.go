package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"
)

// addQueryFlags adds the flags that every query has, and returns --json's value.
func addQueryFlags(cmd *cobra.Command) (asJSON *bool) {
	addThreadsFlag(cmd)
	return cmd.Flags().Bool("json", false, "print JSON Lines")
}

// addThreadsFlag adds --threads. It sets GOMAXPROCS, which all parallel work follows.
func addThreadsFlag(cmd *cobra.Command) {
	cmd.Flags().Func("threads", "use at most `N` processors (default all)", func(value string) error {
		n, err := strconv.Atoi(value)
		if err != nil || n < 0 {
			return errors.New("want a number of processors, or 0 for all")
		}
		runtime.GOMAXPROCS(min(n, runtime.NumCPU()))
		return nil
	})
}

// notNegative refuses a negative value given for any of the named flags.
func notNegative(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if n, err := cmd.Flags().GetInt(name); err == nil && n < 0 && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s is %d, and cannot be negative", name, n)
		}
	}
	return nil
}
