package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
)

func init() { subcommands = append(subcommands, newDocsCommand) }

type docsJob struct {
	patterns patternFlags
	anyOne   bool
	not      []string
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
  ossa docs src.ossa --any -i fixme hack`,
		Args: wantArgs(1, -1),
		RunE: job.run,
	}
	cmd.Flags().BoolVar(&job.anyOne, "any", false, "one of the patterns is enough")
	cmd.Flags().StringArrayVar(&job.not, "not", nil, "leave out documents that hold `PATTERN`; repeatable")
	job.patterns.addFlags(cmd)
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *docsJob) run(cmd *cobra.Command, args []string) error {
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
		if filter = (corpus.Filter{Any: wanted}); len(wanted) == 0 {
			return usageError(cmd, "--any needs a pattern")
		}
	}
	if filter.None, err = j.patterns.queries(j.not...); err != nil {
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
		doc := int(rest.Next())
		name, err := index.Name(doc)
		if err != nil {
			return cmp.Or(err, out.Flush())
		}
		line := out.AvailableBuffer()
		if style.JSON {
			line = append(appendJSONDocument(line, doc, name), '}')
		} else {
			line = style.AppendField(line, []byte(name))
		}
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}
