package files

import (
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
)

// PatternOptions controls [ReadPatterns]. The zero value means the defaults.
type PatternOptions struct {
	Format   Format // Auto, Lines, FASTA, FASTQ, or Raw for lines with no byte changed
	Encoding string
	Warn     func(message string)
}

// Pattern is one pattern of a file. Only a FASTA or FASTQ record can be empty.
type Pattern struct {
	Text []byte
	ID   []byte // nil for a line; never nil for a record
	Line int
}

// ReadPatterns calls add with each line or record of r, which is valid only during
// the call. Unless the name says so too, it warns when it takes r for anything but lines.
func ReadPatterns(r io.Reader, name string, opts PatternOptions, add func(Pattern) error) error {
	decoding := decode.Options{Encoding: opts.Encoding}
	if opts.Warn != nil {
		decoding.Notes = func(_ fault.Kind, _, message string) { opts.Warn(message) }
	}
	return publicError(parse.ReadPatterns(r, name, parse.Format(opts.Format), decoding, func(p parse.Pattern) error { return add(Pattern(p)) }))
}
