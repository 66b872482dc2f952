//go:build man

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// The release tool alone builds this command, so that users do without its libraries.
func init() {
	subcommands["man"] = func() *cobra.Command {
		return &cobra.Command{
			Use:    "man DIR",
			Hidden: true,
			Args:   wantArgs(1, 1),
			RunE: func(_ *cobra.Command, args []string) error {
				root := newRootCommand()
				root.InitDefaultCompletionCmd()
				root.DisableAutoGenTag = true
				return doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "ossa " + root.Version, Manual: "ossa"}, args[0])
			},
		}
	}
}
