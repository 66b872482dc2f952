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
	// workPerSymbol is about how many entries a sort scans for each symbol of real text.
	workPerSymbol = 7
)

// A job is what the levels share. Once its context ends, its loops stop early
// and later ones do nothing, so no pass sees the half-done work of another.
type job struct {
	Options
	ctx            context.Context
	mutex          sync.Mutex
	done, expected int     // entries scanned
	scratch        []int32 // for scan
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

// bound returns where a part of 0..n starts. That is even, so that no two parts
// have positions with the same half.
func (j *job) bound(n, part int) int {
	if part == j.parts(n) {
		return n
	}
	return n * part / j.parts(n) &^ 1
}

// eachPart divides 0..n among the threads and waits for them.
func (j *job) eachPart(n int, work func(part, from, to int)) {
	var threads sync.WaitGroup
	for part := 1; part < j.parts(n); part++ {
		threads.Go(func() { work(part, j.bound(n, part), j.bound(n, part+1)) })
	}
	work(0, 0, j.bound(n, 1))
	threads.Wait()
}

// touchPages writes to each page of fresh memory, so that all the threads share the
// cost of its page faults. Otherwise most would fall in the sort's serial passes.
func (j *job) touchPages(fresh []int32) {
	const page = 4096 / 4 // entries
	j.inParallel(len(fresh), func(from, to int) {
		for i := from; i < to; i += page {
			fresh[i] = 0
		}
	})
}

// window returns what s has of the stride that starts at from.
func window(s []int32, from int) []int32 {
	return s[min(max(from, 0), len(s)):min(max(from+stride, 0), len(s))]
}
