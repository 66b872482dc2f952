package files

import "github.com/ossa/ossa/fmindex/corpus/files/internal/parse"

// Format says how a file is split into documents.
type Format uint8

// The formats. All but Raw are decompressed and decoded first.
const (
	Auto  Format = iota // decided for each file
	Raw                 // one document, with no byte changed
	Text                // one document
	Lines               // one document a line
	JSONL               // one document for each line's JSON object
	FASTA               // the upper-cased letters of each record
	FASTQ               // the same; qualities are checked and dropped
)

func (f Format) String() string { return parse.Format(f).String() }

// MarshalText returns the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText parses a format's name.
func (f *Format) UnmarshalText(name []byte) error { return (*parse.Format)(f).Set(string(name)) }

// Options say which files to read, and how. They are plain data, to be stored as
// JSON and used again. The zero value means the defaults.
type Options struct {
	Format Format `json:"format,omitzero"`
	// Fields are the parts of a record that make its document. None is "text".
	Fields []string `json:"fields,omitempty"`
	// Encoding is that of files without a byte-order mark. "" detects it.
	Encoding string `json:"encoding,omitempty"`

	// A file found in a directory must match one of the globs of Include, if there
	// are any. Files and directories that match one of Exclude are skipped.
	Include []string `json:"include,omitempty"`
	Exclude []string `json:"exclude,omitempty"`
}

// Validate reports options that cannot work, or that would be ignored.
func (o *Options) Validate() error { return o.parsing(0).Validate() }

func (o *Options) parsing(window int) *parse.Options {
	options := &parse.Options{Format: parse.Format(o.Format), Encoding: o.Encoding, Window: window}
	if len(o.Fields) > 0 {
		options.Field = o.Fields[len(o.Fields)-1]
	}
	return options
}
