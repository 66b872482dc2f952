package parse

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

// A readCase is a file, and what reading it must give.
type readCase struct {
	name, data string
	opts       Options
	want       []doc
	warning    string // in the warnings; "" is none
	err        string
}

func (c readCase) check(t *testing.T) {
	t.Helper()
	docs, report, err := read(cmp.Or(c.name, "f"), c.data, c.opts)
	if c.err != "" {
		assert.ErrorContains(t, err, c.err)
		assert.ErrorAs(t, err, new(*fault.Error))
		return
	}
	require.NoError(t, err)
	assert.Equal(t, c.want, docs)
	assert.Len(t, docs, report.Documents)
	warnings := strings.Join(report.Warnings, "\n")
	assert.Equal(t, c.warning == "", warnings == "", warnings)
	assert.Contains(t, warnings, c.warning)
}

func checkAll(t *testing.T, cases map[string]readCase) {
	for name, c := range cases {
		t.Run(name, c.check)
	}
}

func skipping(opts Options) Options {
	opts.SkipErrors = true
	return opts
}

func TestJSONRecords(t *testing.T) {
	const (
		chat    = `{"id":7,"messages":[{"role":"user","content":"hi"},{"role":"tool"},{"role":"bot","content":"yo"}]}`
		wrapped = `{"v":1,"data":[{"id":"a","text":"x"},{"id":"b","text":"y"}],"w":2}`
		alpaca  = `[{"n":1,"instruction":"Say \"hi\""}]`
	)
	checkAll(t, map[string]readCase{
		"fields in the order asked": {data: `{"a":"second","q":"first"}`, opts: fields("q", "a", "q"), want: []doc{{"f:1", "first\nsecond"}}},
		"one of two fields":         {data: `{"a":"x"}` + "\n" + `{"q":"y","a":null}`, opts: fields("q", "a"), want: []doc{{"f:1", "x"}, {"f:2", "y"}}},
		"array":                     {data: alpaca, opts: fields("instruction"), want: []doc{{"f:1", `Say "hi"`}}},
		"array without its field":   {data: alpaca, want: []doc{{"f", alpaca}}, warning: "--field instruction"},
		"indented array":            {data: "[\r\n {\r\n  \"text\": \"a\"\r\n },\r\n {\"text\":\r\n\"b\"}\r\n]\r\n", want: []doc{{"f:1", "a"}, {"f:2", "b"}}},
		"indented objects":          {name: "f.jsonl", data: "{\n \"text\": \"a\"\n}\n{\n \"text\": \"b\"\n}\n", want: []doc{{"f.jsonl:1", "a"}, {"f.jsonl:2", "b"}}},
		"under a key":               {data: wrapped, opts: fields("data.text"), want: []doc{{"f:1", "x"}, {"f:2", "y"}}},
		"under a key, indented":     {data: strings.ReplaceAll(wrapped, ",", ",\n"), opts: fields("data.text"), want: []doc{{"f:1", "x"}, {"f:2", "y"}}},
		"under a key not given":     {data: wrapped, opts: fields("text"), err: `--field takes one of ["data.id" "data.text"]`},
		"kept under a key": {
			data: wrapped, opts: Options{Fields: []string{"data.text"}, Keep: []string{"data.id"}, NameField: "id"},
			want: []doc{{`a{"data.id":"a"}`, "x"}, {`b{"data.id":"b"}`, "y"}},
		},
		"one chat":  {name: "f.jsonl", data: chat, opts: fields("messages.content"), want: []doc{{"f.jsonl:1", "hi\nyo"}}},
		"two chats": {data: chat + "\n" + chat, opts: fields("messages.content"), want: []doc{{"f:1", "hi\nyo"}, {"f:2", "hi\nyo"}}},
		"a chat with its ID": {
			data: chat, opts: Options{Fields: []string{"messages.content"}, Keep: []string{"messages.role", "id"}},
			want: []doc{{`f:1{"messages.role":["user","tool","bot"],"id":7}`, "hi\nyo"}},
		},
		"the hint works":     {name: "f.jsonl", data: chat, opts: fields("messages"), err: `--field takes one of ["messages.role" "messages.content"]`},
		"no hint that fails": {name: "f.jsonl", data: `{"a":"x","b":"x","c":"x"}` + "\n" + `{"b":"y","c":1}`, err: `--field takes one of ["b"]`},
		"choices":            {data: `{"q":"?","c":["a",null,["b",""]]}`, opts: fields("q", "c"), want: []doc{{"f:1", "?\na\nb\n"}}},
		"parts or a string": {
			name: "f.jsonl", data: `{"c":"a"}` + "\n" + `{"c":[{"text":"b"}]}`, opts: fields("c", "c.text"),
			want: []doc{{"f.jsonl:1", "a"}, {"f.jsonl:2", "b"}},
		},
		"an empty list": {name: "f.jsonl", data: `{"m":[]}`, opts: fields("m.c"), want: []doc{{"f.jsonl:1", ""}}, warning: "empty document"},
		"a dotted key wins": {
			data: `{"a":{"b":"no"},"a.b":"yes"}` + "\n" + `{"a.b":"yes","a":{"b":"no"}}` + "\n" + `{"a":{"b":"nested"}}`, opts: fields("a.b"),
			want: []doc{{"f:1", "yes"}, {"f:2", "yes"}, {"f:3", "nested"}},
		},
		"it wins over a list too": {data: `{"a":[{"b":"no"}],"a.b":"yes"}`, opts: fields("a.b"), want: []doc{{"f:1", "yes"}}},
		"kept after the text": {
			data: `{"text":"a","meta":{"u":"NaN","s":NaN},"id":"x\u00e9"}`, opts: Options{Keep: []string{"meta", "meta.u", "text", "none"}, NameField: "id"},
			want: []doc{{`xé{"meta":{"u":"NaN","s":null},"meta.u":"NaN","text":"a"}`, "a"}},
		},
		"no name":       {data: `{"text":"a"}`, opts: Options{NameField: "id"}, want: []doc{{"f:1", "a"}}, warning: "named by its place"},
		"a list's name": {data: `{"text":"a","id":[1]}`, opts: Options{NameField: "id"}, err: "is not one string or number"},
		"too much kept": {data: `{"text":"` + strings.Repeat("a", maxKept) + `"}`, opts: Options{Keep: []string{"text"}}, err: "more than the limit of 1 MiB"},
		"truncated":     {name: "f.json", data: "[{\"text\":\"a\"},\n{\"te", err: "f.json:2: bad JSON record"},
		"not records":   {data: "prose", opts: fields("a"), want: []doc{{"f", "prose"}}, warning: "no field was found"},
	})
}

func TestSkipErrors(t *testing.T) {
	checkAll(t, map[string]readCase{
		"JSON Lines": {
			data: `{"text":"a"}` + "\n" + `{"id":2}` + "\n" + `{"text":"cut` + "\nprose\n" + `{"text":"b"} x` + "\n" + `{"text":"c"}`, opts: skipping(Options{}),
			want: []doc{{"f:1", "a"}, {"f:6", "c"}}, warning: `skipped f:2: the record has no field "text"`,
		},
		"array": {data: `[{"text":1},"x",{"text":"a"}]`, opts: skipping(Options{}), want: []doc{{"f:3", "a"}}, warning: "record 2 has no field"},
		"FASTA": {data: ">a\nAC\nG1\nTT\n>b\nGG\n", opts: skipping(Options{Format: FASTA}), want: []doc{{"b", "GG"}}, warning: "skipped f:3"},
		"FASTQ": {
			data: "junk\n@a\nACGT\n+\nII\n@b\nGG\n+\n@I\n@c\nA1\n+\n@I\n@d\nT\n+\nI\n", opts: skipping(Options{Format: FASTQ}),
			want: []doc{{"b", "GG"}, {"d", "T"}}, warning: `"a" has 4 letters but 2`,
		},
		"CSV": {
			data: "id,text\n1,\"open\n2,b\n3,c,d\n4,\"e\"\n", opts: skipping(fields("text")),
			want: []doc{{"f:2", "b"}, {"f:4", "e"}}, warning: "skipped f:4: the header has 2 cells, and row 3 has 3",
		},
	})

	long := strings.Repeat("some text\n", heldInMemory/5)
	docs, _, err := read("f", long, skipping(Options{}))
	require.NoError(t, err)
	assert.True(t, len(docs) == 1 && docs[0].text == long)
	cut := gzipped(long)
	docs, _, err = read("f", cut[:len(cut)-9], skipping(Options{}))
	assert.ErrorContains(t, err, "truncated")
	assert.Empty(t, docs, "no part of a document that failed")
}

func TestFilesInATree(t *testing.T) {
	asText := func(name, data, warning string) readCase {
		return readCase{name: name, data: data, opts: found(Options{}), want: []doc{{name, data}}, warning: warning}
	}
	const record = `{"text":"a"}` + "\n"
	checkAll(t, map[string]readCase{
		"a log":          asText("log.jsonl", `{"event":"x"}`, `without a "text" field`),
		"a lone object":  asText("button.json", `{"text":"OK","action":"saveFile"}`, ""),
		"an array":       asText("menu.json", `[{"text":"OK","action":"saveFile"}]`, `one of ["text" "action"], as in --field action`),
		"a bad fixture":  asText("bad.jsonl", record+"{oops\n", "JSON Lines"),
		"a transcript":   asText("example.txt", ">>> print(name.upper())\nALICE\n", ""),
		"a reply":        asText("mail", ">who\nALICE\n", ""),
		"a translation":  asText("strings.fa", "; Persian\nkey=value\n", "its name suggests fasta"),
		"a bad FASTA":    asText("bad.fa", ">a\nAC1\n", "bad records"),
		"a table":        asText("t.csv", "id,text\n1,a\n", ""),
		"a broken zip":   asText("a.zip", "PK\x03\x04 and no more", "read as bytes"),
		"broken Parquet": asText("a.parquet", "PAR1\x15 and no more", "read as bytes"),
		"records":        {data: record + record, opts: found(Options{}), want: []doc{{"f:1", "a"}, {"f:2", "a"}}},
		"one record":     {name: "f.jsonl", data: record, opts: found(Options{}), want: []doc{{"f.jsonl:1", "a"}}},
		"sequences":      {data: ">s\nacgt\n", opts: found(Options{}), want: []doc{{"s", "ACGT"}}},
		"asked for":      {data: `[{"q":"a"}]`, opts: found(fields("q")), want: []doc{{"f:1", "a"}}},
		"not this file":  {data: `{"name":"a"}`, opts: found(fields("q")), want: []doc{{"f", `{"name":"a"}`}}},
	})

	// Past the head, a guess can still prove wrong.
	long := strings.Repeat("ACGT", scanSize/2)
	for _, bad := range []string{`{"id":"` + long + `"}`, `{"text":"b" oops}`, "prose"} {
		docs, report, err := read("f", strings.Repeat(record, scanSize/10)+bad+"\n"+record, found(Options{}))
		require.NoError(t, err)
		assert.Equal(t, []string{bad + "\n", "a"}, []string{docs[len(docs)-2].text, docs[len(docs)-1].text})
		assert.Contains(t, report.Warnings[0], "the line is read as plain text")
	}
	readCase{
		data: ">s\n" + long + "\nThe end!\n>t\nac\n", opts: found(Options{}),
		want: []doc{{"s", long}, {"f:3", "The end!\n>t\nac\n"}}, warning: "the rest of the file is read as plain text",
	}.check(t)
}

func TestGapsGetAWarning(t *testing.T) {
	readCase{data: ">a\nAC--GT\n", want: []doc{{"a", "AC--GT"}}, warning: "gaps"}.check(t)
}

// naiveStrings returns the strings at a path in a decoded value.
func naiveStrings(value any, path []string) (found []string) {
	switch v := value.(type) {
	case string:
		if len(path) == 0 {
			return []string{v}
		}
	case []any:
		for _, item := range v {
			found = append(found, naiveStrings(item, path)...)
		}
	case map[string]any:
		if len(path) > 0 {
			return naiveStrings(v[path[0]], path[1:])
		}
	}
	return found
}

// The same records, stored in each way, give what encoding/json finds in them.
func TestJSONAgreesWithNaive(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune("ab\"\\\n😀<")), 0, 9, -1)
	message := rapid.Custom(func(t *rapid.T) map[string]any {
		return map[string]any{"c": rapid.SliceOfN(text, 1, 2).Draw(t, "c"), "q": text.Draw(t, "other")}
	})
	record := rapid.Custom(func(t *rapid.T) map[string]any {
		return map[string]any{"m": rapid.SliceOfN(message, 0, 3).Draw(t, "m"), "q": text.Draw(t, "q"), "z": text.Draw(t, "z")}
	})
	rapid.Check(t, func(t *rapid.T) {
		records := rapid.SliceOfN(record, 1, 4).Draw(t, "records")
		var lines, indented string
		var want []doc
		for i, r := range records {
			line := must(json.Marshal(r))
			lines, indented = lines+string(line)+"\n", indented+string(must(json.MarshalIndent(r, "", "\t")))
			var decoded any
			require.NoError(t, json.Unmarshal(line, &decoded))
			strs := slices.Concat(naiveStrings(decoded, []string{"q"}), naiveStrings(decoded, []string{"m", "c"}))
			want = append(want, doc{fmt.Sprintf(`f:%d{"z":%s}`, i+1, must(json.Marshal(r["z"]))), strings.Join(strs, "\n")})
		}
		opts := Options{Fields: []string{"q", "m.c"}, Keep: []string{"z"}}
		array := string(must(json.MarshalIndent(records, "", " ")))
		for data, format := range map[string]Format{lines: JSONL, indented: JSON, array: JSON} {
			opts.Format = format
			assert.Equal(t, want, must(parse(data, opts, rapid.IntRange(minScan, 40).Draw(t, "size"))))
			opts.Format = Auto
			docs, _, err := read("f", data, opts)
			require.NoError(t, err)
			assert.Equal(t, want, docs)
		}
		opts.Fields = []string{"d.q", "d.m.c"}
		docs, _, err := read("f", `{"n":[{}],"d":`+array+"}", opts)
		require.NoError(t, err)
		assert.Equal(t, want, docs)
	})
}

// FuzzJSON checks that an array that is accepted gives a document for each record, with its strings.
func FuzzJSON(f *testing.F) {
	f.Add(`[{"a":{"b":["x",null]},"id":[1,{}]}, {"a":[{"b":"\u00e9"}]}]`, uint8(0))
	f.Fuzz(func(t *testing.T, data string, size uint8) {
		var records []any
		valid := json.Unmarshal([]byte(data), &records) == nil
		docs, err := parse(data, Options{Format: JSON, Fields: []string{"a.b"}, Keep: []string{"id"}}, minScan+int(size))
		// Dotted keys, which may be escaped, have a rule of their own, and encoding/json replaces invalid UTF-8.
		if err != nil || !valid || !utf8.ValidString(data) || strings.Contains(data, ".") || strings.Contains(data, `\u`) {
			return
		}
		require.Len(t, docs, len(records))
		for i, record := range records {
			if _, kept, ok := strings.Cut(docs[i].name, "{"); ok {
				require.True(t, json.Valid([]byte("{"+kept)))
			}
			for _, text := range naiveStrings(record, []string{"a", "b"}) {
				require.Contains(t, docs[i].text, text)
			}
		}
	})
}
