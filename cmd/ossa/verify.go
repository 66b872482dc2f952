package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
)

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify INDEX",
		Short: "Check every byte of an index",
		Long: `Check every byte of an index against its checksums, and that its parts agree.
Queries check only what they touch. The exit status is 2 if anything is wrong.`,
		Example: "  ossa verify web.ossa",
		Args:    wantArgs(1, 1),
	}
	asJSON := addQueryFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		index, err := openIndex(cmd, args)
		if err != nil {
			return err
		}
		defer func() { _ = index.Close() }()
		if err := index.Verify(cmd.Context()); err != nil {
			return err
		}
		info := index.Info()
		if *asJSON {
			_, err = fmt.Printf(`{"ok":true,"documents":%d,"shards":%d,"index_bytes":%d}`+"\n", info.Documents, len(info.Shards), info.FileBytes)
		} else {
			_, err = fmt.Printf("ok: %s in %s, %s checked\n", cli.Plural(info.Documents, "document"), cli.Plural(len(info.Shards), "shard"), cli.FormatSize(info.FileBytes))
		}
		return err
	}
	return cmd
}
