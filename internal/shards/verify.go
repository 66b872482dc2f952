package shards

import (
	"bytes"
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
				return shard.Blame(err)
			}
			if err := shard.names.scan(ctx, func([]byte) error { return nil }); err != nil {
				return err
			}
			return s.verifyMargins(shard)
		})
	}
	return group.Wait()
}

func (s *Set) verifyMargins(shard *Shard) error {
	far := 0
	if s.SampleRate == 0 {
		far = FarMargin
	}
	lengths := [firstNamesRecord]int{
		nearHeadRecord: min(shard.Head, nearMargin), farHeadRecord: min(shard.Head, far),
		nearTailRecord: min(shard.Tail, nearMargin), farTailRecord: min(shard.Tail, far),
	}
	var margins [firstNamesRecord][]byte
	for record, length := range lengths {
		var err error
		if margins[record], err = shard.names.margin(record, length); err != nil {
			return err
		}
	}
	if s.SampleRate == 0 {
		return nil // there is no other text to compare them with
	}
	if err := shard.verifyPiece(0, shard.Head, 0, margins[nearHeadRecord]); err != nil {
		return err
	}
	last := shard.Pieces - 1
	if err := shard.verifyPiece(last, shard.Tail, shard.Tail-lengths[nearTailRecord], margins[nearTailRecord]); err != nil {
		return err
	}
	newlines, err := shard.Index.Newlines(last, shard.Tail)
	if err == nil && newlines != shard.TailNewlines {
		err = damaged("the manifest miscounts its lines")
	}
	return shard.Blame(err)
}

// verifyPiece checks the length of a piece beside a cut, and its margin.
func (s *Shard) verifyPiece(piece, length, offset int, margin []byte) error {
	if length == 0 {
		return nil
	}
	text := make([]byte, len(margin))
	if err := s.readPiece(text, piece, offset); err != nil {
		return err
	}
	if s.Index.Document(piece).Size() != int64(length) || !bytes.Equal(text, margin) {
		return s.Blame(damaged("the text beside a cut is not as recorded"))
	}
	return nil
}
