package search

import (
	"context"
	"errors"
	"fmt"
)

// ErrWorkLimit is the error of a search that took all the steps it was allowed.
var ErrWorkLimit = errors.New("the search passed its work limit")

// Work counts a search's steps against a limit, and ends it with its context.
type Work struct {
	ctx          context.Context
	limit, taken int
	nextLook     int
}

// NewWork returns an allowance of limit steps.
func NewWork(ctx context.Context, limit int) *Work { return &Work{ctx: ctx, limit: limit} }

// ResumeWork is NewWork when some steps have been taken already.
func ResumeWork(ctx context.Context, limit, taken int) *Work {
	return &Work{ctx: ctx, limit: limit, taken: taken}
}

// Take counts steps, and returns an error if the search must end.
func (w *Work) Take(steps int) error {
	w.taken += steps
	if w.taken < w.nextLook {
		return nil
	}
	return w.look()
}

// Taken returns the steps counted so far.
func (w *Work) Taken() int { return w.taken }

// Err returns the context's error, for work that takes no steps.
func (w *Work) Err() error { return w.ctx.Err() }

func (w *Work) look() error {
	const betweenLooks = 1 << 12
	if w.taken > w.limit {
		return fmt.Errorf("%w of %d steps", ErrWorkLimit, w.limit)
	}
	w.nextLook = min(w.taken+betweenLooks, w.limit)
	return w.ctx.Err()
}
