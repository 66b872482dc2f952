package parse

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// A doc has its kept fields after its name.
type doc struct{ name, text string }

// A collector keeps documents, and panics on calls out of order.
type collector struct {
	docs []doc
	text []byte
	open bool
}

func (c *collector) expect(open, next bool) {
	if c.open != open {
		panic("sink called out of order")
	}
	c.open = next
}

func (c *collector) Begin(d Document) error {
	c.expect(false, true)
	c.docs, c.text = append(c.docs, doc{name: d.Name() + string(d.Fields)}), c.text[:0]
	return nil
}

func (c *collector) Write(p []byte) (int, error) {
	c.expect(true, true)
	c.text = append(c.text, p...)
	return len(p), nil
}

func (c *collector) End() error {
	c.expect(true, false)
	c.docs[len(c.docs)-1].text = string(c.text)
	return nil
}

// A counter counts the bytes of documents.
type counter struct{ bytes int }

func (*counter) Begin(Document) error          { return nil }
func (c *counter) Write(p []byte) (int, error) { c.bytes += len(p); return len(p), nil }
func (*counter) End() error                    { return nil }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return b.String()
}

func utf16LE(text string) string {
	return must(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text))
}

// An outcome is a report with the warnings given.
type outcome struct {
	Report
	Warnings []string
}

func read(name, data string, opts Options) ([]doc, outcome, error) {
	var (
		c   collector
		out outcome
		err error
	)
	opts.Notes = func(_ fault.Kind, _, message string) { out.Warnings = append(out.Warnings, message) }
	out.Report, err = Read(context.Background(), strings.NewReader(data), name, opts, &c)
	return c.docs, out, err
}

// found returns opts for a file that was found in a directory.
func found(opts Options) Options {
	opts.Found = true
	return opts
}

func fields(paths ...string) Options { return Options{Fields: paths} }

// minScan is the smallest buffer that the parsers' lookahead allows.
const minScan = lookahead

// parse splits data through a buffer of the given size, so that short inputs meet its edges.
func parse(data string, opts Options, size int) ([]doc, error) {
	var c collector
	p := parser{scanner: scanner{r: strings.NewReader(data), source: "f", buf: make([]byte, 0, size), line: 1}, opts: &opts}
	p.sink = &c
	p.setFormat(opts.Format)
	defer p.release()
	err := p.readAll()
	return c.docs, err
}

func TestFormats(t *testing.T) {
	long := strings.Repeat("ACGT", scanSize/2)
	for name, c := range map[string]struct {
		format Format
		data   string
		want   []doc
	}{
		"empty text":         {Text, "", []doc{{"f", ""}}},
		"text keeps CRLF":    {Text, "a\r\nb\r", []doc{{"f", "a\r\nb\r"}}},
		"raw keeps the mark": {Raw, "\ufeffa\r\n", []doc{{"f", "\ufeffa\r\n"}}},
		"no lines":           {Lines, "", nil},
		"lines":              {Lines, " a \r\n\nb\rc\nd", []doc{{"f:1", " a "}, {"f:2", ""}, {"f:3", "b\rc"}, {"f:4", "d"}}},
		"lines ending in CR": {Lines, "a\r\rb\r", []doc{{"f:1", "a"}, {"f:2", ""}, {"f:3", "b"}}},
		"CR, and a final LF": {Lines, "a\rb\rc\r\n", []doc{{"f:1", "a"}, {"f:2", "b"}, {"f:3", "c"}}},
		"doubled CR":         {Lines, "a\r\r\nb\r\r\n", []doc{{"f:1", "a"}, {"f:2", "b"}}},
		"CR, then CRLF":      {Lines, "a\r" + long + "\r\nb\nc", []doc{{"f:1", "a"}, {"f:2", long}, {"f:3", "b"}, {"f:4", "c"}}},

		"escapes":      {JSONL, `{"text":"\"\\\/\b\f\n\r\t\u00E9\ud83d\ude00\u0000"}`, []doc{{"f:1", "\"\\/\b\f\n\r\té😀\x00"}}},
		"nested text":  {JSONL, `{"a":{"text":"no"},"b":["text"],"te\u0078t":"yes","Text":"no"}`, []doc{{"f:1", "yes"}}},
		"blank lines":  {JSONL, "\n{\"text\":\"a\"}\r\n \r\n\ufeff{ \"text\" : \"\" } ", []doc{{"f:2", "a"}, {"f:4", ""}}},
		"Python's NaN": {JSONL, `{"a":[NaN,-Infinity,Infinity,-0.5e+3],"text":"a"}`, []doc{{"f:1", "a"}}},

		"records keep their IDs": {FASTA, ">zeta z\nTTTT\n>alpha\ta\nAACA\n", []doc{{"zeta", "TTTT"}, {"alpha", "AACA"}}},
		"empty record":           {FASTA, ">a\nGG\n>\n\n>c\nTT", []doc{{"a", "GG"}, {"f:3", ""}, {"c", "TT"}}},
		"lower case, wrapped":    {FASTA, ">s\r\nACgt\r\nACGT\r\n", []doc{{"s", "ACGTACGT"}}},
		"comments and blanks":    {FASTA, ";old\n> s x\n;note\nac gt \n\nn?*\n", []doc{{"s", "ACGTN?*"}}},
		"a tool's comment":       {FASTA, "# tool\n>c\nACGT\n", []doc{{"c", "ACGT"}}},
		"long description":       {FASTA, ">s " + long + "\n" + long, []doc{{"s", long}}},

		"qualities that look like headers": {FASTQ, "@a\nAC\ngt\n+a\n@I\n+I\n@b\nT\n+\n@", []doc{{"a", "ACGT"}, {"b", "T"}}},
		"empty read":                       {FASTQ, "@a\n\n+\n\n@b\nT\n+\nI\n\n", []doc{{"a", ""}, {"b", "T"}}},
	} {
		t.Run(name, func(t *testing.T) {
			docs, report, err := read("f", c.data, Options{Format: c.format})
			require.NoError(t, err)
			assert.Equal(t, c.want, docs)
			assert.Equal(t, len(c.want), report.Documents)
			assert.Empty(t, report.Warnings)
		})
	}
}

func TestBadRecords(t *testing.T) {
	const good = `{"text":"a"}` + "\n"
	for _, c := range []struct {
		format     Format
		data, want string
	}{
		{JSONL, `{"id":1,"body":"a"}`, `f:1: the record has no field "text"; --field takes one of ["body"]`},
		{JSONL, good + "\n{}", `f:3: the record has no field "text"`},
		{JSONL, good + `{"text":7}`, `f:2: bad JSON record: expected a string as the value of the field "text", but found '7'`},
		{JSONL, good + `{"text":"a`, "f:2: bad JSON record: expected a closing quote, but found the end of the file"},
		{JSONL, good + "{\"text\":\"a\n" + good, "f:2: bad JSON record: expected a closing quote or an escape, but found the end of the line"},
		{JSONL, `{"text":"a","text":"b"}`, `f:1: the record has the field "text" twice`},
		{JSONL, `{"text":"\x41"}`, "f:1: bad JSON record: invalid escape"},
		{JSONL, `{"text":"a"}{"text":"b"}`, "f:1: bad JSON record: expected the end of the line"},
		{JSONL, `[{"text":"a"}]`, "f:1: bad JSON record: expected '{'"},
		{JSONL, `{"a":` + strings.Repeat("[", maxDepth+1), "f:1: the record is nested deeper than the limit of 10000"},
		{FASTA, "\nACGT\n", "f:2: expected a fasta header, which starts with '>', but found 'A'"},
		{FASTA, ">a\nAC\nACGTACGT1\n", "f:3: '1' cannot be part of a fasta sequence"},
		{FASTA, ">a\nAC>b\nGT\n", "f:2: '>' inside a sequence"},
		{FASTA, ">" + strings.Repeat("x", maxID+1), "f:1: the record's ID is longer than the limit of 65536 bytes"},
		{FASTQ, "@a\nA\n+\nI\n@b\nACGT\n", `f:5: FASTQ record "b" is truncated`},
		{FASTQ, "@a\nACGT\n+\nII", `f:1: FASTQ record "a" has 4 letters but 2 qualities`},
		{FASTQ, "@a\nACGT\n+\nIII\n@b\nA\n+\nI\n", `f:1: FASTQ record "a" has 4 letters but 3 qualities, or 5 with line 5`},
		{FASTQ, "@a\nA\n+\nI\nI\n", "f:5: expected a fastq header"},
		{FASTQ, "@r1\nACGT\n+r2\nIIII\n", `f:3: FASTQ record "r1" has another's ID, "r2", on its '+' line`},
		{FASTQ, "@r1\nACGTACGTA\n+\nIII\x01IIIII\n", `f:4: byte 0x01 cannot be a quality of FASTQ record "r1"`},
		{Auto, good + "prose", "f:2: bad JSON record: expected '{' (JSON Lines has one object on each line), but found 'p' (the file was taken for jsonl; --format text"},
	} {
		_, _, err := read("f", c.data, Options{Format: c.format})
		assert.ErrorContains(t, err, c.want)
		assert.ErrorAs(t, err, new(*fault.Error))
	}
}

func TestJSONWarnings(t *testing.T) {
	docs, report, err := read("f", `{"body":"\ud83dx\ude00","a":"\ud83d"}`+"\n"+`{"body":null}`, fields("body"))
	require.NoError(t, err)
	assert.Equal(t, []doc{{"f:1", "\ufffdx\ufffd"}, {"f:2", ""}}, docs)
	assert.Equal(t, []string{
		`f: a null "body" is read as an empty document (line 2)`,
		"f: half a surrogate pair is read as U+FFFD (2 times, from line 1)",
	}, report.Warnings)
}

func TestDetectFormat(t *testing.T) {
	long := strings.Repeat("ACGT", scanSize/2)
	for _, c := range []struct {
		name, data string
		want       Format
		doubt      bool
	}{
		{"f", "", Text, false},
		{"f.jsonl", "", JSONL, false},
		{"f", "> A quotation.\n\nThen some prose.\n", Text, false},
		{"f", "> Quote\nHello\n", Text, false},
		{"f", ">quote\n>more\n", Text, false},
		{"f", ">quote\n---\n", Text, false},
		{"f", ">reply\n\nThat can't stand.\n", Text, false},
		{"f", "> see\nhttps://example.com/" + strings.Repeat("a", 40) + "\n", Text, false},
		{"f", "> a\ncat\n", Text, true},
		{"f", ">quote\nHello\n", Text, true},
		{"f.md", ">a\nACGT\n", Text, false},
		{"f", "; Lisp\n(car x)\n", Text, false},
		{"f", ">>> print(name.upper())\nALICE\n", Text, false},
		{"f", ">a\n" + strings.Repeat(".", 60_000) + "AC--GU\n", FASTA, true}, // of the gaps
		{"f", ">a\n" + strings.Repeat("-", scanSize) + "AC\n", FASTA, true},
		{"f.fa", "# tool\n>c\nACGT\n", FASTA, false},
		{"f", ">s\nacgt\n", FASTA, false},
		{"f", "\r\n>s\rACGT\rAC\r", FASTA, false},
		{"f", "> s 1\nACGT\n", FASTA, false},
		{"f", ">p\nMKVLW*\n", FASTA, false},
		{"f", ">p\n" + strings.Repeat("mkvlw", 12), FASTA, false},
		{"f", ">s\n" + long, FASTA, false},
		{"f", ">s\nACGTACGTACGTACGT!\n", FASTA, false},
		{"F.FAA.gz", ">p\nmkv\n", FASTA, false},
		{"f.fa", "ACGT\n", Text, true},

		{"f", "@r\nACGT\n+\nIIII\n", FASTQ, false},
		{"f", "@r x\nMKV\n+r x\nIII\n", FASTQ, false},
		{"f", "@r\n" + long + "\n+\n" + long, FASTQ, false},
		{"f", "@@ -1 +1 @@\n-old\n+\n", Text, false},
		{"f", "@@ -1 +1 @@\n-a\n+b\n", Text, false},
		{"f", "# exported\n\n>s\nACGT\n", Text, true},
		{"f", "# Title\n\n> A quotation.\n", Text, false},
		{"f", "@echo off\nrem x\n", Text, false},
		{"f", "@alice\n@bob\n+1\n", Text, false},

		{"f", `{"text":"a"}`, JSONL, false},
		{"f", `{"id":1}` + "\n" + `{"text":"a"}`, JSONL, false},
		{"f", `{"id":oops}` + "\n" + `{"text":"a"}`, JSONL, false},
		{"f", `{"text":"` + long + `"}`, JSONL, false},
		{"f", `{"a":"` + long + `","text":"a"}`, Text, true},
		{"f.jsonl", `{"a":"` + long + `","text":"a"}`, JSONL, false},
		{"f", `{"body":"a"}` + "\n" + `{"body":"b"}`, Text, true},
		{"f", `{"name":"package"}`, Text, false},
		{"f", "{\n\"text\": \"a\"\n}", Text, false},
		{"f", "{\"text\": \"a\",\n \"b\": 1}", Text, false},
		{"f", "{\"items\":[\n{\"text\":\"a\"}\n]}", Text, true},
		{"f", "```jsonl\n" + `{"text":"a"}`, Text, true},
		{"f", "// exported\n" + `{"text":"a"}`, Text, true},
		{"f", "[\n {\n  \"id\": 1,\n  \"text\": \"a\"\n }\n]", JSON, false},
		{"f", `[{"id":1}]`, Text, true},
		{"f", "[1, 2]", Text, false},
		{"f", "[section]\na=1", Text, false},
		{"f", "{{ template }}", Text, false},
	} {
		_, report, _ := read(c.name, c.data, Options{})
		assert.Equal(t, c.want, report.Format, "%s: %.60q", c.name, c.data)
		assert.Equal(t, c.doubt, len(report.Warnings) > 0, "%s: %.60q", c.name, c.data)
	}
	_, _, err := read("f", `{"body":"a"}`, fields("bdoy"))
	assert.ErrorContains(t, err, `no field "bdoy"`)
}

var samples = map[Format]string{
	Raw: "abc", Text: "abc", Lines: "abc\n", JSONL: `{"id":[1,{"a":"b"}],"text":"a\u00e9"}` + "\n",
	JSON:  `[{"text":"a"}]`,
	FASTA: ">s x\nacg\n", FASTQ: "@s x\nacg\n+\nIII\n",
}

func TestReadErrorIsNeverTheEnd(t *testing.T) {
	for format, record := range samples {
		for _, repeats := range []int{0, 1, scanSize/len(record) + 1} {
			// A broken download ends this way, and decoders tend to forgive it.
			r := io.MultiReader(strings.NewReader(strings.Repeat(record, repeats)), iotest.ErrReader(io.ErrUnexpectedEOF))
			_, err := Read(t.Context(), r, "-", Options{Format: format}, &counter{})
			assert.EqualError(t, err, "standard input: unexpected EOF", "%v", format)
		}
	}
}

type failingSink struct {
	calls int
	err   error
}

func (s *failingSink) call() error {
	if s.calls--; s.calls < 0 {
		return s.err
	}
	return nil
}

func (s *failingSink) Begin(Document) error        { return s.call() }
func (s *failingSink) Write(p []byte) (int, error) { return len(p), s.call() }
func (s *failingSink) End() error                  { return s.call() }

func TestSinkErrorStopsReading(t *testing.T) {
	for format, record := range samples {
		for calls := range 3 {
			sink := failingSink{calls, errors.New("disk full")}
			_, err := Read(t.Context(), strings.NewReader(record), "f", Options{Format: format}, &sink)
			assert.Same(t, sink.err, err)
			assert.Equal(t, -1, sink.calls)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, strings.NewReader("a"), "f", Options{}, &counter{})
	assert.ErrorIs(t, err, context.Canceled)
}

func allocated(f func()) (size, objects int) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc), int(after.Mallocs - before.Mallocs)
}

func TestNoAllocationForEachRecord(t *testing.T) {
	for format, record := range samples {
		data := strings.NewReader(strings.Repeat(record, 100_000))
		_, objects := allocated(func() {
			_, err := Read(t.Context(), data, "f", Options{Format: format}, &counter{})
			require.NoError(t, err)
		})
		assert.Less(t, objects, 100, "%v", format)
	}
}

func TestHugeRecordIsNeverHeld(t *testing.T) {
	letters := bytes.Repeat([]byte("ACGT"), 4<<20)
	for format, around := range map[Format][]string{
		Text: {"", ""}, Lines: {"", "\n"}, JSONL: {`{"`, `":"`, `","text":"`, `"}`},
		FASTA: {">s ", "\n", ""}, FASTQ: {"@s\n", "\n+\n", ""},
	} {
		parts := []io.Reader{strings.NewReader(around[0])}
		for _, s := range around[1:] {
			parts = append(parts, bytes.NewReader(letters), strings.NewReader(s))
		}
		var sink counter
		size, _ := allocated(func() {
			_, err := Read(t.Context(), io.MultiReader(parts...), "f", Options{Format: format}, &sink)
			require.NoError(t, err)
		})
		assert.Equal(t, len(letters), sink.bytes, "%v", format)
		assert.Less(t, size, 1<<20, "%v", format)
	}
}

func TestAHugeArrayIsNeverHeld(t *testing.T) {
	const records, text = 200_000, "some eighty bytes of text, which is about what one line of a chat or a page has"
	array := "[" + strings.Repeat(`{"id":1,"text":"`+text+`"},`, records-1) + `{"text":"` + text + `"}]`
	for field, data := range map[string]string{"text": array, "data.text": `{"data":` + array + `}`} {
		var sink counter
		size, _ := allocated(func() {
			_, err := Read(t.Context(), strings.NewReader(data), "f.json", fields(field), &sink)
			require.NoError(t, err)
		})
		assert.Equal(t, records*len(text), sink.bytes, field)
		assert.Less(t, size, len(data)/8, field)
	}
}

func TestOptions(t *testing.T) {
	for want, opts := range map[string]Options{
		"takes no --encoding":       {Format: Raw, Options: decode.Options{Encoding: "latin1"}},
		"--field is for JSON Lines": {Format: Lines, Fields: []string{"body"}},
		"--keep is for":             {Format: FASTA, Keep: []string{"id"}},
		"--keep needs a field":      {Keep: []string{""}},
		`unknown encoding "elvish"`: {Options: decode.Options{Encoding: "elvish"}},
		"unknown format Format(99)": {Format: 99},
		"cannot be negative":        {Options: decode.Options{Window: -1}},
	} {
		assert.ErrorContains(t, opts.Validate(), want)
	}
	var f Format
	require.NoError(t, f.Set("FASTQ"))
	assert.Equal(t, FASTQ, f)
	assert.ErrorContains(t, f.Set("xml"), "auto, raw, text, lines, jsonl, fasta, fastq")
}
