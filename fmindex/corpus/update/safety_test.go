package update

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

func TestVersion1SequencesAreClaimedByTheirText(t *testing.T) {
	s := newSite(t, "d/a.fa", ">c\nAC\n", "d/b.fa", ">c\nGT\n", "d/x", "x")
	s.buildVersion1("d")
	s.delete("d/a.fa")
	assert.Equal(t, "~d/b.fa", s.update("d"))
	assert.Equal(t, "c=AC c=GT d/x=x", s.documents())
	assert.Contains(t, s.warned(), "'ossa remove'")
	s.delete("d/b.fa")
	assert.Equal(t, "-d/b.fa", s.update())
	assert.Equal(t, "c=AC d/x=x", s.documents())
}

func TestVersion1SequencesOfOtherFilesAreKept(t *testing.T) {
	s := newSite(t, "a.fa", ">a\nAC\n", "b.fa", ">b\nGT\n")
	s.buildVersion1("a.fa", "b.fa")
	s.update("a.fa")
	assert.Equal(t, "a=AC b=GT", s.documents())
	assert.Contains(t, s.warned(), `does not know, such as "b"`)

	s.write("b.fa", ">b\nGG\n")
	_, err := s.try(Options{}, "b.fa")
	require.ErrorContains(t, err, "'ossa remove INDEX b' and then 'ossa update INDEX --restore b.fa'")
	s.remove("b")
	_, err = s.try(Options{Restore: true}, "b.fa")
	require.NoError(t, err)
	assert.Equal(t, "a=AC b=GG", s.documents())
}

func TestAnotherDirectoryIsNotTakenForAnInput(t *testing.T) {
	s, other := newSite(t, "src/a", "a", "doc/d", "d"), newSite(t, "src/b", "b")
	s.build(files.Options{}, "src", "doc")
	changes, err := s.try(from(other.dir), "src")
	require.NoError(t, err)
	assert.Equal(t, "+src/b", changes)
	assert.Empty(t, s.update())
	assert.Equal(t, "doc/d=d src/a=a src/b=b", s.documents())

	old := newSite(t, "a", "a")
	old.buildVersion1(".")
	_, err = old.try(from(other.dir), ".")
	require.ErrorContains(t, err, "from the directory of the build")
	assert.Equal(t, "./a=a", old.documents())
	assert.Equal(t, "+a -./a", old.update("a"), "another spelling makes no second copy")
}

func TestAnAdditionDoesNotSpeakForAVersion1Build(t *testing.T) {
	s := newSite(t, "d/a", "a", "d/k.pem", "k", "e/p.go", "p")
	s.buildVersion1("d")
	s.add(files.Options{Include: []string{"*.go"}}, "e")
	for range 2 {
		assert.Empty(t, s.update())
		assert.Contains(t, s.warned(), "none of these inputs")
	}
	s.write("d/a", "A")
	changes, err := s.try(Options{Amend: func(o *files.Options) { o.Exclude = []string{"*.pem"} }}, "d")
	require.NoError(t, err)
	assert.Equal(t, "~d/a", changes)
	assert.Equal(t, "d/a=A d/k.pem=k e/p.go=p", s.documents())
}

func TestARemovalHolds(t *testing.T) {
	const one, secret = `{"text":"one"}` + "\n", `{"text":"secret"}` + "\n"
	s := newSite(t, "d/p.jsonl", one+secret)
	s.build(files.Options{}, "d")
	s.remove("d/p.jsonl:2")
	s.compact()
	for _, content := range []string{secret + one, one + secret + `{"text":"tw`} {
		s.write("d/p.jsonl", content)
		assert.Empty(t, s.update())
		assert.Contains(t, s.warned(), "--restore")
		assert.Equal(t, "d/p.jsonl:1=one", s.documents())
	}
	s.write("d/p.jsonl", one+secret+`{"text":"two"}`)
	s.update()
	_, err := s.try(Options{Amend: func(o *files.Options) { o.Keep = []string{"text"} }})
	require.NoError(t, err)
	assert.Equal(t, "d/p.jsonl:1=one d/p.jsonl:3=two", s.documents())
	_, err = s.try(Options{Restore: true})
	require.NoError(t, err)
	assert.Equal(t, "d/p.jsonl:1=one d/p.jsonl:2=secret d/p.jsonl:3=two", s.documents())
}

func TestARemovalHoldsInVersion1(t *testing.T) {
	s := newSite(t, "d/s", "secret", "d/x", "x", "d/a.fa", ">a\nAC\n>s\nGT\n")
	s.buildVersion1("d")
	s.remove("d/s")
	s.remove("s")
	assert.Empty(t, s.update("d"))
	s.compact()
	assert.Empty(t, s.update())
	assert.Equal(t, "a=AC d/x=x", s.documents())
	_, err := s.try(Options{Restore: true})
	require.NoError(t, err)
	assert.Equal(t, "a=AC d/s=secret d/x=x s=GT", s.documents())
}

func TestAnInputMayBeALink(t *testing.T) {
	s := newSite(t, "v/a", "0")
	if err := os.Symlink("v", s.path("cur")); err != nil {
		t.Skip(err)
	}
	s.build(files.Options{}, "cur")
	for _, given := range []string{"cur/a", "cur/", "v", "v/a", "."} {
		s.write("v/a", given)
		assert.Equal(t, "~cur/a", s.update(given), given)
	}
	changes, err := s.try(from(s.path("cur")), ".")
	require.NoError(t, err)
	assert.Empty(t, changes)
	assert.Equal(t, "cur/a=.", s.documents())
}

func TestOptionsForPartOfAnInputAreRefused(t *testing.T) {
	s := newSite(t, "d/s/a.go", "a", "d/b", "b", "e/c", "c")
	s.build(files.Options{}, "d", "e")
	onlyGo := func(o *files.Options) { o.Include = []string{"*.go"} }
	for _, paths := range [][]string{{"d/s", "e"}, {"d"}} {
		_, err := s.try(Options{Amend: onlyGo}, paths...)
		require.ErrorContains(t, err, "give all of those paths")
	}
	assert.Empty(t, s.update())
}

func TestAnInputDeletedFromAnotherIsGone(t *testing.T) {
	s := newSite(t, "d/a", "a")
	s.build(files.Options{}, "d")
	s.write("d/n", "n")
	s.add(files.Options{}, "d/n")
	s.delete("d/n")
	assert.Equal(t, "-d/n", s.update())
	assert.Empty(t, s.update())
}

func TestADryRunFailsAsARealOneWould(t *testing.T) {
	s := newSite(t, "d/a", "a")
	s.build(files.Options{}, "d")
	s.write("b.jsonl", `{"text":"a"}`+"\n"+`{"x":1}`+"\n")
	_, err := s.try(Options{DryRun: true}, "b.jsonl")
	require.ErrorContains(t, err, "b.jsonl")
}
