// Package ingest joins the readers of package input to a builder of shards, for
// the programs that build indexes.
package ingest

import (
	"fmt"
	"io"
	"runtime/debug"

	"github.com/dustin/go-humanize"

	input "github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

// Sink is an input.Sink that hands documents to a builder.
type Sink struct {
	io.Writer
	Start func(name string, sequence bool) error
}

// Begin starts a document.
func (s Sink) Begin(doc input.Document) error { return s.Start(doc.Name(), doc.Format.IsSequence()) }

// End does nothing: a builder's document ends where the next begins.
func (Sink) End() error { return nil }

const (
	// processMemory is the program's own code, stacks and small objects.
	processMemory = 12 << 20
	// gcPercent is how far garbage may take the heap past what is live.
	gcPercent = 25
	// commonWindow is what xz and zstd need at their default levels.
	commonWindow = 8 << 20
)

// Budget divides a bound on a process's resident size.
type Budget struct {
	Window int // for input.Options
	Build  int // for shards.Config
}

// Divide shares total bytes, or the default if it is 0, between one reader of
// input and a builder that needs at least minBuild.
func Divide(total, minBuild int) (Budget, error) {
	return fit(total, minBuild, func(total int) Budget {
		window := min(max((total-64<<20)/3, commonWindow), max(input.DefaultWindow, total/16))
		reader := (&input.Options{Window: window}).Memory() + window*gcPercent/100
		return Budget{Window: window, Build: total - processMemory - reader}
	})
}

// WithoutInput is Divide for work that reads no input files.
func WithoutInput(total, minBuild int) (Budget, error) {
	return fit(total, minBuild, func(total int) Budget { return Budget{Build: total - processMemory} })
}

func fit(total, minBuild int, divide func(total int) Budget) (Budget, error) {
	if total == 0 {
		total = shards.DefaultMemory()
	}
	if budget := divide(total); budget.Build >= minBuild {
		return budget, nil
	}
	needed := 1 << 20
	for divide(needed).Build < minBuild {
		needed += 1 << 20
	}
	return Budget{}, fmt.Errorf("%w: %s, where at least %d MiB is needed", shards.ErrBudget, humanize.IBytes(uint64(total)), needed>>20)
}

// TightenHeap makes the garbage collector keep to what Divide allows for it.
func TightenHeap() { debug.SetGCPercent(gcPercent) }
