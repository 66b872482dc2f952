package main

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

// progress draws a bar on standard error, if that is a terminal. The zero value
// draws nothing until it is started.
type progress struct {
	read atomic.Int64 // input bytes, as they are on disk

	mu      sync.Mutex
	bar     *progressbar.ProgressBar
	merging *progressbar.ProgressBar // takes the place of bar during a merge
}

// start shows the bar. Finding the total may be slow, so it is asked for only then.
func (p *progress) start(total func() (bytes int64, known bool)) {
	if !isTerminal(os.Stderr) {
		return
	}
	size, known := total()
	if !known || size == 0 {
		size = -1
	}
	p.bar = newBar("indexing", size)
}

func newBar(work string, size int64) *progressbar.ProgressBar {
	return progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(work),
		progressbar.OptionShowBytes(true),
		progressbar.OptionUseIECUnits(true),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionClearOnFinish())
}

// indexed moves the bar: reading is quick, so it follows the building of shards.
func (p *progress) indexed(done, given int) {
	if given > 0 {
		p.set(int64(float64(p.read.Load()) * float64(done) / float64(given)))
	}
}

func (p *progress) set(position int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.endMerge()
	if p.bar != nil {
		_ = p.bar.Set64(position) // fails only if a file grew, or the terminal went
	}
}

// merged shows a merge, until the next call of indexed.
func (p *progress) merged(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.merging == nil || p.merging.GetMax() != total || p.merging.IsFinished() {
		if done >= total || !isTerminal(os.Stderr) {
			return
		}
		p.clear()
		p.merging = newBar("merging", int64(total))
	}
	_ = p.merging.Set(done) // fails only if the terminal went
}

func (p *progress) endMerge() {
	if p.merging != nil {
		_ = p.merging.Clear()
		p.merging = nil
	}
}

func (p *progress) clear() {
	p.endMerge()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// warnf prints a message on a line of its own; the bar returns below it.
func (p *progress) warnf(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
	warnf(format, args...)
}

func (p *progress) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
	p.bar = nil
}
