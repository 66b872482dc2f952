package update

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A site is a working directory with files, and an index of some of them.
type site struct {
	*testing.T
	dir, index string
	warnings   []string
}

func newSite(t *testing.T, namesAndContents ...string) *site {
	s := &site{T: t, dir: t.TempDir(), index: filepath.Join(t.TempDir(), "index")}
	s.write(namesAndContents...)
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(namesAndContents ...string) {
	for pair := range slices.Chunk(namesAndContents, 2) {
		require.NoError(s, os.MkdirAll(filepath.Dir(s.path(pair[0])), 0o777))
		require.NoError(s, os.WriteFile(s.path(pair[0]), []byte(pair[1]), 0o666))
	}
}

func (s *site) delete(name string) { require.NoError(s, os.RemoveAll(s.path(name))) }

func (s *site) reading(options files.Options, paths ...string) func(*corpus.Writer) error {
	return func(w *corpus.Writer) error {
		return ReadAll(s.Context(), w, &files.Reader{Options: options, Dir: s.dir}, paths...)
	}
}

func (s *site) build(options files.Options, paths ...string) {
	_, err := corpus.Create(s.Context(), s.index, nil, s.reading(options, paths...))
	require.NoError(s, err)
}

// try updates the index, and returns what changed as "+added ~changed -removed".
func (s *site) try(opts Options, paths ...string) (string, error) {
	if opts.Reader == nil {
		opts.Reader = &files.Reader{Dir: s.dir}
	}
	s.warnings = nil
	opts.Reader.Warn = func(message string) { s.warnings = append(s.warnings, message) }
	report, err := Run(s.Context(), s.index, &opts, paths...)
	var changes []string
	for i, names := range [][]string{report.Added, report.Changed, report.Removed} {
		for _, name := range slices.Sorted(slices.Values(names)) {
			changes = append(changes, "+~-"[i:i+1]+filepath.ToSlash(name))
		}
	}
	return strings.Join(changes, " "), err
}

func (s *site) update(paths ...string) string {
	changes, err := s.try(Options{}, paths...)
	require.NoError(s, err)
	return changes
}

func (s *site) open() *corpus.Index {
	ix, err := corpus.Open(s.index)
	require.NoError(s, err)
	return ix
}

// documents returns the documents that are not removed as NAME=TEXT, sorted.
func (s *site) documents() string {
	ix := s.open()
	defer func() { require.NoError(s, ix.Close()) }()
	require.NoError(s, ix.Verify(s.Context()))
	var docs []string
	for doc := range ix.NumDocuments() {
		if ix.Removed(doc) {
			continue
		}
		name, err := ix.Name(doc)
		require.NoError(s, err)
		text, err := io.ReadAll(ix.Document(doc))
		require.NoError(s, err)
		docs = append(docs, fmt.Sprintf("%s=%s", filepath.ToSlash(name), text))
	}
	slices.Sort(docs)
	return strings.Join(docs, " ")
}

func (s *site) manifest() string {
	content, err := os.ReadFile(filepath.Join(s.index, "manifest"))
	require.NoError(s, err)
	return string(content)
}

func (s *site) buildVersion1(paths ...string) {
	_, err := corpus.Create(s.Context(), s.index, nil, func(w *corpus.Writer) error {
		return (&files.Reader{Dir: s.dir}).ReadAll(s.Context(), sourceless{w}, paths...)
	})
	require.NoError(s, err)
}

func (s *site) add(options files.Options, paths ...string) {
	_, err := corpus.Append(s.Context(), s.index, nil, s.reading(options, paths...))
	require.NoError(s, err)
}

func (s *site) remove(name string) {
	_, err := corpus.Remove(s.Context(), s.index, name)
	require.NoError(s, err)
}

func (s *site) compact() {
	_, _, err := corpus.Compact(s.Context(), s.index, nil)
	require.NoError(s, err)
}

func (s *site) warned() string { return strings.Join(s.warnings, "\n") }

// from returns the options of an update from another working directory.
func from(dir string) Options { return Options{Reader: &files.Reader{Dir: dir}} }
