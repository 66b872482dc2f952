package cli

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/dustin/go-humanize"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

const (
	// processMemory is the program's own code, stacks and small objects.
	processMemory = 12 << 20
	// gcPercent is how far garbage may take the heap past what is live.
	gcPercent = 25
	// commonWindow is what xz and zstd need at their default levels.
	commonWindow = 8 << 20
	// defaultWindow is what zstd --long needs, and twice what xz -9 does.
	defaultWindow = 128 << 20
	// readerMemory is what a files.Reader holds beside its window.
	readerMemory = 16 << 20
)

// Budget divides a bound on a process's resident size.
type Budget struct {
	Window int // for files.Reader
	Build  int // for corpus.Options
}

// Divide shares total bytes, or the default if it is 0, between one reader of
// input and a builder that needs at least minBuild.
func Divide(total, minBuild int) (Budget, error) {
	return fit(total, minBuild, func(total int) Budget {
		window := min(max((total-64<<20)/3, commonWindow), max(defaultWindow, total/16))
		reader := window + readerMemory + window*gcPercent/100
		return Budget{Window: window, Build: total - processMemory - reader}
	})
}

// WithoutInput is Divide for work that reads no input files.
func WithoutInput(total, minBuild int) (Budget, error) {
	return fit(total, minBuild, func(total int) Budget { return Budget{Build: total - processMemory} })
}

func fit(total, minBuild int, divide func(total int) Budget) (Budget, error) {
	if total == 0 {
		total = corpus.DefaultMemory()
	}
	if budget := divide(total); budget.Build >= minBuild {
		return budget, nil
	}
	needed := 1 << 20
	for divide(needed).Build < minBuild {
		needed += 1 << 20
	}
	return Budget{}, fmt.Errorf("%w: %s, where at least %d MiB is needed", corpus.ErrBudget, humanize.IBytes(uint64(total)), needed>>20)
}

// TightenHeap makes the garbage collector keep to what Divide allows for it.
func TightenHeap() { debug.SetGCPercent(gcPercent) }

// WindowAdvice returns a line of advice for an input that needs more memory, or
// "" for any other error. A command without --memory cannot raise it.
func WindowAdvice(err error, hasMemoryFlag bool) string {
	switch {
	case !errors.Is(err, files.ErrWindow):
		return ""
	case hasMemoryFlag:
		return "raise --memory (256MiB allows a window of 64 MiB, and 448MiB one of 128 MiB), or decompress the file first"
	}
	return "decompress the file first"
}
