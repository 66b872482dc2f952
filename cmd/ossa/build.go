package main

import (
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
)

func newBuildCommand() *cobra.Command {
	var (
		job    writeJob
		output string
	)
	cmd := &cobra.Command{
		Use:   "build -o INDEX INPUT...",
		Short: "Build an index of files, directories or standard input",
		Long: `Build an index of files, directories (recursively) or standard input (-).
Compression, encoding and format are found from each file's content.`,
		Example: `  ossa build -o src.ossa --include '*.go' ~/src
  ossa build -o web.ossa --memory 2GiB --preset small pages-*.jsonl.zst`,
		Args: job.inputs.wantArgs(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if output == "" {
				return usageError(cmd, "name the index to make with -o")
			}
			if err := job.checkKind(cmd); err != nil {
				return err
			}
			return job.run(cmd.Context(), corpus.Create, output, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&output, "output", "o", "", "the directory to make the `INDEX` in")
	job.addKindFlags(cmd)
	flags.BoolVar(&job.options.Replace, "force", false, "replace an index that is already there")
	job.addFlags(cmd)
	return cmd
}
