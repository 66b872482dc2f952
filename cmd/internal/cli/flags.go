package cli

import (
	"errors"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/files"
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
func AddSettingsFlags(flags *pflag.FlagSet, preset *fmindex.Preset, layout *fmindex.Layout, shape *fmindex.Shape, sampleRate *int) {
	flags.TextVar(preset, "preset", fmindex.Fast, "the trade-off `P`: fast, small or search")
	flags.TextVar(layout, "layout", fmindex.Fused, "the wavelet tree's layout `L`: fused, binary or pruned")
	flags.TextVar(shape, "shape", fmindex.Optimal, "the wavelet tree's shape `S`: optimal or fitted")
	flags.IntVar(sampleRate, "sample", fmindex.DefaultSampleRate, "keep one text position in `N`; 0 makes an index that only counts")
}

// LayoutWarning tells of a --layout that the preset overrides, or returns "". The fused
// layout is the library's zero value, so the library cannot tell that it was asked for.
func LayoutWarning(flags *pflag.FlagSet, preset fmindex.Preset, layout fmindex.Layout) string {
	if !flags.Changed("layout") || preset != fmindex.Small || layout != fmindex.Fused {
		return ""
	}
	return "--layout fused has no effect: the small preset always has the binary layout"
}

// FormatFlag makes a flag's value of a format.
func FormatFlag(format *files.Format) pflag.Value { return formatFlag{format} }

type formatFlag struct{ *files.Format }

func (f formatFlag) Set(name string) error { return f.UnmarshalText([]byte(name)) }
func (formatFlag) Type() string            { return "format" }
