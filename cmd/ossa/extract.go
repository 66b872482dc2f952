package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

type extractJob struct {
	name                   string
	number, offset, length int
	asJSON                 *bool
}

func newExtractCommand() *cobra.Command {
	var job extractJob
	cmd := &cobra.Command{
		Use:   "extract INDEX",
		Short: "Print a document's text from the index",
		Long: `Print the bytes of a document, or of part of one, as they were indexed. If no
document is named, print them all in order, with nothing between them.`,
		Example: `  ossa extract src.ossa --doc src/main.go
  ossa extract genome.ossa --doc chr1 --offset 10000 --length 80`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usageError(cmd, fmt.Sprintf("unexpected argument %q: give the index alone, and a document's name with --doc", args[1]))
			}
			return wantArgs(1, 1)(cmd, args)
		},
		RunE: job.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&job.name, "doc", "", "the document's `NAME`")
	flags.IntVar(&job.number, "doc-number", 0, "the document's number `N`, from 0, as locate --json prints it")
	flags.IntVar(&job.offset, "offset", 0, "start `N` bytes into the document")
	flags.IntVar(&job.length, "length", -1, "print at most `N` bytes; -1 is all")
	cmd.MarkFlagsMutuallyExclusive("doc", "doc-number")
	job.asJSON = addQueryFlags(cmd)
	return cmd
}

func (j *extractJob) run(cmd *cobra.Command, args []string) error {
	if err := notNegative(cmd, "doc-number", "offset"); err != nil {
		return err
	}
	if j.length < -1 {
		return notNegative(cmd, "length")
	}
	index, err := openIndex(cmd, args)
	if err != nil {
		return err
	}
	defer func() { _ = index.Close() }()
	first, end, err := j.chooseDocuments(cmd, index)
	if err != nil {
		return err
	}
	out := newStdout()
	if end-first > 1 && j.offset == 0 && j.length < 0 && !*j.asJSON {
		return cmp.Or(index.ExtractAll(cmd.Context(), out), out.Flush())
	}
	for doc := first; doc < end && err == nil; doc++ {
		if !index.Removed(doc) {
			err = j.extract(cmd.Context(), out, index, doc)
		}
	}
	return cmp.Or(err, out.Flush())
}

func (j *extractJob) chooseDocuments(cmd *cobra.Command, index *corpus.Index) (first, end int, err error) {
	documents := index.NumDocuments()
	switch {
	case cmd.Flags().Changed("doc"):
		doc, err := lookupOne(cmd.Context(), index, j.name)
		return doc, doc + 1, err
	case cmd.Flags().Changed("doc-number"):
		if j.number >= documents {
			return 0, 0, fmt.Errorf("there is no document %d: the index has %s, numbered from 0", j.number, cli.Plural(documents, "document"))
		}
		if index.Removed(j.number) {
			return 0, 0, fmt.Errorf("document %d was removed", j.number)
		}
		return j.number, j.number + 1, nil
	case index.Info().Documents > 1 && (j.offset > 0 || j.length >= 0):
		return 0, 0, fmt.Errorf("--offset and --length apply to one document, and the index has %d; choose one with --doc", index.Info().Documents)
	}
	return 0, documents, nil
}

func lookupOne(ctx context.Context, index *corpus.Index, name string) (int, error) {
	docs, err := index.Lookup(ctx, name)
	switch {
	case err != nil:
		return 0, err
	case len(docs) == 1:
		return docs[0], nil
	case len(docs) > 1:
		return 0, fmt.Errorf("%d documents are named %q, the first two being numbers %d and %d; choose one with --doc-number",
			len(docs), name, docs[0], docs[1])
	case index.Info().Documents == 0:
		return 0, errors.New("the index has no documents")
	}
	first := 0
	for index.Removed(first) {
		first++
	}
	example, err := index.Name(first)
	return 0, cmp.Or(err, fmt.Errorf("no document is named %q; names are paths as given or record IDs, such as %q", name, example))
}

func (j *extractJob) extract(ctx context.Context, out *bufio.Writer, index *corpus.Index, doc int) error {
	if !*j.asJSON {
		return index.Extract(ctx, out, doc, j.offset, j.length)
	}
	name, err := index.Name(doc)
	if err != nil {
		return err
	}
	parts := jsonParts{out: out, prefix: appendJSONDocument(nil, doc, name), offset: j.offset}
	if err := index.Extract(ctx, &parts, doc, j.offset, j.length); err != nil {
		return err
	}
	return parts.emit(len(parts.pending))
}

// jsonParts prints a document as JSON objects of about a mebibyte of text each.
type jsonParts struct {
	out     io.Writer
	prefix  []byte
	offset  int
	pending []byte
}

func (p *jsonParts) Write(text []byte) (int, error) {
	const partSize = 1 << 20
	p.pending = append(p.pending, text...)
	for len(p.pending) > partSize {
		n := partSize
		for n > partSize-utf8.UTFMax && !utf8.RuneStart(p.pending[n]) {
			n--
		}
		if err := p.emit(n); err != nil {
			return 0, err
		}
	}
	return len(text), nil
}

func (p *jsonParts) emit(n int) error {
	line := fmt.Appendf(nil, `%s,"offset":%d,"length":%d,`, p.prefix, p.offset, n)
	_, err := p.out.Write(append(cli.AppendJSONText(line, "text", p.pending[:n]), "}\n"...))
	p.offset, p.pending = p.offset+n, append(p.pending[:0], p.pending[n:]...)
	return err
}
