package shards

import (
	"bytes"
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"
)

// Verify checks every byte of every file, and that the files agree.
func (s *Set) Verify(ctx context.Context, threads int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(threads)
	for _, shard := range s.Shards {
		group.Go(func() error {
			if err := shard.Index.Verify(ctx); err != nil {
				return err
			}
			if err := shard.names.verify(ctx); err != nil {
				return err
			}
			return s.verifyMargins(shard)
		})
	}
	if err := group.Wait(); err != nil || s.notes == nil {
		return err
	}
	_, err := decodeNotes(s.Manifest.Notes, s.notes)
	return err
}

// verify reads every record of every column.
func (f *namesFile) verify(ctx context.Context) error {
	defer f.readAhead()()
	for piece := range f.entry.Pieces {
		_, err := f.document(piece)
		if err != nil || piece%namesPerBlock == 0 && ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	return nil
}

func (s *Set) verifyMargins(shard *Shard) error {
	last := shard.Pieces - 1
	head, err := s.checkedMargin(shard, nearHead, farHead, 0, shard.Head)
	if err != nil {
		return err
	}
	tail, err := s.checkedMargin(shard, nearTail, farTail, last, shard.Tail)
	if err != nil || s.SampleRate == 0 { // which has no other text to compare them with
		return err
	}
	if err := shard.verifyPiece(0, shard.Head, 0, head); err != nil {
		return err
	}
	if err := shard.verifyPiece(last, shard.Tail, shard.Tail-len(tail), tail); err != nil {
		return err
	}
	newlines, err := shard.whole.Newlines(last, shard.Tail)
	if err == nil && newlines != shard.TailNewlines {
		return shard.damaged("the manifest miscounts its lines")
	}
	return err
}

// checkedMargin checks the two margins of a piece that has some length beside a
// cut, and returns the near one.
func (s *Set) checkedMargin(shard *Shard, near, far, piece, length int) ([]byte, error) {
	names := shard.names
	if length == 0 && shard.isRemoved(piece) { // it may have had a cut, whose margins remain
		_, nearErr := names.record(names.firstMargin + near)
		_, farErr := names.record(names.firstMargin + far)
		return nil, cmp.Or(nearErr, farErr)
	}
	farLength := 0
	if s.SampleRate == 0 {
		farLength = min(length, FarMargin)
	}
	_, farErr := names.margin(far, farLength)
	text, nearErr := names.margin(near, min(length, nearMargin))
	return text, cmp.Or(nearErr, farErr)
}

// verifyPiece checks the length of a piece beside a cut, and its margin.
func (s *Shard) verifyPiece(piece, length, offset int, margin []byte) error {
	if length == 0 || s.isRemoved(piece) {
		return nil
	}
	text := make([]byte, len(margin))
	if err := s.readPiece(text, piece, offset); err != nil {
		return err
	}
	if s.Index.Document(piece).Size() != int64(length) || !bytes.Equal(text, margin) {
		return s.damaged("the text beside a cut is not as recorded")
	}
	return nil
}
