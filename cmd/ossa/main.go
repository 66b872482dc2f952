// Ossa builds compressed full-text indexes and searches them.
package main

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// subcommands holds one constructor from each subcommand's file.
var subcommands []func() *cobra.Command

func main() {
	root := &cobra.Command{
		Use:           "ossa",
		Short:         "Build compressed full-text indexes and search them",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, newCommand := range subcommands {
		root.AddCommand(newCommand())
	}
	if err := root.ExecuteContext(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "ossa:", err)
		os.Exit(2)
	}
}
