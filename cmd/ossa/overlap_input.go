package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// addInputFlags adds the flags that say how to read the file.
func (j *overlapJob) addInputFlags(cmd *cobra.Command) {
	j.options.Format = files.Text
	flags := cmd.Flags()
	flags.Var(cli.FormatFlag(&j.options.Format), "format", "read FILE as text, raw, lines, jsonl, json, csv, tsv, parquet, fasta, fastq or auto")
	cli.AddRecordFlags(flags, &j.options)
}

// checkInputFlags finds mistakes in them before any work.
func (j *overlapJob) checkInputFlags(cmd *cobra.Command) error {
	if j.wantsRecords() && !cmd.Flags().Changed("format") {
		j.options.Format = files.Auto
	}
	return j.options.Validate()
}

func (j *overlapJob) wantsRecords() bool {
	return len(j.options.Fields) > 0 || j.options.NameField != ""
}

// read adds each of the file's texts as a pattern, with an ID if it is a record.
func (j *overlapJob) read(cmd *cobra.Command, index *corpus.Index, path string, b *batcher) error {
	name, stored := cli.Describe(path), 0
	forms := formProbe{index: index, name: name, tried: map[string]bool{}}
	bases := newBaseProbe(index)
	sink := querySink{add: func(p files.Pattern) error {
		if p.ID == nil && j.wantsRecords() && j.options.Format == files.Auto {
			return fmt.Errorf("%s is not JSON, CSV, TSV or Parquet with that field; --format says which it is", name)
		}
		forms.look(p.Text)
		bases.look(p.Text)
		return b.add(p)
	}}
	reader := files.Reader{
		Options:  j.options,
		Window:   cli.UnboundedWindow(),
		Warn:     func(message string) { j.notes = append(j.notes, message) },
		Progress: func(bytes int) { stored += bytes },
	}
	if err := reader.Check([]string{path}); err != nil {
		return err
	}
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		return fmt.Errorf("%s: %w", path, syscall.EISDIR) // which is no error to skip
	}
	report, err := reader.ReadFile(cmd.Context(), &sink, files.File{Name: path, Path: path})
	if err != nil {
		return err
	}
	if err := sink.end(); err != nil {
		return err
	}
	j.notes = append(j.notes, reader.Summary.Warnings()...)
	if forms.note != "" {
		j.notes = append(j.notes, forms.note)
	}
	if bases.found {
		j.notes = append(j.notes, bases.note(name))
	}
	if report.Format != files.Text {
		return nil
	}
	if stored != sink.text.Len() || report.Compression != "" {
		j.notes = append(j.notes, fmt.Sprintf("%s was decoded (%s), so START counts bytes of its UTF-8 text, without a byte-order mark", name, report))
	}
	if note := lineEndNote(index, name, sink.text.Bytes()); note != "" {
		j.notes = append(j.notes, note)
	}
	if report.Encoding == "binary" {
		return nil
	}
	var doubts []string
	switch {
	case !cmd.Flags().Changed("format"):
		doubts = formatNotes(cmd.Context(), path, sink.text.Bytes())
	case j.options.Format != files.Auto, len(reader.Summary.Notes) > 0: // the user chose, or has been warned
		return nil
	}
	if len(doubts) == 0 {
		doubts = tableNotes(path, report)
	}
	j.notes = append(j.notes, doubts...)
	return nil
}

// tableNotes warns of a file that is named as a table. Without --field, detection never takes it for one.
func tableNotes(path string, report files.Report) []string {
	plain := strings.ToLower(path)
	if report.Compression != "" {
		plain = strings.TrimSuffix(plain, filepath.Ext(plain))
	}
	if ending := filepath.Ext(plain); ending == ".csv" || ending == ".tsv" {
		return []string{fmt.Sprintf("%s looks like %s but was searched as plain text, which can hide matches; "+
			"--field COLUMN searches each record's own text", path, ending[1:])}
	}
	return nil
}

// A querySink gathers each document, and adds it as a pattern.
type querySink struct {
	add   func(files.Pattern) error
	name  []byte // nil for a whole file
	text  bytes.Buffer
	begun bool
}

func (s *querySink) BeginDocument(d corpus.Document) error {
	err := s.end()
	s.text.Reset()
	s.begun = true
	if d.Name != d.Source || d.Sequence {
		s.name = append(s.name[:0], d.Name...)
	}
	return err
}

func (s *querySink) Write(p []byte) (int, error) { return s.text.Write(p) }

func (s *querySink) end() error {
	if !s.begun {
		return nil
	}
	return s.add(files.Pattern{Text: s.text.Bytes(), ID: s.name})
}

// formatNotes warns of a decoded text that build would take, or might, for records.
func formatNotes(ctx context.Context, name string, text []byte) (notes []string) {
	reader := files.Reader{Warn: func(message string) { notes = append(notes, message) }}
	report, _ := reader.Read(ctx, refusingSink{}, files.File{Name: name}, bytes.NewReader(text))
	if report.Archive != "" {
		return []string{name + " is an archive but was searched as plain text; --format auto searches each member"}
	}
	if report.Format == files.Text || report.Format == files.Auto {
		return notes
	}
	return []string{fmt.Sprintf("%s looks like %s but was searched as plain text, which can hide matches; "+
		"--format %[2]s searches each record's own text", name, report.Format)}
}

// refusingSink ends a read as soon as its format is known.
type refusingSink struct{}

func (refusingSink) BeginDocument(corpus.Document) error { return io.EOF }
func (refusingSink) Write([]byte) (int, error)           { return 0, io.EOF }
