package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/RoaringBitmap/roaring/v2"
	"github.com/bmatcuk/doublestar/v4"

	"github.com/ossa/ossa/fmindex/corpus"
)

// nameGlobs are grep's --include and --exclude, in the order given.
type nameGlobs []nameGlob

type nameGlob struct {
	pattern string
	include bool
}

func (g *nameGlobs) adder(include bool) func(string) error {
	return func(pattern string) error {
		if !doublestar.ValidatePattern(pattern) {
			return errors.New(`the glob is malformed; put \ before a [ or { that stands for itself`)
		}
		*g = append(*g, nameGlob{pattern, include})
		return nil
	}
}

// matches reports whether the glob matches a name, or what follows a slash in it.
func (g nameGlob) matches(name string) bool {
	if !strings.Contains(g.pattern, "/") {
		name = name[strings.LastIndexByte(name, '/')+1:]
	}
	for more := true; more; _, name, more = strings.Cut(name, "/") {
		if doublestar.MatchUnvalidated(g.pattern, name) {
			return true
		}
	}
	return false
}

// admit follows GNU grep: the last glob that matches decides, and a name that none
// matches is left out only if the first is an --include.
func (g nameGlobs) admit(name string) bool {
	for _, glob := range slices.Backward(g) {
		if glob.matches(name) {
			return glob.include
		}
	}
	return !g[0].include
}

// documents returns those that the globs admit, or nil for all.
func (g nameGlobs) documents(index *corpus.Index) (*roaring.Bitmap, error) {
	if len(g) == 0 {
		return nil, nil
	}
	if index.NumDocuments() > roaring.MaxUint32 {
		return nil, errors.New("--include and --exclude cannot choose among more than 2^32 documents")
	}
	docs := roaring.New()
	for doc := range index.NumDocuments() {
		if index.Removed(doc) {
			continue
		}
		name, err := index.Name(doc)
		if err != nil {
			return nil, err
		}
		if g.admit(name) {
			docs.AddInt(doc)
		}
	}
	return docs, nil
}
