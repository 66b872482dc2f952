package main

import (
	"encoding/hex"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

type nextJob struct {
	patterns patternFlags
	asJSON   *bool
}

func newNextCommand() *cobra.Command {
	var job nextJob
	cmd := &cobra.Command{
		Use:   "next INDEX PATTERN",
		Short: "Count the characters that follow a pattern",
		Long: `Print COUNT, a tab and CHARACTER for each character that follows the pattern, the
most frequent first. A character is UTF-8, or else one byte. An occurrence at the
end of a document is followed by none. It is not defined for -E, --edits or
--both-strands.`,
		Example: `  ossa next books.ossa "to be or not to "`,
		Args:    wantArgs(2, 2),
		RunE:    job.patterns.withQuery(job.run),
	}
	job.patterns.addFlags(cmd)
	// Followers refuses these, and says why, which an unknown flag would not.
	for _, name := range []string{"regex", "edits", "both-strands"} {
		cmd.Flags().Lookup(name).Hidden = true
	}
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *nextJob) run(cmd *cobra.Command, index *corpus.Index, q corpus.Query) error {
	followers, err := index.Followers(cmd.Context(), q)
	if err != nil {
		return err
	}
	if len(followers) == 0 {
		j.patterns.advise(index, q)
	}
	var out []byte
	style := newStyle(*j.asJSON)
	for _, f := range followers {
		character := []byte(f.Text)
		if j.patterns.hex {
			character = hex.AppendEncode(nil, character)
		}
		if style.JSON {
			out = append(cli.AppendJSONText(fmt.Appendf(out, `{"count":%d,`, f.Count), "character", character), "}\n"...)
		} else {
			out = append(style.AppendField(append(appendInt(out, f.Count), '\t'), character), '\n')
		}
	}
	_, err = os.Stdout.Write(out)
	return err
}
