package sais

import (
	"context"
	"sync"
)

const (
	stride = 32 // entries between two calls to prefetch
	lead   = 96 // how far ahead a scan prefetches the text
	// span is the work between two looks at the context.
	span = 1 << 18
)

// A job is what the levels share. Once its context ends, its loops stop early
// and later ones do nothing, so no pass sees the half-done work of another.
type job struct {
	Options
	ctx            context.Context
	mutex          sync.Mutex
	done, expected int     // entries scanned
	scratch        []int32 // for sweep
}

// proceed accounts for n entries about to be scanned, unless the job is over.
func (j *job) proceed(n int) bool {
	if j.Progress != nil {
		j.mutex.Lock()
		defer j.mutex.Unlock()
		j.done += n
		j.Progress(min(float64(j.done)/float64(j.expected), 1))
	}
	return j.ctx.Err() == nil
}

// inParallel calls scan on each span of 0..n, in any order.
func (j *job) inParallel(n int, scan func(from, to int)) {
	j.eachPart(n, func(_, from, to int) {
		for ; from < to && j.proceed(min(span, to-from)); from += span {
			scan(from, min(from+span, to))
		}
	})
}

// minPart is the least work that is worth a goroutine. Tests lower it.
var minPart = 1 << 16

// parts returns into how many parts eachPart divides n.
func (j *job) parts(n int) int { return max(1, min(j.Threads, n/minPart)) }

// eachPart divides 0..n among the threads and waits for them.
func (j *job) eachPart(n int, work func(part, from, to int)) {
	var threads sync.WaitGroup
	parts := j.parts(n)
	for part := 1; part < parts; part++ {
		threads.Go(func() { work(part, n*part/parts, n*(part+1)/parts) })
	}
	work(0, 0, n/parts)
	threads.Wait()
}

// window returns what s has of the stride that starts at from.
func window(s []int32, from int) []int32 {
	return s[min(max(from, 0), len(s)):min(max(from+stride, 0), len(s))]
}
