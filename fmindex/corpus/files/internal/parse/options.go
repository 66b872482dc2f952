package parse

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// Format says how a file is split into documents. Package files has the same constants.
type Format uint8

// The formats.
const (
	Auto Format = iota
	Raw
	Text
	Lines
	JSONL
	FASTA
	FASTQ
	JSON
	CSV
	TSV
	Parquet
)

var formatNames = []string{"auto", "raw", "text", "lines", "jsonl", "fasta", "fastq", "json", "csv", "tsv", "parquet"}

func (f Format) String() string {
	if int(f) >= len(formatNames) {
		return fmt.Sprintf("Format(%d)", uint8(f))
	}
	return formatNames[f]
}

// IsSequence reports whether the format upper-cases its letters.
func (f Format) IsSequence() bool { return f == FASTA || f == FASTQ }

func (f Format) hasFields() bool { return f == JSONL || f >= JSON }

// Set parses a format's name.
func (f *Format) Set(name string) error {
	i := slices.Index(formatNames, strings.ToLower(name))
	if i < 0 {
		return fmt.Errorf("unknown format %q: use one of %s", name, strings.Join(formatNames, ", "))
	}
	*f = Format(i)
	return nil
}

const (
	defaultField = "text"
	maxPath      = 4 << 10 // of a field
)

// Options controls [Read]. The zero value means the defaults.
type Options struct {
	decode.Options
	Format     Format
	Fields     []string // none is "text"
	Keep       []string
	NameField  string
	SkipErrors bool

	// Selects, if set, chooses among the members of an archive, given by their paths in it.
	Selects func(archive, member string) bool
	// Done, if set, is told of each file read, and of each member.
	Done func(Report)
	Uses fault.Uses
}

// Validate reports options that cannot work, or that would be ignored.
func (o *Options) Validate() error {
	switch {
	case o.Format > Parquet:
		return fmt.Errorf("unknown format %v", o.Format)
	case o.Format == Raw && o.Encoding != "":
		return errors.New("the raw format changes no byte, so it takes no --encoding")
	case o.Format == Parquet && o.Encoding != "":
		return errors.New("the text of Parquet is always UTF-8, so it takes no --encoding")
	case o.Window < 0:
		return fmt.Errorf("the window is %d bytes, and cannot be negative", o.Window)
	}
	for _, part := range o.parts() {
		isDefault := part.role == indexed && part.path == defaultField
		switch {
		case part.path == "" || len(part.path) > maxPath:
			return fmt.Errorf("%s needs a field's name, of up to %d bytes", part.role, maxPath)
		case !isDefault && o.Format != Auto && !o.Format.hasFields():
			return fmt.Errorf("%s is for JSON Lines, JSON, CSV, TSV and Parquet, not for --format %v", part.role, o.Format)
		}
	}
	return decode.CheckEncoding(o.Encoding)
}

// wantsFields reports whether the user has spoken of fields, and so expects records.
func (o *Options) wantsFields() bool { return len(o.Fields)+len(o.Keep) > 0 || o.NameField != "" }

// isGuess reports whether nothing but detection stands behind a file's format.
func (o *Options) isGuess() bool { return o.Found && o.Format == Auto && !o.wantsFields() }

// parts returns the fields wanted of each record, each once, with the indexed ones first.
func (o *Options) parts() []part {
	var parts []part
	add := func(r role, path string) {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.role == r && p.path == path }) {
			parts = append(parts, part{role: r, path: path, key: path})
		}
	}
	for _, path := range o.Fields {
		add(indexed, cmp.Or(path, defaultField))
	}
	if len(parts) == 0 {
		add(indexed, defaultField)
	}
	for _, path := range o.Keep {
		add(kept, path)
	}
	if o.NameField != "" {
		add(naming, o.NameField)
	}
	return parts
}
