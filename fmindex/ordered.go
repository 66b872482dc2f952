package fmindex

import (
	"context"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/internal/mem"
)

// inOrder runs tasks 0..n on some threads, each with a worker of its own, and
// passes their results to use, one at a time and in order. Few results wait at
// once. A fault in a mapped file becomes an error.
func inOrder[T any](ctx context.Context, threads, n int, newWorker func() func(task int) (T, error), use func(T) error) error {
	threads = min(threads, n)
	// A worker takes a permit before it claims a task, and use gives it back; so no
	// two tasks in progress share a slot.
	permits, slots := make(chan struct{}, 2*threads), make([]chan T, 2*threads)
	for i := range slots {
		slots[i] = make(chan T, 1)
	}
	var claimed atomic.Int64
	group, groupCtx := errgroup.WithContext(ctx)
	for range threads {
		group.Go(func() (err error) {
			defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
			for work := newWorker(); groupCtx.Err() == nil; {
				select {
				case permits <- struct{}{}:
				case <-groupCtx.Done():
					return nil
				}
				task := int(claimed.Add(1)) - 1
				if task >= n {
					<-permits
					return nil
				}
				result, err := work(task)
				if err != nil {
					return err
				}
				slots[task%len(slots)] <- result
			}
			return nil
		})
	}
	group.Go(func() (err error) {
		defer mem.CatchFault(&err, debug.SetPanicOnFault(true))
		for task := range n {
			select {
			case result := <-slots[task%len(slots)]:
				if err := use(result); err != nil {
					return err
				}
				<-permits
			case <-groupCtx.Done():
				return groupCtx.Err()
			}
		}
		return ctx.Err()
	})
	return group.Wait()
}

// inAnyOrder is inOrder for tasks without results.
func inAnyOrder(ctx context.Context, threads, n int, newWorker func() func(task int) error) error {
	return inOrder(ctx, threads, n, func() func(int) (struct{}, error) {
		work := newWorker()
		return func(task int) (struct{}, error) { return struct{}{}, work(task) }
	}, func(struct{}) error { return nil })
}
