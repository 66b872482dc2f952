package shards

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Removal describes the file that marks a shard's removed pieces and their rows.
// It is zero if nothing is removed.
type Removal struct {
	File
	Documents int `json:"documents"` // those that start in the shard
	TextBytes int `json:"text_bytes"`
}

// Removed reports whether a document was removed.
func (s *Set) Removed(doc int) bool {
	shard := s.Shards[s.shardOf(doc)]
	return shard.isRemoved(doc - shard.FirstDoc)
}

func (s *Shard) isRemoved(piece int) bool { return s.removed != nil && s.removed.Has(piece) }

// openRemoved makes Index the view of the shard that lacks its removed pieces.
func (s *Shard) openRemoved(files Files) error {
	name := s.Removed.ID + removedSuffix
	blob, err := files.OpenFile(name)
	if err != nil {
		return err
	}
	defer func() { _ = blob.Close() }()
	removed, err := s.loadRemoved(blob)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	s.removed, s.Index = removed, s.whole.Without(removed)
	return nil
}

func (s *Shard) loadRemoved(blob Blob) (*fmindex.Removed, error) {
	data, err := heapCopy(blob) // a count could not report a fault in a mapping
	if err != nil {
		return nil, err
	}
	if len(data) < s.Removed.Size {
		return nil, fmindex.ErrTruncated
	}
	removed, err := s.whole.LoadRemoved(data)
	if err != nil {
		return nil, err
	}
	if s.describeRemoved(s.Removed.File, removed) != s.Removed || len(data) > s.Removed.Size {
		return nil, damaged("it is not the file that the manifest lists")
	}
	return removed, nil
}

func (e *Entry) describeRemoved(file File, removed *fmindex.Removed) Removal {
	r := Removal{File: file, Documents: removed.NumDocuments(), TextBytes: removed.Len()}
	if e.Head > 0 && removed.Has(0) {
		r.Documents--
	}
	return r
}

// Remove returns the entries of s once docs, too, are removed. It puts their
// new files in store, and does not change s.
func (s *Set) Remove(ctx context.Context, store Store, docs []int) ([]Entry, error) {
	pieces := map[int][]int{}
	for _, doc := range slices.Compact(slices.Sorted(slices.Values(docs))) {
		if s.Removed(doc) {
			continue
		}
		first := s.shardOf(doc)
		for i, shard := range s.piecesOf(doc).shards {
			pieces[first+i] = append(pieces[first+i], doc-shard.FirstDoc)
		}
	}
	entries := make([]Entry, len(s.Shards))
	for i, shard := range s.Shards {
		entries[i] = shard.Entry
	}
	for _, i := range slices.Sorted(maps.Keys(pieces)) {
		shard := s.Shards[i]
		removed, err := shard.whole.Remove(ctx, shard.removed, pieces[i])
		if err != nil {
			return nil, err
		}
		file, err := putBytes(store, removedSuffix, removed.Bytes())
		if err != nil {
			return nil, err
		}
		entries[i].Removed = shard.describeRemoved(file, removed)
	}
	return entries, nil
}
