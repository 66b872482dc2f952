package corpus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// Errors to test for with errors.Is, beside those of package fmindex.
var (
	// ErrExists means that Create found an index, and Options.Replace was not set.
	ErrExists = shards.ErrExists
	// ErrLocked means that another writer is at work on the directory.
	ErrLocked = shards.ErrLocked
	// ErrDuplicate means that a document has the name of an earlier one.
	ErrDuplicate = shards.ErrDuplicate
	// ErrBudget means that Options.Memory is too small to build anything.
	ErrBudget = shards.ErrBudget
	// ErrTooLong means that a pattern of over 1 MiB met a cut in a count-only index.
	ErrTooLong = shards.ErrTooLong
	// ErrTooManyShards means that an index has, or would have, more files than the
	// system lets a process map. Compact works on such an index.
	ErrTooManyShards = shards.ErrTooManyShards
	// ErrNoDocument means that a document to be removed is not in the index.
	ErrNoDocument = errors.New("no such document")
	// ErrRemoved means that the text of a removed document was asked for.
	ErrRemoved = errors.New("the document was removed")
	// ErrNoRow means that LocateRow or ShardStats was given a shard or row that the index lacks.
	ErrNoRow = errors.New("no such row")
)

// Index is an open corpus. It is a snapshot: later changes to the directory do
// not show in it. Documents are numbered from 0 in the order they were written.
// All methods but Close are safe for concurrent use.
type Index struct {
	set   *shards.Set
	watch *shards.Watch // nil for an index in memory
	limit int           // on the threads of a query; 0 is none
}

// Open maps the index in dir. It reads the manifest and each shard's header,
// and neither text nor names.
func Open(dir string) (*Index, error) {
	set, watch, err := shards.OpenDir(dir)
	if err != nil {
		return nil, err
	}
	return &Index{set: set, watch: watch}, nil
}

// Close unmaps the index. No query may be running; later ones fail.
func (ix *Index) Close() error { return ix.set.Close() }

// WithThreads returns a view of the index whose queries each use at most n
// processors, or all of them if n is 0. Closing either closes both.
func (ix *Index) WithThreads(n int) *Index {
	view := *ix
	view.limit = max(n, 0)
	return &view
}

// threads returns how many goroutines a query may keep busy.
func (ix *Index) threads() int { return cmp.Or(ix.limit, runtime.GOMAXPROCS(0)) }

// Stale reports whether the directory now holds a different index, which Open
// would return. It is cheap enough to ask before every query.
func (ix *Index) Stale() (bool, error) {
	if ix.watch == nil {
		return false, nil
	}
	return ix.watch.Stale()
}

// Disturbed reports whether any file of the index has been written, replaced or
// removed since Open. An Index checks each part of a file only once, so open it
// again if so. It costs a system call for each file.
func (ix *Index) Disturbed() bool { return ix.watch != nil && ix.watch.Disturbed() }

// NumDocuments returns the number of documents, counting those that are [Index.Removed].
func (ix *Index) NumDocuments() int { return ix.set.Documents }

// Len returns the total length of the documents that are not removed, in bytes.
func (ix *Index) Len() int { return ix.set.TextBytes - ix.set.RemovedBytes }

// Count returns how often pattern occurs.
func (ix *Index) Count(pattern []byte) (int, error) {
	counts, err := ix.CountAll(context.Background(), [][]byte{pattern})
	if err != nil {
		return 0, err
	}
	return counts[0], nil
}

// CountAll returns how often each pattern occurs. It is several times faster
// than calling Count for each, and runs on the calling goroutine.
func (ix *Index) CountAll(ctx context.Context, patterns [][]byte) ([]int, error) {
	if batchLen(patterns) == len(patterns) {
		return ix.set.CountAll(ctx, patterns)
	}
	totals := make([]int, 0, len(patterns))
	for len(patterns) > 0 {
		n := batchLen(patterns)
		counts, err := ix.set.CountAll(ctx, patterns[:n])
		if err != nil {
			return nil, err
		}
		totals, patterns = append(totals, counts...), patterns[n:]
	}
	return totals, nil
}

// batchLen returns how many patterns to count between looks at the context. Even
// long ones go several at a time, for their cache misses to overlap.
func batchLen(patterns [][]byte) int {
	const fewest, most, mostBytes = 64, 1 << 14, 2 << 20
	n, size := 0, 0
	for n < min(len(patterns), most) && (n < fewest || size < mostBytes) {
		n, size = n+1, size+len(patterns[n])
	}
	return n
}

// Name returns a document's name. Names are cheapest in document order.
func (ix *Index) Name(doc int) (string, error) {
	name, err := ix.set.Name(doc)
	return string(name), err
}

// Lookup returns the documents that have a name, in order, but for removed ones.
// It reads every name.
func (ix *Index) Lookup(ctx context.Context, name string) ([]int, error) {
	var docs []int
	err := ix.set.ScanNames(ctx, func(doc int, candidate []byte) error {
		if string(candidate) == name {
			docs = append(docs, doc)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return docs, nil
}

// Document returns a reader of a document's text. In a count-only index its
// reads fail with fmindex.ErrCountOnly. If damage hides where the document lies,
// every read fails and the reader's Size is meaningless; DocumentLen reports that.
// So it is for a removed document, with ErrRemoved.
func (ix *Index) Document(doc int) *io.SectionReader {
	if ix.Removed(doc) {
		return io.NewSectionReader(removedText{}, 0, 1) // not 0, or a read would only say EOF
	}
	return ix.set.Document(doc)
}

type removedText struct{}

func (removedText) ReadAt([]byte, int64) (int, error) { return 0, ErrRemoved }

// DocumentLen returns the length of a document.
func (ix *Index) DocumentLen(doc int) (int, error) {
	if ix.Removed(doc) {
		return 0, ErrRemoved
	}
	return ix.set.DocumentLen(doc)
}

// Extract writes to w up to length bytes of a document from offset on; a
// negative length is all of them. It decodes on every processor.
func (ix *Index) Extract(ctx context.Context, w io.Writer, doc, offset, length int) error {
	if ix.set.SampleRate == 0 {
		return fmindex.ErrCountOnly
	}
	size, err := ix.DocumentLen(doc)
	if err != nil {
		return err
	}
	rest := size - offset
	if offset < 0 || rest < 0 {
		return fmt.Errorf("offset %d is outside the document, which has %d bytes", offset, size)
	}
	if length >= 0 {
		rest = min(rest, length)
	}
	return ix.set.WritePart(ctx, w, ix.threads(), doc, offset, rest)
}

// ExtractAll writes to w the text of every document, end to end. Where documents
// are small it is much faster than Extract for each.
func (ix *Index) ExtractAll(ctx context.Context, w io.Writer) error {
	if ix.set.SampleRate == 0 {
		return fmindex.ErrCountOnly
	}
	return ix.set.WriteText(ctx, w, ix.threads())
}

// Verify checks every byte of the index.
func (ix *Index) Verify(ctx context.Context) error { return ix.set.Verify(ctx, ix.threads()) }
