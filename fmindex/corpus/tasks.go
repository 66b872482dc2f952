package corpus

import (
	"context"
	"iter"
	"sync"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/search"
	"github.com/ossa/ossa/internal/shards"
)

// A verifier finds the matches in regions of a shard's text, on several threads.
type verifier struct {
	set         *shards.Set
	shard       *shards.Shard
	threads     int
	largestTask int

	// counting is set once only the number of matches is wanted. A task takes it as
	// it is when the task starts.
	counting bool
}

// A task is the regions that one thread verifies at a time, and what it finds.
type task struct {
	regions  []region
	size     int // of their text
	counting bool

	found    []finding // in the order of the regions, and in each by position and strand
	outcomes []outcome // one for each region
	strings  tally

	excerpts    []fmindex.Excerpt
	unknown     []fmindex.Excerpt // the part of each that no clue spells
	buffer      []byte
	alignments  []search.Alignment
	scanned     scanned
	scannedText []byte
	done        chan error // nil unless it is running
}

var spareTasks = sync.Pool{New: func() any { return new(task) }}

// A finding is a match, placed by piece and offset.
type finding struct {
	Hit
	kind
}

type outcome struct {
	matches int
	kept    int // how many of them are in task.found
	steps   int
	refusal error
}

// taskSize is the text of a full task, which fits in a second-level cache. The first
// tasks are smaller, so that results come soon and a little work is shared too.
const firstTaskSize, taskSize = 16 << 10, 256 << 10

// run verifies the regions, and passes the tasks to consume in order, on the calling
// goroutine. Its memory does not depend on how many there are.
func (v *verifier) run(ctx context.Context, regions iter.Seq2[region, error], consume func(*task) error) error {
	ctx, cancel := context.WithCancel(ctx)
	q := taskQueue{verifier: v, ctx: ctx, consume: consume, tasks: make([]*task, v.threads), size: min(firstTaskSize, v.largestTask)}
	for i := range q.tasks {
		q.tasks[i] = spareTasks.Get().(*task)
	}
	defer q.abandon(cancel)
	for s, err := range regions {
		for err == nil && s.from < s.to {
			part := s
			part.to = min(s.to, s.from+q.size)
			s.floor, s.from = part.to, part.to
			err = q.add(part)
		}
		if err != nil {
			return err
		}
	}
	return q.finish()
}

// A taskQueue is a ring of tasks, one of which is being filled.
type taskQueue struct {
	*verifier
	ctx     context.Context
	consume func(*task) error
	tasks   []*task
	filling int
	size    int // at which a task is full
}

func (q *taskQueue) add(s region) error {
	const perRegion = 32 // bytes that take as long as starting on one
	t := q.tasks[q.filling]
	t.regions, t.size = append(t.regions, s), t.size+s.to-s.from+s.probe.before+guessed(s.probe.after)+perRegion
	if t.size < q.size {
		return nil
	}
	q.size = min(q.size+q.size/q.threads, q.largestTask)
	if q.threads == 1 {
		return q.hand(t, q.prepare(t)())
	}
	done, work := make(chan error, 1), q.prepare(t)
	go func() { done <- work() }()
	t.done, q.filling = done, (q.filling+1)%len(q.tasks)
	return q.await(q.tasks[q.filling])
}

// prepare returns the work of a task. It reads here what consume may change.
func (q *taskQueue) prepare(t *task) func() error {
	t.counting, t.outcomes = q.counting, t.outcomes[:0]
	for _, s := range t.regions {
		t.outcomes = append(t.outcomes, outcome{steps: s.probe.steps})
	}
	return func() error { return q.carryOut(q.ctx, t) }
}

// await waits for a task, if it is running, and has it consumed.
func (q *taskQueue) await(t *task) error {
	if t.done == nil {
		return nil
	}
	return q.hand(t, t.wait())
}

func (t *task) wait() error {
	err := <-t.done
	t.done = nil
	return err
}

func (q *taskQueue) hand(t *task, err error) error {
	if err != nil {
		return err
	}
	for i, s := range t.regions {
		s.probe.steps += t.outcomes[i].steps
	}
	err = q.consume(t)
	t.empty()
	return err
}

// empty drops the task's regions. In a pooled task, they would keep a query's matches alive.
func (t *task) empty() {
	clear(t.regions)
	t.regions, t.size = t.regions[:0], 0
}

// finish carries out the last task on this goroutine, and consumes all that are left.
func (q *taskQueue) finish() error {
	last := q.tasks[q.filling]
	lastErr := q.prepare(last)()
	for i := 1; i < len(q.tasks); i++ {
		if err := q.await(q.tasks[(q.filling+i)%len(q.tasks)]); err != nil {
			return err
		}
	}
	return q.hand(last, lastErr)
}

// abandon stops the running tasks, since the caller may close the index next, and
// keeps their buffers for another run.
func (q *taskQueue) abandon(cancel context.CancelFunc) {
	cancel()
	for _, t := range q.tasks {
		if t.done != nil {
			_ = t.wait() // the run has failed already
		}
		t.empty()
		t.strings, t.done = tally{}, nil
		t.scanned, t.scannedText = scanned{}, nil
		if cap(t.found) <= firstTaskSize {
			spareTasks.Put(t)
		}
	}
}
