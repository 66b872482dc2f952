package shards

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/chunk"
)

// A run is the text of one sort, while it is collected. Sorted, it is a shard
// like any other. The methods that say so take a nil run.
type run struct {
	entry   Entry
	text    *fmindex.Builder
	names   *namesWriter
	draft   Draft     // of the names file
	key     hash.Hash // of each piece, followed by its length; nil unless there is a memo
	margin  int
	follows bool   // its first piece follows a cut
	head    []byte // the start of that piece

	// The open piece.
	length, newlines int
	tail             []byte // at least its last margin bytes
}

func newRun(store Store, margin int, options func(*run) *fmindex.Options) (r *run, err error) {
	r = &run{margin: margin}
	r.text, err = fmindex.NewBuilder(options(r))
	if err != nil {
		return nil, err
	}
	r.draft, err = store.Draft()
	if err != nil {
		return nil, errors.Join(err, r.text.Close())
	}
	r.names = newNamesWriter(r.draft)
	return r, nil
}

// size returns the text bytes plus pieces, or 0 for a nil run.
func (r *run) size() int {
	if r == nil {
		return 0
	}
	return r.entry.size()
}

// close frees whatever sort did not keep. A nil run has nothing.
func (r *run) close() {
	if r != nil {
		_ = r.text.Close() // only frees memory
		r.draft.Discard()
	}
}

func (r *run) startPiece(d *Document) {
	r.entry.Pieces++
	r.names.add(d)
	r.length, r.newlines, r.tail = 0, 0, r.tail[:0]
}

func (r *run) write(p []byte) error {
	if _, err := r.text.Write(p); err != nil {
		return err
	}
	if r.key != nil {
		r.key.Write(p)
	}
	if r.follows && r.entry.Pieces == 1 {
		r.entry.Head += len(p)
		r.head = append(r.head, firstBytes(p, r.margin-len(r.head))...)
	}
	if len(r.tail) > r.margin+r.margin/2 {
		r.tail = append(r.tail[:0], lastBytes(r.tail, r.margin)...)
	}
	r.tail = append(r.tail, lastBytes(p, r.margin)...)
	r.length += len(p)
	r.newlines += bytes.Count(p, []byte("\n"))
	r.entry.TextBytes += len(p)
	return nil
}

func (r *run) endPiece() error {
	if r.key != nil {
		r.key.Write(binary.LittleEndian.AppendUint64(nil, uint64(r.length)))
	}
	return r.text.EndDocument()
}

// markCut records that the last piece's document goes on in another run.
func (r *run) markCut() { r.entry.Tail, r.entry.TailNewlines = r.length, r.newlines }

func (r *run) tailMargin() []byte { return lastBytes(r.tail, min(r.entry.Tail, r.margin)) }

// sort builds the run and stores its files, given the hash of its names' records.
// It returns the size of its trees.
func (r *run) sort(ctx context.Context, store Store, names []byte) (treeBytes int, err error) {
	treeBytes, err = putShard(ctx, store, &r.entry, names, func(draft Draft) error {
		if file := draft.File(); file != nil {
			_, err := r.text.BuildFile(ctx, file)
			return err
		}
		index, err := r.text.Build(ctx)
		if err != nil {
			return err
		}
		_, err = index.WriteTo(draft)
		return cmp.Or(err, index.Close())
	})
	if err != nil {
		return 0, err
	}
	return treeBytes, r.names.keep(r.draft, &r.entry)
}

// putShard stores the shard file that write drafts, and describes it in e. Its ID
// is a hash of the file and then of names. It returns the size of its trees.
func putShard(ctx context.Context, store Store, e *Entry, names []byte, write func(Draft) error) (treeBytes int, err error) {
	draft, err := store.Draft()
	if err != nil {
		return 0, err
	}
	defer draft.Discard()
	if err := write(draft); err != nil {
		return 0, err
	}
	content := sha256.New()
	size, err := copyAll(ctx, content, draft.Content(), chunk.SmallUnit)
	if err != nil {
		return 0, err
	}
	content.Write(names)
	e.ID, e.ShardSize = idOf(content.Sum(nil)), size
	if err := draft.Keep(e.ShardFile()); err != nil {
		return 0, err
	}
	index, err := store.OpenShard(e.ShardFile())
	if err != nil {
		return 0, err
	}
	e.Checksum = index.Checksum()
	input, err := index.MergeInput()
	return input.TreeBytes, cmp.Or(err, index.Close())
}

func idOf(sum []byte) string { return hex.EncodeToString(sum)[:idDigits] }

func firstBytes(p []byte, n int) []byte { return p[:min(n, len(p))] }
func lastBytes(p []byte, n int) []byte  { return p[max(len(p)-n, 0):] }
