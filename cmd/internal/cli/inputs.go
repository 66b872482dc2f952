package cli

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// InputFlags names the flags of AddInputFlags, but for --encoding, which also
// describes files of patterns.
var InputFlags = []string{"format", "field", "include", "exclude"}

// AddInputFlags adds the flags that say which files to read, and how.
func AddInputFlags(flags *pflag.FlagSet, options *files.Options) {
	flags.Var(FormatFlag(&options.Format), "format", "read input as auto, raw, text, lines, jsonl, fasta or fastq")
	AddRecordFlags(flags, options)
	flags.StringArrayVar(&options.Include, "include", nil, "in directories, read only files that match `GLOB`")
	flags.StringArrayVar(&options.Exclude, "exclude", nil, "skip files and directories that match `GLOB`")
}

// AddRecordFlags adds those of the input flags that find the text in one file.
func AddRecordFlags(flags *pflag.FlagSet, options *files.Options) {
	flags.Var((*pathsFlag)(&options.Fields), "field", "the `NAME` of the JSON Lines field to read")
	flags.StringVar(&options.Encoding, "encoding", "", "convert from encoding `E`, such as latin1 or shift_jis")
}

// A pathsFlag is a string that may be repeated.
type pathsFlag []string

func (f *pathsFlag) Set(path string) error { *f = append(*f, path); return nil }
func (f *pathsFlag) String() string        { return strings.Join(*f, ",") }
func (*pathsFlag) Type() string            { return "string" }
