package parse

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// Each naive reader holds the whole file, and returns false for a bad one.
var naiveReaders = map[Format]func(string) ([]doc, bool){Lines: naiveLines, JSONL: naiveJSONL, FASTA: naiveFASTA, FASTQ: naiveFASTQ}

var lineEnd = regexp.MustCompile(`\r?\r?\n?$`)

func splitLines(data string) (lines []string) {
	for line := range strings.Lines(data) {
		lines = append(lines, lineEnd.ReplaceAllString(line, ""))
	}
	return lines
}

func trimLeft(line string) string { return strings.TrimLeft(line, " \t\r\x1a\ufeff") }

func naiveLines(data string) (docs []doc, ok bool) {
	for i, line := range splitLines(data) {
		docs = append(docs, doc{fmt.Sprint("f:", i+1), line})
	}
	return docs, true
}

func naiveJSONL(data string) (docs []doc, ok bool) {
	for i, line := range splitLines(data) {
		line = trimLeft(line)
		if line == "" {
			continue
		}
		if line[0] != '{' || !json.Valid([]byte(line)) {
			return nil, false
		}
		d := json.NewDecoder(strings.NewReader(line))
		must(d.Token())
		before := len(docs)
		for d.More() {
			var value json.RawMessage
			key := must(d.Token())
			must(0, d.Decode(&value))
			if key == "text" {
				docs = append(docs, doc{name: fmt.Sprint("f:", i+1)})
				if json.Unmarshal(value, &docs[before].text) != nil {
					return nil, false
				}
			}
		}
		if len(docs) != before+1 {
			return nil, false
		}
	}
	return docs, true
}

var (
	headerID     = regexp.MustCompile(`^.[ \t]*([^ \t\r]*)`)
	sequenceLine = regexp.MustCompile(`^[A-Za-z*.?~ \t\r-]*$`)
	qualityLine  = regexp.MustCompile(`^[!-~ \t]*$`)
	dropBlanks   = strings.NewReplacer(" ", "", "\t", "", "\r", "")
)

func naiveHeader(line string, i int) doc {
	if id := headerID.FindStringSubmatch(line)[1]; id != "" {
		return doc{name: id}
	}
	return doc{name: fmt.Sprint("f:", i+1)}
}

func naiveFASTA(data string) (docs []doc, ok bool) {
	for i, line := range splitLines(data) {
		switch line = trimLeft(line); {
		case line == "" || line[0] == ';' || line[0] == '#':
		case line[0] == '>':
			docs = append(docs, naiveHeader(line, i))
		case docs == nil || !sequenceLine.MatchString(line):
			return nil, false
		default:
			docs[len(docs)-1].text += strings.ToUpper(dropBlanks.Replace(line))
		}
	}
	return docs, true
}

func naiveFASTQ(data string) (docs []doc, ok bool) {
	var d doc
	state, id, qualities := "header", "", 0
	for i, raw := range splitLines(data) {
		switch line := trimLeft(raw); {
		case state == "qualities":
			if !qualityLine.MatchString(raw) {
				return nil, false
			}
			qualities += len(strings.NewReplacer(" ", "", "\t", "").Replace(raw))
		case line == "", state == "header" && (line[0] == ';' || line[0] == '#'):
		case state == "header" && line[0] == '@':
			d, id, state = naiveHeader(line, i), headerID.FindStringSubmatch(line)[1], "letters"
		case state == "letters" && line[0] == '+' && slices.Contains([]string{"", id}, headerID.FindStringSubmatch(line)[1]):
			state, qualities = "qualities", 0
		case state == "letters" && sequenceLine.MatchString(line):
			d.text += strings.ToUpper(dropBlanks.Replace(line))
		default:
			return nil, false
		}
		if state == "qualities" && qualities == len(d.text) {
			docs, state = append(docs, d), "header"
		}
	}
	return docs, state == "header"
}

func checkParser(t require.TestingT, format Format, data string, size int) {
	got, err := parse(data, Options{Format: format}, size)
	// encoding/json replaces invalid UTF-8 and refuses Python's constants.
	if format == JSONL && (!utf8.ValidString(data) || strings.Contains(data, "NaN") || strings.Contains(data, "Infinity")) {
		return
	}
	want, ok := naiveReaders[format](data)
	require.Equal(t, ok, err == nil, "%q: %v", data, err)
	if ok {
		require.Equal(t, want, got, "%q", data)
	}
}

var recordShapes = map[Format]string{
	Lines: `[ab \r]{0,30}`,
	JSONL: `\{("[a-c]":(-?[01](\.5)?([eE][+-]?1)?|true|null|\[(1,"\\"")?\]|\{("text":\{\})?\}), ?){0,2}` +
		`"text" ?:"([a-z !#é]{0,12}|\\[n"\\/]|\\u00[eE]9|\\ud83d|\\ude00){0,8}"\}`,
	FASTA: `> ?[a-z]{0,14}( [a-z]{0,9})?(\r?\n[ACGTacgtzZ* ]{0,30}){0,3}`,
	FASTQ: `@[a-z]{0,14}\r?\n([ACgt]{14}\r?\n[ACgt]{3}\n\+\n[@+I]{9}\r?\n[@+I]{8}|[Ac]\n\+x?\n[@+I]|\n\+\n)`,
}

// Good records, and the same with one byte changed, pass through every small buffer.
func TestParsersAgreeWithNaive(t *testing.T) {
	for format, shape := range recordShapes {
		file := rapid.StringMatching(`((` + shape + `)\r?\n\n?){0,3}(` + shape + `)`)
		rapid.Check(t, func(t *rapid.T) {
			data := []byte(file.Draw(t, "file"))
			for size := minScan; size < minScan+12; size++ {
				checkParser(t, format, string(data), size)
				if len(data) > 0 {
					damaged := bytes.Clone(data)
					damaged[rapid.IntRange(0, len(data)-1).Draw(t, "at")] = rapid.ByteRange(0, 127).Draw(t, "byte")
					checkParser(t, format, string(damaged), size)
				}
			}
		})
	}
}

func TestEveryByteInEveryLane(t *testing.T) {
	for b := range 256 {
		for lane := range 17 {
			text := []byte("acgtACGTazAZacgtn")
			text[lane] = byte(b)
			checkParser(t, FASTA, ">s\n"+string(text), 64)
			checkParser(t, FASTQ, "@s\nacgtACGTazAZacgtn\n+\n"+string(text), 64)
			want := len(text)
			if b < ' ' || b == '"' || b == '\\' {
				want = lane
			}
			require.Equal(t, want, plainPrefix(text))
		}
	}
}

func fuzzParser(f *testing.F, format Format) {
	for seed := range 8 {
		f.Add(rapid.StringMatching(recordShapes[format]).Example(seed)+"\n"+samples[format], uint8(seed))
	}
	f.Fuzz(func(t *testing.T, data string, size uint8) {
		if len(data) < maxDepth {
			checkParser(t, format, data, minScan+int(size))
		}
	})
}

func FuzzLines(f *testing.F) { fuzzParser(f, Lines) }
func FuzzJSONL(f *testing.F) { fuzzParser(f, JSONL) }
func FuzzFASTA(f *testing.F) { fuzzParser(f, FASTA) }
func FuzzFASTQ(f *testing.F) { fuzzParser(f, FASTQ) }

func addFiles(f *testing.F) {
	for _, format := range []Format{Text, Lines, JSONL, FASTA, FASTQ} {
		f.Add(samples[format])
		f.Add(utf16LE("\ufeff" + samples[format]))
	}
	f.Add(gzipped(samples[FASTA]))
	f.Add(samples[JSON])
	f.Add(tarred("a", samples[JSONL]))
	f.Add(zipped("a", samples[FASTQ]))
}

// FuzzRead runs all the stages. Raw changes nothing, and nor does Auto unless it says so.
// In a tree, no record can be an error.
func FuzzRead(f *testing.F) {
	addFiles(f)
	f.Fuzz(func(t *testing.T, data string) {
		docs, _, err := read("f", data, Options{Format: Raw})
		require.NoError(t, err)
		require.Equal(t, []doc{{"f", data}}, docs)

		for _, opts := range []Options{{}, found(Options{}), {SkipErrors: true, Fields: []string{"a.b", "text"}, Keep: []string{"id"}}} {
			opts.Window = 1 << 20
			docs, report, err := read("f", data, opts)
			if err != nil {
				require.ErrorAs(t, err, new(*fault.Error))
				e, _ := badRecord(err)
				require.False(t, opts.Found && e != nil, "a guess failed: %v", err)
				continue
			}
			require.Len(t, docs, report.Documents)
			if report.String() == "text" && !strings.HasPrefix(data, byteOrderMark) {
				require.Equal(t, []doc{{"f", data}}, docs)
			}
		}
	})
}

// FuzzPatterns checks that what is read without a warning is the file's lines.
func FuzzPatterns(f *testing.F) {
	addFiles(f)
	f.Fuzz(func(t *testing.T, data string) {
		got, warnings, err := readPatterns(strings.NewReader(data), "f", Auto, "")
		if err != nil || warnings != "" || len(data) > scanSize {
			return
		}
		r := must(decode.Text(strings.NewReader(data), "f", decode.Options{}))
		text := string(must(io.ReadAll(r)))
		require.NoError(t, r.Close())
		if bare := regexp.MustCompile(`\r+(\n|$)`).ReplaceAllString(text, ""); strings.Count(bare, "\r") > strings.Count(text, "\n") {
			text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
		}
		var want []string
		for i, line := range splitLines(text) {
			line = strings.TrimPrefix(line, byteOrderMark)
			if line != "" {
				want = append(want, fmt.Sprint(i+1, ":", line))
			}
		}
		require.Equal(t, want, got)
	})
}
