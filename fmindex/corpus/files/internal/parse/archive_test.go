package parse

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// tarred makes an archive of names and contents, in turn.
func tarred(members ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		h := &tar.Header{Name: member[0], Size: int64(len(member[1]))}
		if target, isLink := strings.CutPrefix(member[1], "-> "); isLink {
			h.Typeflag, h.Linkname, h.Size = tar.TypeSymlink, target, 0
		}
		must(0, w.WriteHeader(h))
		must(io.WriteString(w, member[1][:h.Size]))
	}
	must(0, w.Close())
	return b.String()
}

func zipped(members ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: member[0]})), member[1]))
	}
	must(0, w.Close())
	return b.String()
}

func TestArchives(t *testing.T) {
	members := []string{"./d/", "", "./d/g.fa", ">g\nAC\nGT\n", "../../up.gz", gzipped("text"), "log.jsonl", `{"text":"a"}`}
	want := []doc{{"g", "ACGT"}, {"f/up.gz", "text"}, {"f/log.jsonl:1", "a"}}
	two, cutMember := tarred("a", "one", "b", "two"), gzipped("text")[:12]
	damagedZip := strings.Replace(zipped("a", "one", "b", "two"), "one", "One", 1)
	checkAll(t, map[string]readCase{
		"tar":       {data: gzipped(tarred(members...)), want: want},
		"zip":       {data: zipped(members...), want: want},
		"nested":    {data: tarred("in.zip", zipped("in.tar", two)), want: []doc{{"f/in.zip/in.tar/a", "one"}, {"f/in.zip/in.tar/b", "two"}}},
		"as lines":  {data: zipped("a", "x\ny"), opts: Options{Format: Lines}, want: []doc{{"f/a:1", "x"}, {"f/a:2", "y"}}},
		"a table":   {data: zipped("t.csv", "q,a\nx,y\n", "README", "z"), opts: fields("a"), want: []doc{{"f/t.csv:1", "y"}, {"f/README", "z"}}},
		"as text":   {data: gzipped(two), opts: Options{Format: Text}, want: []doc{{"f", two}}},
		"raw":       {data: two, opts: Options{Format: Raw}, want: []doc{{"f", two}}},
		"a link":    {data: tarred("a", "-> /etc/hosts", "b", "x"), want: []doc{{"f/b", "x"}}, warning: "skipped f/a: a symbolic link"},
		"same name": {data: tarred("a", "x", "./a", "y"), want: []doc{{"f/a", "x"}, {"f/a~2", "y"}}, warning: "an earlier member"},
		"a trailer": {data: tarred("a", "x") + "more", want: []doc{{"f/a", "x"}, {"f", "more"}}, warning: "follows the archive's end"},

		"a cut tar":           {data: two[:513], err: "f/a: the tar archive is damaged"},
		"a cut tar in a tree": {data: two[:513], opts: found(Options{}), want: []doc{{"f/a", "o"}}, warning: "what can be read"},
		"a cut checksum":      {data: gzipped(two)[:len(gzipped(two))-2], opts: found(Options{}), err: "truncated"},
		"a cut zip":           {data: damagedZip[:40], err: "the zip archive is damaged"},
		"a bad member":        {data: damagedZip, err: "f/a: the zip archive is damaged or unsupported: zip: checksum error"},
		"skipping it":         {data: damagedZip, opts: skipping(Options{}), want: []doc{{"f/b", "two"}}, warning: "skipped f/a"},
		"skipping a cut file": {data: tarred("a", cutMember, "b", "x"), opts: skipping(Options{}), want: []doc{{"f/b", "x"}}, warning: "skipped f/a"},
	})
}

func TestNestingIsBounded(t *testing.T) {
	innermost := zipped("a", "text")
	data := innermost
	for range maxNesting {
		data = zipped("z", data)
	}
	readCase{data: data, want: []doc{{"f/z/z/z/z", innermost}}, warning: "within 4 other archives"}.check(t)
}

func TestALargeZipLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	long := strings.Repeat("text\n", heldInMemory)
	docs, _, err := read("f", zipped("a", long), Options{})
	require.NoError(t, err)
	assert.True(t, len(docs) == 1 && docs[0].text == long)
	assert.Empty(t, must(os.ReadDir(dir)))
}
