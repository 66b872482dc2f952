package main

import (
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
)

func newAddCommand() *cobra.Command {
	var job writeJob
	cmd := &cobra.Command{
		Use:   "add INDEX INPUT...",
		Short: "Add documents to an index",
		Long: `Add documents to an index, in new shards with the index's own preset, layout and
sample rate. A name that is already in the index is refused; to follow changed
files, use 'ossa update'.`,
		Example: "  ossa add web.ossa pages-2026-05.jsonl.zst",
		Args:    job.inputs.wantArgs(2, -1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := job.keepKind(cmd, args); err != nil {
				return err
			}
			return job.run(cmd.Context(), corpus.Append, args[0], args[1:])
		},
	}
	job.addFlags(cmd)
	return cmd
}
