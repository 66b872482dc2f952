package fmindex

import (
	"context"
	"errors"
	"io"

	"github.com/ossa/ossa/fmindex/internal/merge"
)

// ErrNoRoom is the error of MergeInMemory's full disk.
var ErrNoRoom = errors.New("no room")

type boundedDestination struct {
	memoryDestination
	room int
}

func (d *boundedDestination) WriteAt(p []byte, offset int64) (int, error) {
	if int(offset)+len(p) > d.room {
		return 0, ErrNoRoom
	}
	return d.memoryDestination.WriteAt(p, offset)
}

// MergeInMemory is Merge to a disk of some room, with stretches so short that a
// small text has many.
func MergeInMemory(ctx context.Context, w io.Writer, room int, left, right *Index, opts *MergeOptions) error {
	to := &boundedDestination{room: room}
	defer func() { _ = to.Close() }()
	tuning := merge.Tuning{MinStretch: 8, MaxStretch: 64, MaxEvents: 8, Lanes: 16, SurveyShift: 3, SparseShift: 3}
	if err := mergeTo(ctx, to, left, right, opts, tuning); err != nil {
		return err
	}
	_, err := w.Write(to.Bytes())
	return err
}
