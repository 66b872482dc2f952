package shards

import (
	"cmp"
	"errors"
	"io"
	"sort"
)

func (e *Entry) errShort() error { return e.damaged("a document is shorter than recorded") }

// Document returns a reader of a document's text.
func (s *Set) Document(doc int) *io.SectionReader {
	pieces := s.piecesOf(doc)
	if len(pieces.shards) == 1 {
		return pieces.shards[0].Index.Document(doc - pieces.shards[0].FirstDoc)
	}
	last := pieces.shards[len(pieces.shards)-1]
	return io.NewSectionReader(pieces, 0, int64(last.offset+last.Head))
}

// DocumentLen returns the length of a document.
func (s *Set) DocumentLen(doc int) (int, error) {
	pieces := s.piecesOf(doc)
	last := pieces.shards[len(pieces.shards)-1]
	if len(pieces.shards) > 1 {
		return last.offset + last.Head, nil
	}
	return last.Index.DocumentLen(doc - last.FirstDoc)
}

// Newlines returns how many '\n' bytes a document has before offset.
func (s *Set) Newlines(doc, offset int) (int, error) {
	pieces := s.piecesOf(doc)
	i := pieces.holding(offset)
	shard := pieces.shards[i]
	earlier := 0
	if i > 0 {
		earlier, offset = shard.newlines, offset-shard.offset
	}
	if length, err := shard.Index.DocumentLen(doc - shard.FirstDoc); err != nil || offset > length {
		return 0, cmp.Or(err, shard.errShort())
	}
	n, err := shard.Index.Newlines(doc-shard.FirstDoc, offset)
	return earlier + n, err
}

// pieceRun is the pieces of one document, one in each of the shards.
type pieceRun struct{ shards []*Shard }

func (s *Set) piecesOf(doc int) pieceRun {
	rest := s.Shards[s.shardOf(doc):]
	return pieceRun{rest[:sort.Search(len(rest), func(i int) bool { return rest[i].FirstDoc > doc })]}
}

// holding returns the piece that holds an offset.
func (r pieceRun) holding(offset int) int {
	return sort.Search(len(r.shards)-1, func(i int) bool { return offset < r.shards[i+1].offset })
}

// ReadAt reads from a cut document. Its SectionReader keeps it within bounds.
func (r pieceRun) ReadAt(p []byte, offset int64) (int, error) {
	done := 0
	for i := r.holding(int(offset)); done < len(p); i++ {
		shard := r.shards[i]
		piece, start, length := 0, shard.offset, shard.Head
		if i == 0 {
			piece, start, length = shard.Pieces-1, 0, shard.Tail
		}
		at := int(offset) + done - start
		part := firstBytes(p[done:], length-at)
		if err := shard.readPiece(part, piece, at); err != nil {
			return done, err
		}
		done += len(part)
	}
	return done, nil
}

// readPiece fills p from a piece that the manifest says is long enough.
func (s *Shard) readPiece(p []byte, piece, offset int) error {
	n, err := s.Index.Document(piece).ReadAt(p, int64(offset))
	if errors.Is(err, io.EOF) {
		if n == len(p) {
			return nil
		}
		return s.errShort()
	}
	return err
}
