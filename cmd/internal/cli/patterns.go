package cli

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// ReadPatterns is files.ReadPatterns, for lines that may be in hexadecimal.
func ReadPatterns(r io.Reader, name string, opts files.PatternOptions, isHex bool, add func(files.Pattern) error) error {
	if !isHex {
		return files.ReadPatterns(r, name, opts, add)
	}
	switch opts.Format {
	case files.FASTA, files.FASTQ:
		return fmt.Errorf("hexadecimal patterns are read one a line, not as %v", opts.Format)
	case files.Auto:
		opts.Format = files.Lines
	}
	var decoded []byte
	return files.ReadPatterns(r, name, opts, func(p files.Pattern) (err error) {
		decoded, err = appendHex(decoded[:0], p.Text)
		if err != nil {
			return fmt.Errorf("%s:%d: %w", Describe(name), p.Line, err)
		}
		if len(decoded) == 0 {
			return nil
		}
		return add(files.Pattern{Text: decoded, Line: p.Line})
	})
}

// Describe spells an input's path for a message.
func Describe(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// ParseHex decodes pairs of hexadecimal digits. Blanks may separate groups of
// pairs, and a group may start with 0x.
func ParseHex(s string) ([]byte, error) { return appendHex(nil, []byte(s)) }

func appendHex(dst, text []byte) ([]byte, error) {
	for group := range bytes.FieldsSeq(text) {
		digits := group
		if len(group) > 2 && group[0] == '0' && (group[1] == 'x' || group[1] == 'X') {
			digits = group[2:]
		}
		var err error
		dst, err = hex.AppendDecode(dst, digits)
		if err != nil {
			return nil, fmt.Errorf("%.40q is not hexadecimal: each byte takes two of the digits 0-9 and a-f", group)
		}
	}
	return dst, nil
}

// Form is a pattern in one Unicode normal form.
type Form struct {
	Name string // "NFC" or "NFD"
	Text []byte
}

// OtherForms returns the composed and decomposed spellings that differ from
// pattern. They look the same as it, but are other bytes.
func OtherForms(pattern []byte) []Form {
	if !utf8.Valid(pattern) {
		return nil
	}
	var forms []Form
	composed, decomposed := norm.NFC.Bytes(pattern), norm.NFD.Bytes(pattern)
	if !bytes.Equal(composed, pattern) {
		forms = append(forms, Form{"NFC", composed})
	}
	if !bytes.Equal(decomposed, pattern) && !bytes.Equal(decomposed, composed) {
		forms = append(forms, Form{"NFD", decomposed})
	}
	return forms
}
