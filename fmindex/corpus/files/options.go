package files

import (
	"cmp"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/walk"
)

// Format says how a file is split into documents.
type Format uint8

// The formats. All but Raw are decompressed first, and all but Raw and Text apply
// to each member of a tar or zip archive.
const (
	Auto    Format = iota // decided for each file
	Raw                   // one document, with no byte changed
	Text                  // one document
	Lines                 // one document a line
	JSONL                 // the fields of each line's JSON object
	FASTA                 // the upper-cased letters of each record
	FASTQ                 // the same; qualities are checked and dropped
	JSON                  // the fields of each record in an array, under a key, or one after another
	CSV                   // the named columns of each row
	TSV                   // the same, preferring tabs between them
	Parquet               // the named columns of each row
)

func (f Format) String() string { return parse.Format(f).String() }

// MarshalText returns the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText parses a format's name.
func (f *Format) UnmarshalText(name []byte) error { return (*parse.Format)(f).Set(string(name)) }

// Options say which files to read, and how. They are plain data, to be stored as
// JSON and used again. The zero value means the defaults. Each is a flag of the
// command, and messages call it by that name.
type Options struct {
	Format Format `json:"format,omitzero"`
	// Encoding is that of text without a byte-order mark. "" detects it.
	Encoding string `json:"encoding,omitempty"`

	// Fields are the parts of a record whose strings, joined by newlines, make its
	// document. Each is a column's name, or a path such as "messages.content"
	// through objects and lists. None is "text".
	Fields []string `json:"fields,omitempty"`
	// Keep are the parts that become the document's [corpus.Document.Fields].
	Keep []string `json:"keep,omitempty"`
	// NameField is the part that names the document, in place of PATH:N.
	NameField string `json:"name_field,omitempty"`

	// SkipErrors passes over bad records and what cannot be read, with warnings.
	SkipErrors bool `json:"skip_errors,omitempty"`

	// A file found in a directory must match one of the globs of Include, if there
	// are any. Files and directories that match one of Exclude are skipped.
	Include []string `json:"include,omitempty"`
	Exclude []string `json:"exclude,omitempty"`
	// Gitignore skips what .gitignore files and .git/info/exclude name.
	Gitignore bool `json:"gitignore,omitempty"`
	// FollowLinks follows the symbolic links in directories. Nothing is read twice.
	FollowLinks bool `json:"follow_links,omitempty"`
	// Listed are further paths, as a program such as find lists them. Their files
	// are treated as if found in a directory.
	Listed []string `json:"listed,omitempty"`
}

// Validate reports options that cannot work, or that would be ignored.
func (o *Options) Validate() error {
	parsing := o.parsing()
	return cmp.Or(parsing.Validate(), walk.CheckGlobs(slices.Concat(o.Include, o.Exclude)))
}

func (o *Options) parsing() parse.Options {
	return parse.Options{
		Options: decode.Options{Encoding: o.Encoding},
		Format:  parse.Format(o.Format), Fields: o.Fields, Keep: o.Keep, NameField: o.NameField, SkipErrors: o.SkipErrors,
	}
}
