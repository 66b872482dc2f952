package corpus

import (
	"context"
	"sync"
)

// A grepQueue runs tasks on all threads, and hands them to the output in order.
// Its methods are for the goroutine that called Grep.
type grepQueue struct {
	*grepSearch
	out *grepOutput

	pending []*grepTask // submitted and not yet output, the oldest first
	free    []*grepTask
	todo    chan *grepTask
	started int // workers
	workers sync.WaitGroup
	inline  grepWorker // for when there is one thread
}

// tasksPerThread bounds how far the workers get ahead of the output, and so the
// memory in use. A few are needed to ride out a task that is slower than the rest.
const tasksPerThread = 4

// newTask returns an empty task, with the memory of an old one if it can.
func (q *grepQueue) newTask() *grepTask {
	n := len(q.free)
	if n == 0 {
		return &grepTask{reader: q.newReader(), done: make(chan error, 1)}
	}
	t := q.free[n-1]
	q.free = q.free[:n-1]
	t.reset()
	return t
}

// submit starts a task, and outputs those that have finished.
func (q *grepQueue) submit(t *grepTask) error {
	q.pending = append(q.pending, t)
	threads := q.ix.threads()
	if threads == 1 {
		q.inline.grepSearch = q.grepSearch
		t.done <- q.inline.run(t)
		return q.drain(0)
	}
	if q.todo == nil {
		q.todo = make(chan *grepTask, tasksPerThread*threads)
	}
	q.todo <- t
	if q.started < threads {
		q.started++
		q.workers.Go(func() {
			w := grepWorker{grepSearch: q.grepSearch}
			for t := range q.todo {
				t.done <- w.run(t)
			}
		})
	}
	return q.drain(cap(q.todo) - 1)
}

// drain outputs tasks until at most keep are pending and the oldest is unfinished.
func (q *grepQueue) drain(keep int) error {
	for len(q.pending) > keep || len(q.pending) > 0 && len(q.pending[0].done) > 0 {
		t := q.pending[0]
		q.pending = q.pending[1:]
		err := <-t.done
		if err != nil {
			return err
		}
		err = q.out.take(t)
		if err != nil {
			return err
		}
		if !t.isOversized() {
			q.free = append(q.free, t)
		}
	}
	return nil
}

// stop waits for the workers, since the caller may close the index next.
func (q *grepQueue) stop(cancel context.CancelFunc) {
	cancel()
	if q.todo != nil {
		close(q.todo)
	}
	q.workers.Wait()
}
