package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

func TestHexPatterns(t *testing.T) {
	read := func(data string, format files.Format) (patterns []string, err error) {
		err = ReadPatterns(strings.NewReader(data), "f", files.PatternOptions{Format: format}, true, func(p files.Pattern) error {
			patterns = append(patterns, fmt.Sprintf("%d:%s", p.Line, p.Text))
			return nil
		})
		return patterns, err
	}
	patterns, err := read("00 0A\n \n0xff0d\r\n", files.Auto)
	require.NoError(t, err)
	assert.Equal(t, []string{"1:\x00\n", "3:\xff\r"}, patterns)
	for data, want := range map[string]string{"00\nabc\n": `f:2: "abc" is not hexadecimal`, "0 a\n": `f:1: "0" is not hexadecimal`} {
		_, err = read(data, files.Auto)
		assert.ErrorContains(t, err, want)
	}
	_, err = read("", files.FASTA)
	assert.ErrorContains(t, err, "one a line")
}

func TestOtherForms(t *testing.T) {
	const composed, decomposed = "\u00e9", "e\u0301"
	for pattern, want := range map[string][]Form{
		"plain": nil, "\xe9": nil, "日本": nil,
		composed:              {{"NFD", []byte(decomposed)}},
		decomposed:            {{"NFC", []byte(composed)}},
		composed + decomposed: {{"NFC", []byte(composed + composed)}, {"NFD", []byte(decomposed + decomposed)}},
		"\u2126":              {{"NFC", []byte("\u03a9")}},
	} {
		assert.Equal(t, want, OtherForms([]byte(pattern)), "%+q", pattern)
	}
}
