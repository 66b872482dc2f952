package update

import (
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

func TestAnEditThatKeepsSizeAndTimeIsNoticed(t *testing.T) {
	s := newSite(t, "in/a", "0")
	s.build(files.Options{}, "in")
	for i := 1; i < 10; i++ {
		before, err := os.Stat(s.path("in/a"))
		require.NoError(t, err)
		s.write("in/a", fmt.Sprint(i))
		if runtime.GOOS != "windows" { // which has no other time to go by
			require.NoError(t, os.Chtimes(s.path("in/a"), time.Time{}, before.ModTime()))
		}
		require.Equal(t, "~in/a", s.update())
		require.Equal(t, fmt.Sprint("in/a=", i), s.documents())
	}
}

func TestOnlyWhatMayHaveChangedIsRead(t *testing.T) {
	s := newSite(t, "in/a", "same", "in/b", "old")
	s.build(files.Options{}, "in")
	manifest := s.manifest()
	assert.Empty(t, s.update())
	assert.Equal(t, manifest, s.manifest())

	s.write("in/a", "same", "in/b", "newer", "in/c", "c")
	changes, err := s.try(Options{DryRun: true})
	require.NoError(t, err)
	assert.Equal(t, "+in/c ~in/b", changes)
	assert.Equal(t, manifest, s.manifest())

	read := 0
	changes, err = s.try(Options{Reader: &files.Reader{Progress: func(n int) { read += n }}})
	require.NoError(t, err)
	assert.Equal(t, "+in/c ~in/b", changes)
	assert.Equal(t, len("newer"+"c"), read)
}

func TestAMissingInputRemovesNothing(t *testing.T) {
	s := newSite(t, "disk/a", "a", "other/b", "b", "c", "c")
	s.build(files.Options{}, "disk", "other", "c")
	manifest := s.manifest()
	s.write("other/b", "changed")
	for _, lose := range []string{"disk/a", "disk"} { // first a mount point without its disk
		s.delete(lose)
		_, err := s.try(Options{})
		require.ErrorIs(t, err, ErrMissing)
		require.ErrorContains(t, err, "ossa remove INDEX disk/")
		require.Equal(t, manifest, s.manifest())
	}
	_, err := s.try(Options{}, "disk")
	require.ErrorIs(t, err, os.ErrNotExist)

	_, err = corpus.Remove(t.Context(), s.index, "disk/")
	require.NoError(t, err)
	assert.Equal(t, "~other/b", s.update())
	assert.Equal(t, "c=c other/b=changed", s.documents())
}

func TestGivenPathsBoundAnUpdate(t *testing.T) {
	s := newSite(t, "a/x/1", "1", "a/y/2", "2", "a/y/3", "3", "b/4", "4")
	s.build(files.Options{Exclude: []string{"*.log"}}, "a", "b")
	s.write("a/x/1", "one", "a/y/2", "two", "b/4", "four", "c/5", "5", "c/6.log", "", "a/y/7.log", "7")
	s.delete("a/y/3")

	// From elsewhere and spelled otherwise, a place keeps the name that it had.
	changes, err := s.try(Options{Reader: &files.Reader{Dir: s.path("b")}}, "../a/y/")
	require.NoError(t, err)
	assert.Equal(t, "~a/y/2 -a/y/3", changes)
	assert.Equal(t, "~b/4", s.update(s.path("b")))
	assert.Equal(t, "+c/5", s.update("c"))

	// A file that one input leaves out, and another reads, belongs to that one.
	_, err = corpus.Append(t.Context(), s.index, nil, s.reading(files.Options{}, "a/y/7.log"))
	require.NoError(t, err)
	s.write("c/5", "five")
	assert.Equal(t, "~a/x/1 ~c/5", s.update())
	assert.Empty(t, s.update("."))
	assert.Equal(t, "a/x/1=one a/y/2=two a/y/7.log=7 b/4=four c/5=five", s.documents())
}

func TestAMovedProjectIsFollowed(t *testing.T) {
	s := newSite(t, "src/a", "a", "src/b", "b")
	s.build(files.Options{}, "src")
	moved := filepath.Join(t.TempDir(), "moved")
	require.NoError(t, os.Rename(s.dir, moved))
	s.dir = moved
	s.write("src/b", "bee")
	_, err := s.try(Options{})
	require.ErrorIs(t, err, ErrMissing)
	assert.Equal(t, "~src/b", s.update("src"))
	assert.Empty(t, s.update())
}

func TestOptionsAreKeptAndAmended(t *testing.T) {
	s := newSite(t, "in/r.jsonl", `{"q":"one","a":"two"}`+"\n", "in/skip.jsonl", `{"q":"no","a":"no"}`+"\n")
	s.build(files.Options{Fields: []string{"q"}, Exclude: []string{"skip*"}}, "in")
	s.write("in/s.jsonl", `{"q":"three","a":"four"}`+"\n")
	assert.Equal(t, "+in/s.jsonl", s.update())
	assert.Equal(t, "in/r.jsonl:1=one in/s.jsonl:1=three", s.documents())

	changes, err := s.try(Options{Amend: func(o *files.Options) { o.Fields, o.Exclude = []string{"a"}, []string{"s*"} }})
	require.NoError(t, err)
	assert.Equal(t, "~in/r.jsonl -in/s.jsonl", changes)
	assert.Empty(t, s.update())
	assert.Equal(t, "in/r.jsonl:1=two", s.documents())
}

func TestANewListSucceedsAnOld(t *testing.T) {
	s := newSite(t, "a", "a", "b", "b", "c", "c", "d", "d")
	s.build(files.Options{Listed: []string{"a", "b", "c"}})
	s.delete("b")
	_, err := s.try(Options{})
	require.ErrorIs(t, err, ErrMissing)
	changes, err := s.try(Options{Reader: &files.Reader{Dir: s.dir, Options: files.Options{Listed: []string{"a", "d"}}}})
	require.NoError(t, err)
	assert.Equal(t, "+d -b", changes)
	assert.Empty(t, s.update())
	assert.Equal(t, "a=a c=c d=d", s.documents())
}

func TestARemovedDocumentStaysOutWhileItsFileOnlyGrows(t *testing.T) {
	const two = `{"text":"secret"}` + "\n" + `{"text":"b"}` + "\n"
	s := newSite(t, "r.jsonl", two)
	s.build(files.Options{}, "r.jsonl")
	_, err := corpus.Remove(t.Context(), s.index, "r.jsonl:1")
	require.NoError(t, err)
	s.write("r.jsonl", two)
	assert.Empty(t, s.update())
	s.write("r.jsonl", two+`{"text":"c"}`)
	assert.Equal(t, "~r.jsonl", s.update())
	assert.Equal(t, "r.jsonl:2=b r.jsonl:3=c", s.documents())
}

func TestWhatCannotBeReadIsKept(t *testing.T) {
	s := newSite(t, "in/a", "a", "in/b.jsonl", `{"text":"b"}`+"\n")
	s.build(files.Options{}, "in")
	s.write("in/a", "changed", "in/b.jsonl", "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03cut short")
	_, err := s.try(Options{})
	require.ErrorContains(t, err, "b.jsonl")
	changes, err := s.try(Options{Amend: func(o *files.Options) { o.SkipErrors = true }})
	require.NoError(t, err)
	assert.Equal(t, "~in/a", changes)
	assert.Contains(t, strings.Join(s.warnings, "\n"), "kept what the index has of")
	assert.Equal(t, "in/a=changed in/b.jsonl:1=b", s.documents())
}

func TestOddNamesAndPairedReads(t *testing.T) {
	odd := "in/50% a:1"
	switch runtime.GOOS {
	case "linux":
		odd += "\xff\n"
	case "windows":
		odd = "in/50% a"
	}
	s := newSite(t, odd, "x", "in/1.fa", ">r\nAC\n", "in/2.fa", ">r\nGT\n")
	s.build(files.Options{}, "in")
	assert.Empty(t, s.update())
	s.write(odd, "y", "in/2.fa", ">r\ngg\n")
	assert.Equal(t, "~in/2.fa ~"+odd, s.update())
	assert.Equal(t, odd+"=y r=AC r=GG", s.documents())
}

func TestFilesOfOneNameAreNotMixedUp(t *testing.T) {
	s, other := newSite(t, "r.fa", ">a\nAC\n"), newSite(t, "r.fa", ">b\nGT\n")
	s.build(files.Options{}, "r.fa")
	_, err := corpus.Append(t.Context(), s.index, nil, other.reading(files.Options{}, "r.fa"))
	require.NoError(t, err)
	assert.Empty(t, s.update())
	s.write("r.fa", ">a\nAA\n")
	_, err = s.try(Options{})
	assert.ErrorContains(t, err, "cannot be told apart")
	assert.Equal(t, "a=AC b=GT", s.documents())
}

// sourceless writes documents as release 1 did.
type sourceless struct{ *corpus.Writer }

func (w sourceless) BeginDocument(d corpus.Document) error {
	if d.Sequence {
		return w.BeginSequence(d.Name)
	}
	return w.Begin(d.Name)
}

func TestWithoutNotesTheTextIsCompared(t *testing.T) {
	s := newSite(t, "in/a", "a", "in/b", "b", "in/gone", "", "in/r.jsonl", `{"text":"1"}`+"\n"+`{"text":"2"}`+"\n",
		"in/x.fa", ">x\nac\n>y\nGT\n", "in/z.fa", ">z\nTT\n", "notes/n", "n")
	s.buildVersion1("in", "notes")
	_, err := s.try(Options{})
	require.ErrorIs(t, err, ErrNoInputs)

	_, err = s.try(Options{DryRun: true, Reader: &files.Reader{Dir: s.path("notes")}}, s.path("in"))
	require.NoError(t, err)
	assert.Contains(t, strings.Join(s.warnings, "\n"), `none of these inputs, such as "in`)

	assert.Empty(t, s.update("notes"))
	assert.Contains(t, s.warned(), "kept the sequences")

	s.write("in/b", "B", "in/new", "new", "in/r.jsonl", `{"text":"1"}`+"\n")
	s.delete("in/gone")
	assert.Equal(t, "+in/new ~in/b ~in/r.jsonl ~in/x.fa ~in/z.fa -in/gone", s.update("in"))
	assert.Empty(t, s.update())
	assert.Empty(t, s.warnings)

	s.write("in/x.fa", ">x\nAC\n", "in/a", "A")
	assert.Equal(t, "~in/a ~in/x.fa", s.update())
	s.delete("in/z.fa")
	assert.Equal(t, "-in/z.fa", s.update())
	s.write("in/x.fa", ">x\nAA\n")
	assert.Equal(t, "~in/x.fa", s.update())
	assert.Equal(t, "in/a=A in/b=B in/new=new in/r.jsonl:1=1 notes/n=n x=AA", s.documents())
}

func TestStoredVersion1IndexesTakeEveryChange(t *testing.T) {
	for _, name := range []string{"fused", "binary", "pruned", "small"} {
		s := newSite(t)
		require.NoError(t, os.CopyFS(s.index, os.DirFS("../../../testdata/v1/"+name+".ossa")))
		old := s.open()
		var notes strings.Builder
		require.NoError(t, old.Extract(t.Context(), &notes, 0, 0, -1))
		require.NoError(t, old.Close())
		before := s.documents()

		raw := Options{Reader: &files.Reader{Dir: s.dir, Options: files.Options{Format: files.Raw}}}
		s.write("notes.txt", notes.String())
		changes, err := s.try(raw, "notes.txt")
		require.NoError(t, err)
		assert.Empty(t, changes)
		assert.Equal(t, before, s.documents())

		s.write("notes.txt", "short")
		assert.Equal(t, "~notes.txt", s.update())
		want := strings.Replace(before, notes.String(), "short", 1)
		assert.Equal(t, want, s.documents())
		_, after, err := corpus.Compact(t.Context(), s.index, nil)
		require.NoError(t, err)
		assert.Equal(t, 2, after)
		assert.Equal(t, want, s.documents())
	}
}

func TestManyUpdatesLeaveFewShards(t *testing.T) {
	updates := 1000
	if testing.Short() {
		updates = 60
	}
	s := newSite(t, "a", "a")
	s.build(files.Options{}, "a")
	most := 0
	for i := range updates {
		_, err := corpus.Update(t.Context(), s.index, nil, func(old *corpus.Index, w *corpus.Writer) error {
			most = max(most, len(old.Info().Shards))
			if i%5 == 4 {
				require.NoError(t, w.Remove(old.NumDocuments()/2))
			}
			require.NoError(t, w.BeginDocument(corpus.Document{Name: fmt.Sprint(i), Sequence: i%3 == 0}))
			_, err := w.Write([]byte("ACGTACGT"))
			return err
		})
		require.NoError(t, err)
	}
	assert.LessOrEqual(t, most, 2*bits.Len(uint(updates)), "each kind has a shard for each doubling")
}
