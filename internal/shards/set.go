package shards

import (
	"context"
	"errors"
	"fmt"
	"sort"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ossa/ossa/fmindex"
)

// Set is an index's shards, open for queries. It is safe for concurrent use,
// but for Close.
type Set struct {
	Settings
	Totals
	Shards []*Shard

	files    Files
	from, to int        // the shards that Count and CountAll look in
	opening  sync.Mutex // guards the late opening of the others
}

// Shard is a shard in its place.
type Shard struct {
	Entry
	Index *fmindex.Index // numbers its pieces from 0

	FirstDoc int // the document of the first piece
	offset   int // where in that document the piece starts
	newlines int // how many come before it there

	names  *namesFile
	window atomic.Pointer[Window] // around the cut after the shard
}

// Open opens every shard of m, reading little more than headers.
func Open(m *Manifest, files Files) (*Set, error) { return OpenRange(m, files, 0, len(m.Entries)) }

// OpenRange opens shards from..to of m for CountAll, which then counts the
// matches that start in them: sums over disjoint ranges add up to the whole.
// Files of other shards are opened only when a cut calls for their text. Of the
// other methods, only Window and Close may be used unless the range is whole.
func OpenRange(m *Manifest, files Files, from, to int) (*Set, error) {
	s := &Set{Settings: m.Settings, Totals: Sum(m.Entries), files: files, from: from, to: to}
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
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *Set) openIndex(shard *Shard) (err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if shard.Index == nil {
		shard.Index, err = openShardFile(s.files, &shard.Entry)
	}
	return err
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
		return nil, errors.Join(e.Blame(damaged("it is not the shard that the manifest lists")), index.Close())
	}
	return index, nil
}

// Close releases the files.
func (s *Set) Close() error {
	var errs []error
	for _, shard := range s.Shards {
		if shard.Index != nil {
			errs = append(errs, shard.Index.Close())
		}
		if shard.names != nil {
			errs = append(errs, shard.names.close())
		}
	}
	return errors.Join(errs...)
}

// Blame adds the shard's file name to an error that its bytes caused, and
// returns any other, or nil, as it is. A mapped shard has named itself already.
func (e *Entry) Blame(err error) error {
	if (errors.Is(err, fmindex.ErrDamaged) || errors.Is(err, fmindex.ErrTruncated)) && !strings.Contains(err.Error(), e.ShardFile()) {
		return fmt.Errorf("%s: %w", e.ShardFile(), err)
	}
	return err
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
		counts, err := shard.Index.CountAll(sought)
		if err != nil {
			return nil, shard.Blame(err)
		}
		for k, n := range counts {
			totals[k] += n
		}
	}
	return totals, nil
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

// ScanNames visits every name in document order. A name is valid during the call.
func (s *Set) ScanNames(ctx context.Context, visit func(name []byte) error) error {
	for _, shard := range s.Shards {
		if err := shard.names.scan(ctx, visit); err != nil {
			return err
		}
	}
	return nil
}

// Source returns the name of the file that a document came from, if that was stored.
func (s *Set) Source(int) (string, error) { return "", nil }

// Fields returns the JSON object that was stored with a document, or nil.
func (s *Set) Fields(int) ([]byte, error) { return nil, nil }

// Removed reports whether a document was removed.
func (s *Set) Removed(int) bool { return false }
