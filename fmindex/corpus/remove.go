package corpus

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ossa/ossa/internal/shards"
)

// Update changes the index in dir in one atomic step. It gives edit the index as
// it is, to read until edit returns, and a Writer that adds and removes documents.
//
// The new documents are then merged with the latest shards of like size, so any
// number of updates leaves a logarithmic number of shards. That may drop removed
// documents, and lists sequences apart from other text: documents' numbers may change.
func Update(ctx context.Context, dir string, opts *Options, edit func(old *Index, w *Writer) error) (Summary, error) {
	change, old, err := amend(dir)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	defer func() { _ = old.Close() }()
	before := old.set.Manifest
	m, options := *before, *opts.orDefaults()
	options.ShardSize = cmp.Or(options.ShardSize, m.ShardSize)
	options.AllowDuplicates = options.AllowDuplicates || m.AllowDuplicates

	summary, err := extend(ctx, change, &m, old, &options, func(w *Writer) error { return edit(old, w) })
	if err == nil && summary.Documents+summary.Removed > 0 {
		m.Entries, err = shards.Settle(ctx, change, options.config(m.Settings), &m, len(before.Entries))
	}
	if err == nil && !m.Equal(before) {
		err = change.Commit(ctx, &m)
	}
	if err != nil {
		return Summary{}, err
	}
	return summary, nil
}

// amend starts a change to the index in dir, and opens it.
func amend(dir string) (*shards.Change, *Index, error) {
	change, _, err := shards.Amend(dir)
	if err != nil {
		return nil, nil, err
	}
	ix, err := Open(dir)
	if err != nil {
		change.Close()
		return nil, nil, err
	}
	return change, ix, nil
}

// Remove takes out of the index in dir every document that has one of names as
// its name or its source, and returns how many there were. A name that ends in a
// slash also takes those in that directory. If any name takes none, the error is
// ErrNoDocument and nothing is removed.
//
// No query finds a removed document, and no number changes. Its name and text
// stay in the files until Compact.
func Remove(ctx context.Context, dir string, names ...string) (int, error) {
	change, ix, err := amend(dir)
	if err != nil {
		return 0, err
	}
	defer change.Close()
	defer func() { _ = ix.Close() }()
	docs, err := ix.named(ctx, names)
	if err != nil || len(docs) == 0 {
		return 0, err
	}
	m := *ix.set.Manifest
	m.Entries, err = ix.set.Remove(ctx, change, docs)
	err = cmp.Or(err, ix.Close()) // before the commit: Windows removes no mapped file
	if err != nil {
		return 0, err
	}
	if err := change.Commit(ctx, &m); err != nil {
		return 0, err
	}
	return len(docs), nil
}

// named returns the documents that Remove takes.
func (ix *Index) named(ctx context.Context, names []string) (docs []int, err error) {
	used := make(map[string]bool, len(names))
	for _, name := range names {
		used[name] = false
	}
	takes := func(name string) bool {
		_, wanted := used[name]
		if wanted {
			used[name] = true
		}
		return wanted
	}
	directories := slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, "/") })
	err = ix.set.ScanNames(ctx, func(doc int, stored []byte) error {
		name := string(stored)
		source, err := ix.Source(doc)
		path := cmp.Or(source, name)
		taken := takes(name)
		taken = takes(path) || taken
		for end := 0; directories && end < len(path); end++ {
			taken = path[end] == '/' && takes(path[:end+1]) || taken
		}
		if taken {
			docs = append(docs, doc)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if !used[name] {
			return nil, fmt.Errorf("%w: %q", ErrNoDocument, name)
		}
	}
	return docs, nil
}
