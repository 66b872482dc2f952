package shards

import (
	"context"
	"errors"
	"fmt"
	"sort"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/ossa/ossa/fmindex"
)

// Set is an index's shards, open for queries. It is safe for concurrent use,
// but for Close.
type Set struct {
	Settings
	Totals
	Shards   []*Shard
	Manifest *Manifest

	files    Files
	notes    Blob       // mapped only so that Verify finds it whatever writers do
	from, to int        // the shards that Count and CountAll look in
	opening  sync.Mutex // guards the late opening of the others
}

// Shard is a shard in its place.
type Shard struct {
	Entry
	Index *fmindex.Index // numbers its pieces from 0, and finds nothing in removed ones

	FirstDoc int // the document of the first piece
	offset   int // where in that document the piece starts
	newlines int // how many come before it there

	whole   *fmindex.Index // Index, with nothing removed
	removed *fmindex.Removed
	names   *namesFile
	window  atomic.Pointer[Window] // around the cut after the shard
}

// Open opens every shard of m, reading little more than headers.
func Open(m *Manifest, files Files) (*Set, error) {
	s, err := OpenRange(m, files, 0, len(m.Entries))
	if err != nil || m.Notes == (File{}) {
		return s, err
	}
	s.notes, err = openNotes(m.Notes, files)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenRange opens shards from..to of m for CountAll, which then counts the
// matches that start in them: sums over disjoint ranges add up to the whole.
// Files of other shards are opened only when a cut calls for their text. Of the
// other methods, only Window and Close may be used unless the range is whole.
func OpenRange(m *Manifest, files Files, from, to int) (*Set, error) {
	if err := checkReadable(m.Entries[from:to]); err != nil {
		return nil, err
	}
	s := &Set{Settings: m.Settings, Totals: Sum(m.Entries), Manifest: m, files: files, from: from, to: to}
	docs, offset, newlines := 0, 0, 0
	for _, e := range m.Entries {
		s.Shards = append(s.Shards, &Shard{Entry: e, FirstDoc: docs - e.firstNewPiece(), offset: offset, newlines: newlines})
		docs += e.Documents()
		if e.Tail == 0 || e.Pieces > 1 {
			offset, newlines = 0, 0
		}
		offset, newlines = offset+e.Tail, newlines+e.TailNewlines
	}
	for _, shard := range s.Shards[from:to] {
		err := s.openIndex(shard)
		if err == nil {
			err = s.openNames(shard)
		}
		if errors.Is(err, syscall.ENOMEM) && mapsPerShard*(to-from) > maxMappings()/2 {
			err = errTooManyToOpen(m.Entries) // the program has mappings of its own
		}
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *Set) openIndex(shard *Shard) (err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if shard.whole == nil {
		shard.whole, err = openShardFile(s.files, &shard.Entry)
	}
	switch {
	case err != nil || shard.Index != nil:
		return err
	case shard.Removed != Removal{}:
		return shard.openRemoved(s.files)
	}
	shard.Index = shard.whole
	return nil
}

func (s *Set) openNames(shard *Shard) (err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if shard.names == nil {
		shard.names, err = openNamesFile(s.files, &shard.Entry)
	}
	return err
}

func openShardFile(files Files, e *Entry) (*fmindex.Index, error) {
	index, err := files.OpenShard(e.ShardFile())
	if err != nil {
		return nil, err
	}
	if index.Checksum() != e.Checksum || index.NumDocuments() != e.Pieces || index.Len() != e.TextBytes {
		return nil, errors.Join(e.damaged("it is not the shard that the manifest lists"), index.Close())
	}
	return index, nil
}

// Close releases the files.
func (s *Set) Close() error {
	var errs []error
	if s.notes != nil {
		errs = append(errs, s.notes.Close())
	}
	for _, shard := range s.Shards {
		if shard.whole != nil {
			errs = append(errs, shard.whole.Close())
		}
		if shard.names != nil {
			errs = append(errs, shard.names.close())
		}
	}
	return errors.Join(errs...)
}

// Pattern returns what to look for in the shard's text, and in the window of
// the cut after it, to find p.
func (s *Shard) Pattern(p []byte) []byte {
	if s.Sequences && hasLower(p) {
		return appendUpper(nil, p)
	}
	return p
}

// Global turns a piece and an offset in it into a document and an offset in that.
func (s *Shard) Global(h fmindex.Hit) fmindex.Hit {
	if h.Doc == 0 {
		h.Offset += s.offset
	}
	h.Doc += s.FirstDoc
	return h
}

// CountAll returns how often each pattern occurs, on the calling goroutine.
func (s *Set) CountAll(ctx context.Context, patterns [][]byte) ([]int, error) {
	totals := make([]int, len(patterns))
	var upper [][]byte
	for i := s.from; i < s.to; i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		shard, sought := s.Shards[i], patterns
		if shard.Sequences {
			if upper == nil {
				upper = upperAll(patterns)
			}
			sought = upper
		}
		if err := s.countAcrossCut(i, sought, totals); err != nil {
			return nil, err
		}
		counts, err := shard.countAll(sought)
		if err != nil {
			return nil, err
		}
		for k, n := range counts {
			totals[k] += n
		}
	}
	return totals, nil
}

// countAll spares a lone pattern the setting up of a batch.
func (s *Shard) countAll(patterns [][]byte) ([]int, error) {
	if len(patterns) != 1 {
		return s.Index.CountAll(patterns)
	}
	count, err := s.Index.Count(patterns[0])
	return []int{count}, err
}

// shardOf returns the number of the shard in which a document starts.
func (s *Set) shardOf(doc int) int {
	if doc < 0 || doc >= s.Documents {
		panic(fmt.Sprintf("document %d out of range [0, %d)", doc, s.Documents))
	}
	return sort.Search(len(s.Shards), func(i int) bool { return doc < s.Shards[i].FirstDoc+s.Shards[i].Pieces })
}

// Name returns a document's name, which must not be changed.
func (s *Set) Name(doc int) ([]byte, error) {
	shard := s.Shards[s.shardOf(doc)]
	return shard.names.name(doc - shard.FirstDoc)
}

// Source returns the name of the file that a document came from, if that was stored.
func (s *Set) Source(doc int) (string, error) {
	shard := s.Shards[s.shardOf(doc)]
	return shard.names.source(doc - shard.FirstDoc)
}

// Fields returns the JSON object that was stored with a document, or nil. It must not be changed.
func (s *Set) Fields(doc int) ([]byte, error) {
	shard := s.Shards[s.shardOf(doc)]
	return shard.names.fields(doc - shard.FirstDoc)
}

// ScanNames visits in order the documents that are not removed. A name is valid during the call.
func (s *Set) ScanNames(ctx context.Context, visit func(doc int, name []byte) error) error {
	for _, shard := range s.Shards {
		err := shard.names.scan(ctx, func(piece int, name []byte) error {
			if shard.isRemoved(piece) {
				return nil
			}
			return visit(shard.FirstDoc+piece, name)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
