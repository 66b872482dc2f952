package main

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
	input "github.com/ossa/ossa/fmindex/corpus/files"
)

// read adds each of the file's texts as a pattern, with an ID if it is a record.
func (j *overlapJob) read(cmd *cobra.Command, index *corpus.Index, path string, b *batcher) (err error) {
	file, name := os.Stdin, "standard input"
	if path != "-" {
		name = path
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
	}
	stored := countedReader{Reader: file}
	forms := formProbe{index: index, name: name, tried: map[string]bool{}}
	sink := querySink{add: func(p input.Pattern) error {
		forms.look(p.Text)
		return b.add(p)
	}}
	report, err := input.Read(cmd.Context(), &stored, path, &j.options, &sink)
	if err != nil {
		return err
	}
	j.notes = report.Warnings
	if report.InvalidUTF8 {
		j.notes = append(j.notes, input.InvalidUTF8Warning(path, 1))
	}
	if forms.note != "" {
		j.notes = append(j.notes, forms.note)
	}
	if report.Format != input.Text {
		return nil
	}
	if stored.bytes != sink.text.Len() || report.Compression != "" {
		j.notes = append(j.notes, fmt.Sprintf("%s was decoded (%s), so START counts bytes of its UTF-8 text, without a byte-order mark", name, report))
	}
	if note := lineEndNote(index, name, sink.text.Bytes()); note != "" {
		j.notes = append(j.notes, note)
	}
	if !cmd.Flags().Changed("format") {
		j.notes = append(j.notes, formatNotes(cmd.Context(), path, sink.text.Bytes())...)
	}
	return nil
}

type countedReader struct {
	io.Reader
	bytes int
}

func (r *countedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.bytes += n
	return n, err
}

type querySink struct {
	add  func(input.Pattern) error
	name []byte // nil for a whole file
	text bytes.Buffer
}

func (s *querySink) Begin(d input.Document) error {
	if s.text.Reset(); d.Line > 0 {
		s.name = append(s.name[:0], d.Name()...)
	}
	return nil
}
func (s *querySink) Write(p []byte) (int, error) { return s.text.Write(p) }
func (s *querySink) End() error                  { return s.add(input.Pattern{Text: s.text.Bytes(), ID: s.name}) }
