package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

type docsJob struct {
	patterns patternFlags
	anyOne   bool
	not      []string
	null     bool
	asJSON   *bool
}

func newDocsCommand() *cobra.Command {
	var job docsJob
	cmd := &cobra.Command{
		Use:   "docs INDEX [PATTERN...]",
		Short: "List the documents that hold all, any or none of some patterns",
		Long: `Print the name of each document that holds every PATTERN, in document order.
With no patterns that is every document. The exit status is 1 if there are none.`,
		Example: `  ossa docs src.ossa "Lock()" --not "Unlock()"
  ossa docs src.ossa --any -i fixme hack
  ossa docs src.ossa -0 -w oldName | xargs -0 sed -i s/oldName/newName/g`,
		Args: wantArgs(1, -1),
		RunE: job.run,
	}
	cmd.Flags().BoolVar(&job.anyOne, "any", false, "one of the patterns is enough")
	cmd.Flags().StringArrayVar(&job.not, "not", nil, "leave out documents that hold `PATTERN`; repeatable")
	cmd.Flags().BoolVarP(&job.null, "null", "0", false, "end each name with a zero byte and escape nothing, for xargs -0")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *docsJob) run(cmd *cobra.Command, args []string) error {
	if j.null && *j.asJSON {
		return usageError(cmd, "--null and --json are two forms of output: choose one")
	}
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	wanted, err := j.patterns.queries(args[1:]...)
	if err != nil {
		return err
	}
	filter := corpus.Filter{All: wanted}
	if j.anyOne {
		if len(wanted) == 0 {
			return usageError(cmd, "--any needs a pattern")
		}
		filter = corpus.Filter{Any: wanted}
	}
	filter.None, err = j.patterns.queries(j.not...)
	if err != nil {
		return err
	}
	docs, err := index.FindDocuments(cmd.Context(), filter)
	if err != nil {
		return err
	}
	if docs.IsEmpty() {
		j.patterns.advise(index, wanted...)
		return errNoMatch
	}

	out, style := newStdout(), newStyle(*j.asJSON)
	for rest := docs.Iterator(); rest.HasNext(); {
		record, err := j.appendName(out.AvailableBuffer(), style, index, int(rest.Next()))
		if err == nil {
			_, err = out.Write(record)
		}
		if err != nil {
			return cmp.Or(err, out.Flush())
		}
	}
	return out.Flush()
}

func (j *docsJob) appendName(record []byte, style cli.Style, index *corpus.Index, doc int) ([]byte, error) {
	name, err := index.Name(doc)
	switch {
	case err != nil:
		return nil, err
	case style.JSON:
		record, err = cli.AppendOrigin(appendJSONDocument(record, doc, name), index, doc)
		return append(record, "}\n"...), err
	case j.null && style.Terminal:
		return append(append(record, cli.Printable(name)...), 0), nil
	case j.null:
		return append(append(record, name...), 0), nil
	}
	return append(style.AppendField(record, []byte(name)), '\n'), nil
}
