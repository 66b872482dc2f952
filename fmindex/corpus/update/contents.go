package update

import (
	"context"
	"iter"
	"path/filepath"
	"slices"
	"sort"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus"
)

// A docRange is the documents from..to. The records of a file are mostly one docRange.
type docRange struct{ from, to int }

func extended(ranges []docRange, doc int) []docRange {
	last := len(ranges) - 1
	if last >= 0 && ranges[last].to == doc {
		ranges[last].to++
		return ranges
	}
	return append(ranges, docRange{doc, doc + 1})
}

func each(ranges []docRange) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, s := range ranges {
			for doc := s.from; doc < s.to; doc++ {
				if !yield(doc) {
					return
				}
			}
		}
	}
}

func count(ranges []docRange) (n int) {
	for _, s := range ranges {
		n += s.to - s.from
	}
	return n
}

// contents is which file each document of an index came from, removed ones apart.
type contents struct {
	index     *corpus.Index
	sequences []docRange // the documents that are sequences
	byFile    map[path][]docRange
	// pool holds by name the sequences that have no source, and that no file has
	// claimed. The name of other text says where it came from; theirs does not.
	pool map[string][]pooled
	// The removed documents that have no source, which no note may tell of.
	removedFrom      map[string]bool // by the clean name of their file
	removedSequences map[string]bool
}

// readContents lists an index. isFile tells a file whose name ends like a record's.
func readContents(ctx context.Context, index *corpus.Index, isFile func(path) bool) (*contents, error) {
	c := &contents{
		index: index, byFile: map[path][]docRange{}, pool: map[string][]pooled{},
		removedFrom: map[string]bool{}, removedSequences: map[string]bool{},
	}
	first := 0
	for _, shard := range index.Info().Shards {
		if shard.Sequences {
			c.sequences = append(c.sequences, docRange{first, first + shard.Documents})
		}
		first += shard.Documents
	}
	for doc := range index.NumDocuments() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := c.add(doc, isFile); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *contents) add(doc int, isFile func(path) bool) error {
	source, err := c.index.Source(doc)
	if err != nil {
		return err
	}
	removed := c.index.Removed(doc)
	file := path(source)
	if source == "" {
		name, err := c.index.Name(doc)
		if err != nil {
			return err
		}
		file = fileOf(name, isFile)
		switch sequence := c.isSequence(doc); {
		case sequence && removed:
			c.removedSequences[name] = true
		case sequence:
			c.pool[name] = append(c.pool[name], pooled{doc: doc})
			return nil
		case removed:
			c.removedFrom[filepath.Clean(string(file))] = true
		}
	}
	if !removed {
		c.byFile[file] = extended(c.byFile[file], doc)
	}
	return nil
}

// fileOf returns the file of a document that is named FILE or FILE:N.
func fileOf(name string, isFile func(path) bool) path {
	stem := strings.TrimRight(name, "0123456789")
	if stem != name && strings.HasSuffix(stem, ":") && !isFile(path(name)) {
		return path(strings.TrimSuffix(stem, ":"))
	}
	return path(name)
}

func (c *contents) isSequence(doc int) bool {
	i := sort.Search(len(c.sequences), func(i int) bool { return doc < c.sequences[i].to })
	return i < len(c.sequences) && c.sequences[i].from <= doc
}

// strays returns the files that have documents, but that no note knows.
func (c *contents) strays(named map[path]int) (names []path) {
	for name := range c.byFile {
		if named[name] == 0 && !isDescriptor(string(name)) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
