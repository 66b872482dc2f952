package cli

import (
	"errors"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex"
	input "github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

// Size is a flag's number of bytes, such as 512MiB. Zero is "not given".
type Size int

// Set parses a size.
func (s *Size) Set(value string) error {
	n, err := humanize.ParseBytes(value)
	if err != nil || n == 0 || n > math.MaxInt/2 {
		return errors.New("want a size such as 512MiB or 2GiB")
	}
	*s = Size(n)
	return nil
}

func (s *Size) String() string { return strconv.Itoa(int(*s)) }

// Type names the value in help.
func (*Size) Type() string { return "SIZE" }

// AddSettingsFlags adds the flags that choose the kind of index.
func AddSettingsFlags(flags *pflag.FlagSet, settings *shards.Settings) {
	flags.TextVar(&settings.Preset, "preset", fmindex.Fast, "the trade-off `P`: fast or small")
	flags.TextVar(&settings.Layout, "layout", fmindex.Fused, "the wavelet tree's layout `L`: fused, binary or pruned")
	flags.IntVar(&settings.SampleRate, "sample", 32, "keep one text position in `N`; 0 makes an index that only counts")
}

// AddInputFlags adds the flags that say which files to read, and how.
func AddInputFlags(flags *pflag.FlagSet, options *input.Options, walker *input.Walker) {
	flags.Var(&options.Format, "format", "read input as auto, raw, text, lines, jsonl, fasta or fastq")
	flags.StringVar(&options.Field, "field", "text", "the `NAME` of the JSON Lines field to index")
	flags.StringVar(&options.Encoding, "encoding", "", "convert from encoding `E`, such as latin1 or shift_jis")
	flags.StringArrayVar(&walker.Include, "include", nil, "in directories, read only files that match `GLOB`")
	flags.StringArrayVar(&walker.Exclude, "exclude", nil, "skip files and directories that match `GLOB`")
}
