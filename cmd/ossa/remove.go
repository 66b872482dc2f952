package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

func newRemoveCommand() *cobra.Command {
	var list string
	cmd := &cobra.Command{
		Use:   "remove INDEX NAME...",
		Short: "Take documents out of an index",
		Long: `Take out every document that has NAME, or that came from the file NAME. A NAME
that ends in / takes a whole directory. If any NAME takes none, nothing is removed.

From then on no query counts or shows them. Their text stays in the index's files
until 'ossa compact'. Even then its notes keep each file's name and a hash of its
documents, by which 'ossa update' keeps them out, until an update finds it gone.`,
		Example: `  ossa remove web.ossa pages.jsonl:1041
  ossa docs src.ossa -0 'BEGIN PRIVATE KEY' | ossa remove src.ossa --files-from -`,
		Args: func(cmd *cobra.Command, args []string) error {
			if list != "" {
				return wantArgs(1, -1)(cmd, args)
			}
			return wantArgs(2, -1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error { return runRemove(cmd, args, list) },
	}
	cmd.Flags().StringVar(&list, "files-from", "", "also take the names in `FILE` (- is standard input), one a line or ended by NUL")
	addThreadsFlag(cmd)
	return cmd
}

func runRemove(cmd *cobra.Command, args []string, list string) error {
	if _, err := corpus.Stat(args[0]); err != nil {
		return explainNotIndex(cmd, args, err)
	}
	names := args[1:]
	if list != "" {
		listed, err := cli.ReadList(list)
		if err != nil {
			return err
		}
		names = append(names, listed...)
	}
	removed, err := corpus.Remove(interruptible(cmd.Context(), tidyTime), args[0], names...)
	if errors.Is(err, corpus.ErrNoDocument) {
		if dir := directoryAmong(args[0], names); dir != "" {
			return fmt.Errorf("%w; to take a whole directory, name it %q", err, dir)
		}
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "removed %s", cli.Plural(removed, "document"))
	if removed > 0 {
		fmt.Fprint(os.Stderr, "; the text stays in the index's files until 'ossa compact'")
	}
	fmt.Fprintln(os.Stderr)
	return nil
}

// directoryAmong returns, with a slash, one of names that the index has documents
// under. It serves a hint, so an index that cannot be read has none.
func directoryAmong(index string, names []string) string {
	ix, err := corpus.Open(index)
	if err != nil {
		return ""
	}
	defer func() { _ = ix.Close() }()
	given := make(map[string]bool, len(names))
	for _, name := range names {
		given[name] = true
	}
	for doc := range ix.NumDocuments() {
		name, nameErr := ix.Name(doc)
		source, sourceErr := ix.Source(doc)
		if nameErr != nil || sourceErr != nil {
			return ""
		}
		file := cmp.Or(source, name)
		for end, c := range file {
			if c == '/' && given[file[:end]] && !ix.Removed(doc) {
				return file[:end+1]
			}
		}
	}
	return ""
}
