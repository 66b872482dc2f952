package corpus

import (
	"fmt"
	"sort"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// shardedText is the text of an index as package lines wants it: by document,
// whatever the cuts. It serves one goroutine.
type shardedText struct {
	set       *shards.Set
	doc, size int // the document last asked for, or -1, and its length
	batch     []fmindex.Excerpt
	lengths   []int
}

// shardStart returns the position at which shard i starts, or the index ends.
func shardStart(set *shards.Set, i int) Hit {
	if i == len(set.Shards) {
		return Hit{Doc: set.Documents}
	}
	return set.Shards[i].Global(Hit{})
}

// shardAt returns the number of the shard that holds a byte.
func shardAt(set *shards.Set, at Hit) int {
	return sort.Search(len(set.Shards)-1, func(i int) bool { return compareHits(at, shardStart(set, i+1)) < 0 })
}

// piece returns the number of the shard that holds a byte, and the byte's
// position as that shard numbers it.
func (t *shardedText) piece(doc, offset int) (int, Hit) {
	i := shardAt(t.set, Hit{Doc: doc, Offset: offset})
	start := shardStart(t.set, i)
	if doc == start.Doc {
		offset -= start.Offset
	}
	return i, Hit{Doc: doc - start.Doc, Offset: offset}
}

func (t *shardedText) Len(doc int) (int, error) {
	if doc != t.doc {
		size, err := t.set.DocumentLen(doc)
		if err != nil {
			return 0, err
		}
		t.doc, t.size = doc, size
	}
	return t.size, nil
}

// errShortPiece means that a shard and the manifest disagree.
var errShortPiece = fmt.Errorf("%w: a document is shorter than recorded", fmindex.ErrDamaged)

func (t *shardedText) Stretch(doc, offset int) (from, to int, err error) {
	i, local := t.piece(doc, offset)
	shard := t.set.Shards[i]
	if shard.Head > 0 && local.Doc == 0 || shard.Tail > 0 && local.Doc == shard.Pieces-1 {
		// The length of a document with a cut comes from the manifest.
		length, err := shard.Index.DocumentLen(local.Doc)
		if err == nil && local.Offset >= length {
			err = errShortPiece
		}
		if err != nil {
			return 0, 0, err
		}
	}
	from, to, err = shard.Index.Stretch(local.Doc, local.Offset)
	return from + offset - local.Offset, to + offset - local.Offset, err
}

func (t *shardedText) Newlines(doc, offset int) (int, error) { return t.set.Newlines(doc, offset) }

func (t *shardedText) CountCost(doc int) int {
	if t.set.Shards[shardAt(t.set, Hit{Doc: doc})].Index.Version() == 1 {
		return 1 << 10 // it has a count every 2 KiB, and decodes from the nearest at both ends
	}
	return 0
}

func (t *shardedText) ExtractAll(excerpts []fmindex.Excerpt) error {
	t.batch, t.lengths = t.batch[:0], t.lengths[:0]
	current := 0
	for _, e := range excerpts {
		for len(e.Text) > 0 {
			i, local := t.piece(e.Doc, e.Offset)
			if i != current {
				err := t.extractBatch(current)
				if err != nil {
					return err
				}
				current = i
			}
			n := len(e.Text)
			if next := shardStart(t.set, i+1); next.Doc == e.Doc {
				n = min(n, next.Offset-e.Offset)
			}
			t.batch = append(t.batch, fmindex.Excerpt{Doc: local.Doc, Offset: local.Offset, Text: e.Text[:n]})
			t.lengths = append(t.lengths, n)
			e.Offset, e.Text = e.Offset+n, e.Text[n:]
		}
	}
	return t.extractBatch(current)
}

// extractBatch fills the batch from shard i, and empties it.
func (t *shardedText) extractBatch(i int) error {
	batch, lengths := t.batch, t.lengths
	if len(batch) == 0 {
		return nil
	}
	t.batch, t.lengths = batch[:0], lengths[:0]
	err := t.set.Shards[i].Index.ExtractAll(batch)
	for k := range batch {
		if err == nil && len(batch[k].Text) < lengths[k] {
			err = errShortPiece
		}
	}
	return err
}
