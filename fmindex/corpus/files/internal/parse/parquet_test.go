package parse

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

type parquetMessage struct {
	Role    string  `parquet:"role,dict"`
	Content *string `parquet:"content"`
}

type parquetRow struct {
	ID       uint64           `parquet:"id"`
	Text     *string          `parquet:"text"`
	Messages []parquetMessage `parquet:"messages,list"`
	Choices  []string         `parquet:"choices"`
	Meta     struct {
		When  time.Time `parquet:"when,timestamp(millisecond)"`
		Day   int32     `parquet:"day,date"`
		Price int64     `parquet:"price,decimal(2:10)"`
		Score float64   `parquet:"score"`
	} `parquet:"meta"`
}

func parqueted(rows []parquetRow, options ...parquet.WriterOption) string {
	var b bytes.Buffer
	w := parquet.NewGenericWriter[parquetRow](&b, options...)
	for i := range rows { // one at a time, so that pages can end anywhere
		must(w.Write(rows[i : i+1]))
	}
	must(0, w.Close())
	return b.String()
}

func sampleParquet() string {
	rows := []parquetRow{{ID: 1 << 63, Text: new("a"), Messages: []parquetMessage{{"user", new("hi")}, {"tool", nil}, {"bot", new("yo")}}}, {ID: 2}}
	meta := &rows[0].Meta
	meta.When, meta.Day, meta.Price, meta.Score = time.UnixMilli(1500), 31, -1250, math.NaN()
	return parqueted(rows)
}

func TestParquet(t *testing.T) {
	data := sampleParquet()
	checkAll(t, map[string]readCase{
		"text":       {data: data, want: []doc{{"f:1", "a"}, {"f:2", ""}}, warning: `a null "text" is read as an empty document (row 2)`},
		"compressed": {data: gzipped(data), opts: fields("messages.content", "text"), want: []doc{{"f:1", "hi\nyo\na"}, {"f:2", ""}}, warning: "null"},
		"no column":  {data: data, opts: fields("body"), err: `no column "body"; --field takes one of ["text" "messages.role" "messages.content" "choices"]`},
		"no text":    {data: data, opts: fields("id"), err: `the column "id" does not hold text`},
		"truncated":  {data: data[:len(data)-1], err: "f: the Parquet data is damaged"},
		"as text":    {data: data, opts: Options{Format: Text}, want: []doc{{"f", data}}, warning: "--format auto"},
		"in a tree":  {data: data, opts: found(fields("body")), want: []doc{{"f", data}}, warning: "--field takes one of"},
		"encoding":   {data: parqueted([]parquetRow{{Text: new("é")}}), opts: Options{Options: decode.Options{Encoding: "latin1"}}, want: []doc{{"f:1", "é"}}, warning: "--encoding does not apply"},
		"no room":    {data: data, opts: Options{Options: decode.Options{Window: 10}}, err: "a Parquet page is too large"},
	})
	docs, _, err := read("f", data, Options{Keep: []string{"meta", "messages.role"}, NameField: "id"})
	require.NoError(t, err)
	assert.Equal(t, `9223372036854775808{"meta":{"when":"1970-01-01T00:00:01.5Z","day":"1970-02-01","price":-12.50,"score":null},`+
		`"messages.role":["user","tool","bot"]}`, docs[0].name)
}

func TestParquetAcrossPagesAndRowGroups(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var rows []parquetRow
	var want []doc
	for i := range 700 {
		row := parquetRow{Text: new(fmt.Sprint("row ", i))}
		for range random.IntN(4) * random.IntN(40) {
			row.Choices = append(row.Choices, strings.Repeat("x", random.IntN(9)))
		}
		rows = append(rows, row)
		want = append(want, doc{fmt.Sprint("f:", i+1), strings.Join(append([]string{*row.Text}, row.Choices...), "\n")})
	}
	for i, codec := range []parquet.WriterOption{
		parquet.Compression(&parquet.Uncompressed), parquet.Compression(&parquet.Snappy), parquet.Compression(&parquet.Gzip),
		parquet.Compression(&parquet.Zstd), parquet.Compression(&parquet.Brotli), parquet.Compression(&parquet.Lz4Raw),
	} {
		data := parqueted(rows, codec, parquet.PageBufferSize(4<<10), parquet.MaxRowsPerRowGroup(300), parquet.DataPageVersion(1+i%2))
		readCase{data: data, opts: fields("text", "choices"), want: want}.check(t)
	}
}

// FuzzParquet checks that damage is an error of the input, and never a panic.
func FuzzParquet(f *testing.F) {
	data := sampleParquet()
	for at := 4; at < len(data); at += 7 {
		f.Add(uint16(at), byte(at))
	}
	f.Fuzz(func(t *testing.T, at uint16, value byte) {
		damaged := []byte(data)
		damaged[int(at)%len(data)] = value
		opts := Options{Format: Parquet, Fields: []string{"text", "messages.content"}, Keep: []string{"meta", "id"}}
		docs, report, err := read("f", string(damaged), opts)
		if err != nil {
			require.ErrorAs(t, err, new(*fault.Error))
		} else {
			require.Len(t, docs, report.Documents)
		}
	})
}
