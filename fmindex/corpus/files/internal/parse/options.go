package parse

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Format says how a file is split into documents.
type Format uint8

// The formats. All but Raw are decompressed and decoded first.
const (
	Auto  Format = iota // JSONL, FASTA, FASTQ or Text, decided for each file
	Raw                 // one document, with no byte changed
	Text                // one document
	Lines               // one document a line
	JSONL               // one string field of each JSON Lines record
	FASTA               // the upper-cased letters of each record
	FASTQ               // the same; qualities are checked for length and dropped
)

var formatNames = []string{"auto", "raw", "text", "lines", "jsonl", "fasta", "fastq"}

func (f Format) String() string {
	if int(f) >= len(formatNames) {
		return fmt.Sprintf("Format(%d)", uint8(f))
	}
	return formatNames[f]
}

// IsSequence reports whether the format upper-cases its letters.
func (f Format) IsSequence() bool { return f == FASTA || f == FASTQ }

// Set parses a format's name. With Type, it makes a Format a flag value.
func (f *Format) Set(name string) error {
	i := slices.Index(formatNames, strings.ToLower(name))
	if i < 0 {
		return fmt.Errorf("unknown format %q: use one of %s", name, strings.Join(formatNames, ", "))
	}
	*f = Format(i)
	return nil
}

// Type names the flag's value in help.
func (Format) Type() string { return "format" }

// MarshalText returns the format's name.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText parses a format's name.
func (f *Format) UnmarshalText(name []byte) error { return f.Set(string(name)) }

const (
	// DefaultWindow is the largest decompression window accepted by default.
	// It is the zstd command's own limit, and twice what xz -9 needs.
	DefaultWindow = 128 << 20

	minWindow    = 1 << 10  // the smallest that zstd defines
	fixedMemory  = 16 << 20 // buffers, decoder tables and a bzip2 block
	defaultField = "text"
)

// Options controls [Read]. The zero value and nil mean the defaults.
type Options struct {
	Format   Format
	Field    string // the JSON Lines field; "" is "text"
	Encoding string // for files without a byte-order mark; "" detects
	Window   int    // the largest decompression window accepted; 0 is DefaultWindow
}

// Validate reports options that cannot work, or that would be ignored.
func (o *Options) Validate() error {
	switch {
	case o == nil:
		return nil
	case o.Format > FASTQ:
		return fmt.Errorf("unknown format %v", o.Format)
	case o.Format == Raw && o.Encoding != "":
		return errors.New("the raw format changes no byte, so it takes no --encoding")
	case o.field() != defaultField && o.Format != Auto && o.Format != JSONL:
		return fmt.Errorf("--field is for JSON Lines, not for --format %v", o.Format)
	case o.window() < minWindow:
		return fmt.Errorf("a decompression window of %d bytes is below the least, %d", o.Window, minWindow)
	}
	_, err := lookupCharset(o.Encoding)
	return err
}

// Memory bounds the heap that one call of [Read] holds. Only the index of an xz
// stream, at a few words for each block, comes on top.
func (o *Options) Memory() int {
	if o == nil {
		o = &Options{}
	}
	if o.Format == Raw {
		return fixedMemory
	}
	return o.window() + fixedMemory
}

func (o *Options) field() string { return cmp.Or(o.Field, defaultField) }
func (o *Options) window() int   { return cmp.Or(o.Window, DefaultWindow) }
