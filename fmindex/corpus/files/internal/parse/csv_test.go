package parse

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
)

func TestTables(t *testing.T) {
	table := func(name, data string, texts ...string) readCase {
		c := readCase{name: name, data: data, opts: fields("text")}
		for i, text := range texts {
			c.want = append(c.want, doc{fmt.Sprintf("%s:%d", name, i+1), text})
		}
		return c
	}
	warned := func(c readCase, warning string) readCase { c.warning = warning; return c }
	failed := func(data, err string) readCase {
		return readCase{name: "c.csv", data: data, opts: fields("text"), err: err}
	}
	const quoted = "id,text\n1,\"say \"\"hi\"\" now\"\n"
	checkAll(t, map[string]readCase{
		"quotes":              table("c.csv", quoted, `say "hi" now`),
		"on standard input":   table("-", quoted, `say "hi" now`),
		"newlines":            table("c.csv", "text,id\r\n\"a\r\n\r\nb\",1\r\nc,2", "a\n\nb", "c"),
		"a bare quote":        table("c.csv", "id,text\n1,5\" disk\n", `5" disk`),
		"semicolons":          table("c.csv", "id;text\n1,5;a, b\n", "a, b"),
		"tabs":                table("c.txt", "id\ttext\n1\t\"a\tb\"\n", "a\tb"),
		"tabs without quotes": table("c.tsv", "text\tid\n\"a\"\t1\n\"Hi\" she said\t2\n\"open\t3\n", `"a"`, `"Hi" she said`, `"open`),
		"spaces after commas": table("c.csv", "\"id\", \"text\"\n1, \"a, \"\"b\"\"\"\n2, c\n", `a, "b"`, "c"),
		"sep=":                table("c.csv", "sep=:\nid:text\n1:a,b\n", "a,b"),
		"another case":        table("c.csv", "ID, Text \n1,a\n", "a"),
		"the exact case wins": table("c.csv", "Text,text\nb,a\n", "a"),
		"empty rows":          table("c.csv", "\n,,\nid,text,\n,,\n1,a,\n2,\n\n\x1a", "a", ""),
		"one column":          table("c.csv", "text\na, b\n\"c\"\n", "a, b", "c"),
		"UTF-16":              table("c.txt", utf16LE("\ufeffid\ttext\r\n1\té\r\n"), "é"),
		"lines ending in CR":  table("c.csv", "id,text\r1,a\r2,b\r", "a", "b"),
		"only a header":       table("c.csv", "id,text\n"),
		"a title":             warned(table("c.csv", "Survey, 2026\n\nid,text,n\n1,a,2\n", "a"), "the header is on line 3"),
		"a title of the name": warned(table("c.csv", "Text,\nid,text\n1,a\n", "a"), "the header is on line 2"),
		"kept and named": {
			data: "id,url,q,a\nk,\"u\"\"\",x,y\n", opts: Options{Fields: []string{"a", "q"}, Keep: []string{"URL"}, NameField: "id"},
			want: []doc{{`k{"URL":"u\""}`, "y\nx"}},
		},
		"empty cells":     {name: "c.csv", data: "a,\"\"\n\"\",b", want: []doc{{"c.csv", "a,\"\"\n\"\",b"}}},
		"without a field": {name: "c.csv", data: quoted, want: []doc{{"c.csv", quoted}}, warning: `--field takes one of ["id" "text"]`},

		"no such column":    failed("id,kind\n1,text\n2,b\n", `c.csv: the header has no column "text"; --field takes one of ["id" "kind"]`),
		"two such columns":  failed("text,text\na,b\n", `2 columns named "text"`),
		"a long row":        failed("id,text\n1,a, b\n", "c.csv:2: the header has 2 cells, and row 1 has 3"),
		"a short row":       failed("id,text\n1\n", "row 1 has 1"),
		"an unclosed quote": failed("id,text\n1,a\n2,\"b\n3,c\n", "c.csv:3: a quote is never closed"),
		"a stray quote":     failed("id,text\n1,\"a\"b\"\n", "c.csv:2: a quoted cell goes on"),
	})
}

func TestAnUnclosedQuoteTakesBoundedMemory(t *testing.T) {
	opts := Options{Format: CSV, Options: decode.Options{Window: 8 << 20}}
	_, err := Read(t.Context(), io.MultiReader(strings.NewReader("text\n\"a"), endless('\n')), "f", opts, &counter{})
	assert.ErrorContains(t, err, "f:2: a quote is not closed within 1 MiB")
}

func TestTablesRoundTrip(t *testing.T) {
	cell := rapid.StringOfN(rapid.RuneFrom([]rune("aé,;\t\"\n ")), 0, 6, -1)
	rapid.Check(t, func(t *rapid.T) {
		var file strings.Builder
		w := csv.NewWriter(&file)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(",;\t")).Draw(t, "comma"), rapid.Bool().Draw(t, "CRLF")
		rows := [][]string{{"id", "text", "more"}}
		var want []doc
		for i := range rapid.IntRange(0, 5).Draw(t, "rows") {
			rows = append(rows, []string{"n", cell.Draw(t, "text"), cell.Draw(t, "more")})
			want = append(want, doc{fmt.Sprint("f:", i+1), rows[i+1][1]})
		}
		require.NoError(t, w.WriteAll(rows))
		docs, _, err := read("f", file.String(), fields("text"))
		require.NoError(t, err)
		assert.Equal(t, want, docs)
	})
}

// FuzzCSV checks that what encoding/csv accepts at its strictest is read the same.
func FuzzCSV(f *testing.F) {
	f.Add("1,\"a\"\"\n,b\"\n2,c\n", false)
	f.Fuzz(func(t *testing.T, body string, skip bool) {
		data := "id,text\n" + body
		docs, _, err := read("f", data, Options{Format: CSV, SkipErrors: skip})
		rows, strictErr := csv.NewReader(strings.NewReader(data)).ReadAll()
		if strictErr != nil || strings.ContainsAny(body, "\r\x00\ufeff") {
			return
		}
		require.NoError(t, err)
		var want []doc
		for _, row := range rows[1:] {
			if filled(row) > 0 {
				want = append(want, doc{fmt.Sprint("f:", len(want)+1), row[1]})
			}
		}
		require.Equal(t, want, docs)
	})
}

// Far below the head, a quote that pairs with nothing takes many rows with it, which are then read again.
func TestAStrayQuoteInTSV(t *testing.T) {
	rows := strings.Repeat("1\ta\n", scanSize/3)
	docs, _, err := read("f.tsv", "id\ttext\n"+rows+"2\t\"b\n"+rows+"3\t\"c\" d\n4\n", fields("text"))
	assert.ErrorContains(t, err, fmt.Sprintf("f.tsv:%d: the header has 2 cells", 2*(scanSize/3)+4))
	require.Len(t, docs, 2*(scanSize/3)+2)
	assert.Equal(t, []string{`"b`, `"c" d`}, []string{docs[scanSize/3].text, docs[len(docs)-1].text})
}
