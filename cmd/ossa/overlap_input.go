package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/input"
)

// read adds each of the file's texts as a pattern, with an ID if it is a record.
func (j *overlapJob) read(cmd *cobra.Command, index *corpus.Index, path string, b *batcher) (err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
	}
	stored := countedReader{Reader: file}
	sink := querySink{add: b.add}
	report, err := input.Read(cmd.Context(), &stored, path, &j.options, &sink)
	if err != nil {
		return err
	}
	j.notes = report.Warnings
	if report.InvalidUTF8 {
		j.notes = append(j.notes, input.InvalidUTF8Warning(path, 1))
	}
	if report.Format != input.Text {
		return nil
	}
	if stored.bytes != sink.text.Len() || report.Compression != "" {
		j.notes = append(j.notes, fmt.Sprintf("%s was decoded (%s), so START counts bytes of its UTF-8 text, without a byte-order mark", path, report))
	}
	if note := lineEndNote(index, path, sink.text.Bytes()); note != "" {
		j.notes = append(j.notes, note)
	}
	if !cmd.Flags().Changed("format") {
		j.notes = append(j.notes, formatNotes(cmd.Context(), path, sink.text.Bytes())...)
	}
	return nil
}

// lineEndNote warns of a text whose line ends the index lacks, which would pass
// for less overlap than there is.
func lineEndNote(index *corpus.Index, name string, text []byte) string {
	ends := [][]byte{[]byte("\r\n"), []byte("\n"), []byte("\r")}
	kinds := func(count func(end []byte) int) []int {
		both := count(ends[0])
		return []int{both, count(ends[1]) - both, count(ends[2]) - both}
	}
	own := kinds(func(end []byte) int { return bytes.Count(text, end) })
	indexed := kinds(func(end []byte) int {
		n, _ := index.Count(end) // a failure only costs the advice
		return n
	})
	usual := slices.Index(own, slices.Max(own))
	if own[usual] < 2 || indexed[usual] > 0 || slices.Max(indexed) <= 0 {
		return ""
	}
	return fmt.Sprintf("%s has %s line ends and the index has none, so no span goes on from one line to the next; convert them to compare more",
		name, []string{"CR LF", "LF", "CR"}[usual])
}

// formatNotes warns of a decoded text that build would take, or might, for records.
func formatNotes(ctx context.Context, name string, text []byte) []string {
	report, _ := input.Read(ctx, bytes.NewReader(text), name, nil, refusingSink{})
	if report.Format == input.Text || report.Format == input.Auto {
		return report.Warnings
	}
	return []string{fmt.Sprintf("%s looks like %s but was searched as plain text, which can hide matches; "+
		"--format %[2]s searches each record's own text", name, report.Format)}
}

// refusingSink ends a read as soon as its format is known.
type refusingSink struct{}

func (refusingSink) Begin(input.Document) error { return io.EOF }
func (refusingSink) Write([]byte) (int, error)  { return 0, io.EOF }
func (refusingSink) End() error                 { return io.EOF }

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
