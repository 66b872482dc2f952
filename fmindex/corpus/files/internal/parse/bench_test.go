package parse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"
	"github.com/ulikunitz/xz"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
)

// A generator makes seeded random records.
type generator struct{ *rand.Rand }

func (g generator) pick(n int, from []string) string {
	var b strings.Builder
	for b.Len() < n {
		b.WriteString(from[g.IntN(len(from))])
	}
	return b.String()
}

var (
	bases = strings.Split("ACGT", "")
	words = strings.SplitAfter("the of and a to in is that it was for on are as with his they at be this from index "+
		"pattern compressed skeleton between another because through question important different ", " ")
)

func (g generator) line() string  { return g.pick(30, words) + "\n" }
func (g generator) prose() string { return g.pick(70, words) + "\n" }

func (g generator) jsonl(lines int) string {
	var text strings.Builder
	for range lines {
		text.WriteString(g.prose())
	}
	return fmt.Sprintf(`{"id":%d,"text":%s}`+"\n", g.IntN(1e7), must(json.Marshal(text.String())))
}

func (g generator) fasta() string {
	s := fmt.Sprintf(">contig%d\n", g.IntN(1e7))
	for range 100 {
		s += g.pick(60, bases) + "\n"
	}
	return s
}

func (g generator) fastq() string {
	return fmt.Sprintf("@read%d 1:N:0\n%s\n+\n%s\n", g.IntN(1e7), g.pick(150, bases), strings.Repeat("I", 150))
}

func xzed(text string) string {
	var b bytes.Buffer
	w := must(xz.NewWriter(&b))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

// generate returns 16 MiB of records.
func generate(record func(generator) string) string {
	g := generator{rand.New(rand.NewPCG(1, 2))}
	var b strings.Builder
	for b.Len() < 16<<20 {
		b.WriteString(record(g))
	}
	return b.String()
}

// BenchmarkRead counts the bytes of the file once decompressed.
func BenchmarkRead(b *testing.B) {
	for _, c := range []struct {
		name     string
		format   Format
		record   func(generator) string
		compress func(string) string
	}{
		{"text", Text, generator.prose, nil},
		{"lines", Lines, generator.line, nil},
		{"jsonl-short", JSONL, func(g generator) string { return g.jsonl(1) }, nil},
		{"jsonl-long", JSONL, func(g generator) string { return g.jsonl(50) }, nil},
		{"json", JSON, func(g generator) string { return "[" + g.jsonl(5) + "]" }, nil},
		{"csv", CSV, func(g generator) string { return "id,text\n1,\"" + g.prose() + "\"\n" }, nil},
		{"fasta", FASTA, generator.fasta, nil},
		{"fastq", FASTQ, generator.fastq, nil},
		{"utf-16", Text, func(g generator) string { return utf16LE(g.prose()) }, nil},
		{"gzip", Text, generator.prose, gzipped},
		{"zstd", Text, generator.prose, func(s string) string { return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(s), nil)) }},
		{"xz", Text, generator.prose, xzed},
	} {
		b.Run(c.name, func(b *testing.B) {
			data := generate(c.record)
			b.SetBytes(int64(len(data)))
			if c.compress != nil {
				data = c.compress(data)
			}
			documents := 0
			for b.Loop() {
				documents += must(Read(b.Context(), strings.NewReader(data), "f", Options{Format: c.format}, &counter{})).Documents
			}
			b.ReportMetric(float64(documents)/b.Elapsed().Seconds(), "docs/s")
		})
	}
}

func BenchmarkPatterns(b *testing.B) {
	for name, record := range map[string]func(generator) string{"lines": generator.line, "fastq": generator.fastq} {
		b.Run(name, func(b *testing.B) {
			data := generate(record)
			b.SetBytes(int64(len(data)))
			patterns := 0
			for b.Loop() {
				require.NoError(b, ReadPatterns(strings.NewReader(data), "f", Auto, decode.Options{}, func(Pattern) error {
					patterns++
					return nil
				}))
			}
			b.ReportMetric(float64(patterns)/b.Elapsed().Seconds(), "patterns/s")
		})
	}
}
