package files

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
)

// A collector spells each document as NAME|SOURCE|FIELDS|TEXT.
type collector []string

func (c *collector) BeginDocument(d corpus.Document) error {
	*c = append(*c, fmt.Sprintf("%s|%s|%s|", d.Name, d.Source, d.Fields))
	return nil
}

func (c *collector) Write(p []byte) (int, error) {
	(*c)[len(*c)-1] += string(p)
	return len(p), nil
}

func writeFiles(t *testing.T, contents map[string]string) string {
	dir := t.TempDir()
	for name, content := range contents {
		require.NoError(t, os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o755))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
	return dir
}

func TestFormatsHaveTheirNames(t *testing.T) {
	for format, name := range map[Format]string{
		Auto: "auto", Raw: "raw", Text: "text", Lines: "lines", JSONL: "jsonl", FASTA: "fasta",
		FASTQ: "fastq", JSON: "json", CSV: "csv", TSV: "tsv", Parquet: "parquet",
	} {
		assert.Equal(t, name, format.String())
	}
}

func TestStoredOptionsReadTheSame(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	member, err := w.Create("m.csv")
	require.NoError(t, err)
	_, err = io.WriteString(member, "id,q\n2,b\n")
	require.NoError(t, errors.Join(err, w.Close()))
	dir := writeFiles(t, map[string]string{"d/a.csv": "id,q\n1,a\n", "d/b.log": "", "z.zip": archive.String()})

	stored, err := json.Marshal(Options{Format: CSV, Fields: []string{"q"}, Keep: []string{"id"}, Exclude: []string{"d/*.log"}, Listed: []string{"z.zip"}})
	require.NoError(t, err)
	r := Reader{Dir: dir}
	require.NoError(t, json.Unmarshal(stored, &r.Options))
	var docs collector
	require.NoError(t, r.ReadAll(t.Context(), &docs, "d"))
	assert.Equal(t, collector{`d/a.csv:1|d/a.csv|{"id":"1"}|a`, `z.zip/m.csv:1|z.zip|{"id":"2"}|b`}, docs)
	assert.Equal(t, map[string]int{"csv": 2, "zip": 1}, r.Summary.Kinds)
	assert.Empty(t, r.Summary.Warnings())
}

func TestSkipErrorsListsWhatItSkips(t *testing.T) {
	dir := writeFiles(t, map[string]string{"d/a.gz": "\x1f\x8b\x08", "d/b.jsonl": `{"text":"a"}` + "\n" + strings.Repeat("{}\n", 7) + "{\n"})
	var docs collector
	r := Reader{Dir: dir}
	assert.ErrorContains(t, r.ReadAll(t.Context(), &docs, "d"), "d/a.gz: the gzip data is truncated: unexpected EOF\n--skip-errors")

	warnings := 0
	r = Reader{Dir: dir, Options: Options{SkipErrors: true}, Warn: func(string) { warnings++ }}
	require.NoError(t, r.ReadAll(t.Context(), &docs, "d"))
	assert.Equal(t, collector{"d/b.jsonl:1|d/b.jsonl||a"}, docs)
	assert.Equal(t, []string{"d/a.gz"}, r.Unread)
	assert.Equal(t, 1+shown+1, warnings)
	assert.Equal(t, []string{
		"malformed records skipped: 1 (d/b.jsonl:9)",
		"records without the field skipped: 7 (d/b.jsonl:2, d/b.jsonl:3, d/b.jsonl:4, d/b.jsonl:5, d/b.jsonl:6, ...)",
		"unreadable files and directories skipped: 1 (d/a.gz)",
	}, r.Summary.Warnings())
	assert.ErrorIs(t, r.ReadAll(t.Context(), &docs, "unmounted"), fs.ErrNotExist)
}

type fullSink struct{ collector }

var errFull = errors.New("disk full")

func (fullSink) Write([]byte) (int, error) { return 0, errFull }

func TestOnlyTheInputsErrorsAreSkipped(t *testing.T) {
	r := Reader{Options: Options{SkipErrors: true}}
	_, err := r.Read(t.Context(), new(fullSink), File{Name: "f"}, strings.NewReader("a"))
	assert.Same(t, errFull, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = r.Read(ctx, new(collector), File{Name: "f"}, strings.NewReader("a"))
	assert.ErrorIs(t, err, context.Canceled)
}

func TestSummariesMerge(t *testing.T) {
	dir := writeFiles(t, map[string]string{"a/1": "\xe9", "a/2.jsonl": `{"q":"x"}`, "b/3": "\xe9", "b/4.jsonl": `{"a":"x"}`})
	options := Options{Fields: []string{"q", "a", "typo"}, Include: []string{"*", "*.c"}}
	whole := Reader{Dir: dir, Options: options}
	require.NoError(t, whole.ReadAll(t.Context(), new(collector), "a", "b"))
	var merged Summary
	for _, path := range []string{"a", "b"} {
		part := Reader{Dir: dir, Options: options}
		require.NoError(t, part.ReadAll(t.Context(), new(collector), path))
		merged.Merge(part.Summary)
	}
	assert.Equal(t, whole.Summary, merged)
	assert.Regexp(t, `^a/1: not valid UTF-8.*: 2 \(a/1, b/3\)\n--field typo matched nothing.*\n--include \*.c matched nothing.*$`, strings.Join(merged.Warnings(), "\n"))
}

func TestCheckWindow(t *testing.T) {
	const long31 = "\x28\xb5\x2f\xfd\x04\xa8\x41\x00\x00one two\n\x1f\xa2\x20\xb4"
	var r Reader
	var tooLarge *WindowError
	require.ErrorAs(t, r.CheckWindow(t.Context(), File{Name: "f"}, strings.NewReader(long31)), &tooLarge)
	assert.Equal(t, 2<<30, tooLarge.Need)
	_, err := r.Read(t.Context(), new(collector), File{Name: "f"}, strings.NewReader(long31))
	assert.Equal(t, tooLarge.Error(), err.Error())
	r.Window = tooLarge.Need
	assert.NoError(t, r.CheckWindow(t.Context(), File{Name: "f"}, strings.NewReader(long31)))
}
