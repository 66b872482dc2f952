package merge

import (
	"context"
	"runtime/debug"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/internal/chunk"
	"github.com/ossa/ossa/internal/mem"
)

// Tuning holds the sizes that affect speed and never the result. Tests lower
// them, so that short texts take every path.
type Tuning struct {
	MinStretch, MaxStretch int // steps of a stretch
	MaxEvents              int // in the log of a stretch
	Lanes                  int // stretches that one thread advances together
	SurveyShift            int // a survey starts from one row in 2^SurveyShift
	SparseShift            int // a RowSet of under one row in 2^SparseShift is a list
}

// DefaultTuning suits texts of megabytes and more. A stretch is no power of two, or
// the lanes' writes to an array in text order would all fall in the same cache sets.
var DefaultTuning = Tuning{
	MinStretch: 1000, MaxStretch: 16_000, MaxEvents: 1 << 10,
	Lanes: 256, SurveyShift: 11, SparseShift: 8,
}

// Work is what the steps of one job share. Close it.
type Work struct {
	Tuning
	Threads int
	// Spare is the memory that may be taken beyond what Memory states. If a tail
	// needs more, the arrays of the job become files in TempDir.
	Spare   int
	TempDir string
	// Progress, if not nil, is told what fraction of the walking is done.
	Progress func(fraction float64)

	spills  bool
	regions []*mem.Region

	mutex            sync.Mutex
	walked, expected int // steps
}

// ErrInconsistent is the answer to a transform that passes its checksums, but is
// that of no text.
var ErrInconsistent = chunk.Damaged("its blocks and samples do not describe one text")

// Close frees the job's arrays.
func (w *Work) Close() {
	for _, region := range w.regions {
		_ = region.Close() // only frees memory
	}
	w.regions = nil
}

// An array is integers outside the Go heap, which start as zeros.
type array[T mem.Integer] struct {
	at     []T
	region *mem.Region
}

func newArray[T mem.Integer](w *Work, length int) (a array[T], err error) {
	size := length * len(mem.Bytes(make([]T, 1)))
	if w.spills {
		a.region, err = mem.Scratch(w.TempDir, size)
	} else {
		a.region, err = mem.Allocate(size)
	}
	if err != nil {
		return a, err
	}
	w.regions = append(w.regions, a.region)
	a.at = mem.As[T](a.region.Bytes())
	return a, nil
}

// release takes the array out of resident memory if it is a file. It keeps its content.
func (a array[T]) release() { a.region.Release(0, len(a.region.Bytes())) }

// releaseArrays is release for them all.
func (w *Work) releaseArrays() {
	for _, region := range w.regions {
		region.Release(0, len(region.Bytes()))
	}
}

// pauseSteps is how much a loop does between its pauses, in which it looks at its
// context and releases the pages that it has passed.
const pauseSteps = 1 << 18

// pause is for a loop that runs alone, and through its arrays in order.
func (w *Work) pause(ctx context.Context, step int) error {
	if step%pauseSteps != pauseSteps-1 {
		return nil
	}
	w.releaseArrays()
	return ctx.Err()
}

// advance reports that more steps have been walked.
func (w *Work) advance(steps int) {
	if w.Progress == nil || w.expected == 0 {
		return
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.walked = min(w.walked+steps, w.expected)
	w.Progress(float64(w.walked) / float64(w.expected))
}

// inParallel runs a task on so many threads at once, and waits for them. A mapped
// file that is cut short under one gives an error.
func inParallel(ctx context.Context, threads int, task func(context.Context) error) error {
	guarded := func(ctx context.Context) (err error) {
		defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
		return task(ctx)
	}
	if threads <= 1 {
		return guarded(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	for range threads {
		group.Go(func() error { return guarded(ctx) })
	}
	return group.Wait()
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
