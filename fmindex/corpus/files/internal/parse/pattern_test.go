package parse

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// readPatterns spells each pattern as LINE:TEXT, or LINE:ID:TEXT.
func readPatterns(r io.Reader, name string, format Format, encoding string) (patterns []string, warnings string, err error) {
	opts := decode.Options{Encoding: encoding, Notes: func(_ fault.Kind, _, message string) { warnings += message }}
	err = ReadPatterns(r, name, format, opts, func(p Pattern) error {
		if p.ID != nil {
			patterns = append(patterns, fmt.Sprintf("%d:%s:%s", p.Line, p.ID, p.Text))
		} else {
			patterns = append(patterns, fmt.Sprintf("%d:%s", p.Line, p.Text))
		}
		return nil
	})
	return patterns, warnings, err
}

func TestPatterns(t *testing.T) {
	long := strings.Repeat("x", 2*scanSize)
	for _, c := range []struct {
		name, data string
		format     Format
		encoding   string
		want       []string
		warning    string
	}{
		{name: "f"},
		{name: "f", data: "\ufeff a \r\n\r\n \n\ufeffb", want: []string{"1: a ", "3: ", "4:b"}},
		{name: "f", data: "a\rb\r", want: []string{"1:a", "2:b"}},
		{name: "f", data: "a\n" + long + "\r\nb", want: []string{"1:a", "2:" + long, "3:b"}},
		{name: "f", data: gzipped(utf16LE("\ufeffé\r\n")), want: []string{"1:é"}},
		{name: "f", data: "\xe9\n", want: []string{"1:\xe9"}, warning: "--encoding"},
		{name: "f", data: "\xe9\n", encoding: "latin1", want: []string{"1:é"}},
		{name: "f", data: "\ufeffa\r\n", format: Raw, want: []string{"1:\ufeffa\r"}},
		{name: "f", data: "PK\x03\x04\n", want: []string{"1:PK\x03\x04"}, warning: "unpack it to read its patterns"},
		{name: "f", data: "PAR1\x15\n", want: []string{"1:PAR1\x15"}, warning: "export its patterns"},
		{name: "f", data: "a\rb", format: Raw, want: []string{"1:a\rb"}},

		{name: "f", data: ">=\nif x\n", want: []string{"1:>=", "2:if x"}},
		{name: "f", data: "@Override\nvoid\n", want: []string{"1:@Override", "2:void"}},
		{name: "f.jsonl", data: `{"text":"a"}`, want: []string{`1:{"text":"a"}`}},
		{name: "f", data: ">>\nwhile\n", want: []string{"1:>>", "2:while"}, warning: "may be FASTA"},
		{name: "f", data: ">>\nNULL\n", want: []string{"1:>:NULL"}, warning: "--pattern-format lines"},
		{name: "f", data: "@a\nb\n+\nc\n", want: []string{"1:a:B"}, warning: "--pattern-format lines"},
		{name: "f.fa", data: ">a\nACGT\n", format: Lines, want: []string{"1:>a", "2:ACGT"}},
		{name: "f.fa", data: ">a x\nac\ngt\n>\n>c\nT", want: []string{"1:a:ACGT", "4::", "5:c:T"}},
		{name: "f", data: "@r\nacg\n+\nIII\n", format: FASTQ, want: []string{"1:r:ACG"}},
	} {
		got, warnings, err := readPatterns(strings.NewReader(c.data), c.name, c.format, c.encoding)
		require.NoError(t, err, "%.40q", c.data)
		assert.Equal(t, c.want, got)
		assert.Equal(t, c.warning == "", warnings == "", "%.40q: %s", c.data, warnings)
		assert.Contains(t, warnings, c.warning)
	}
}

// An endless reader repeats one byte.
type endless byte

func (b endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(b)
	}
	return len(p), nil
}

func TestBadPatterns(t *testing.T) {
	s := strings.NewReader
	for _, c := range []struct {
		r      io.Reader
		format Format
		want   string
	}{
		{s(gzipped(tarred("r.fa", ">r\nACGT\n"))), Auto, "f: it is a tar archive; unpack it"},
		{s(""), JSONL, "cannot be read as jsonl"},
		{s("@a\nACGT\n+\nI\n"), Auto, "4 letters but 1 qualities (the file was taken for fastq; --pattern-format lines"},
		{io.MultiReader(s("a\n"), endless('A')), Auto, "f:2: the pattern is longer than the limit of 64 MiB"},
		{io.MultiReader(s(">a\n"), endless('A')), Auto, "f:1: the pattern is longer than the limit of 64 MiB"},
		{io.MultiReader(s(strings.Repeat("a\n", 5000)), iotest.ErrReader(iotest.ErrTimeout)), Auto, "f: timeout"},
		{io.MultiReader(s(strings.Repeat("a\n", 5000)), iotest.ErrReader(fmt.Errorf("get: %w", io.EOF))), Auto, "f: get: EOF"},
	} {
		_, _, err := readPatterns(c.r, "f", c.format, "")
		assert.ErrorContains(t, err, c.want)
	}
}

func TestNoAllocationForEachPattern(t *testing.T) {
	for _, record := range []string{"abc\n", samples[FASTQ]} {
		data := strings.NewReader(strings.Repeat(record, 20_000))
		_, objects := allocated(func() {
			require.NoError(t, ReadPatterns(data, "f", Auto, decode.Options{}, func(Pattern) error { return nil }))
		})
		assert.Less(t, objects, 100, record)
	}
}
