package cli

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"
	"sort"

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
	return fit(total, minBuild, func(total int) Budget { return withWindow(total, usualWindow(total)) })
}

// usualWindow is what a budget sets aside before any input is seen.
func usualWindow(total int) int {
	return min(max((total-64<<20)/3, commonWindow), max(defaultWindow, total/16))
}

func withWindow(total, window int) Budget {
	reader := readerMemory + window + window*gcPercent/100
	return Budget{Window: window, Build: total - processMemory - reader}
}

// Widen is Divide for an input that files.Reader.CheckWindow has refused with
// tooLarge. The window that it needs comes out of the builder's share.
func Widen(total, minBuild int, tooLarge *files.WindowError) (Budget, error) {
	budget := withWindow(cmp.Or(total, corpus.DefaultMemory()), tooLarge.Need)
	if budget.Build >= minBuild {
		return budget, nil
	}
	least := minBuild - withWindow(0, tooLarge.Need).Build
	// Not wrapped, or WindowAdvice would add the figure for a window found too late.
	return Budget{}, errors.New(tooLarge.Error() + "\n" + raiseAdvice(max(least, 2*tooLarge.Need)))
}

func raiseAdvice(total int) string {
	size := fmt.Sprintf("%dMiB", (total+1<<20-1)>>20)
	if total%(1<<30) == 0 {
		size = fmt.Sprintf("%dGiB", total>>30)
	}
	return "use --memory " + size + " or more, or decompress the file first"
}

// UnboundedWindow is the window of a command that has no --memory.
func UnboundedWindow() int { return max(defaultWindow, corpus.DefaultMemory()/2) }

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
	tooLarge, ok := errors.AsType[*files.WindowError](err)
	switch {
	case !ok:
		return ""
	case !hasMemoryFlag:
		return "decompress the file first"
	}
	mebibytes := sort.Search(1<<36, func(n int) bool { return usualWindow(n<<20) >= tooLarge.Need })
	return raiseAdvice(mebibytes << 20)
}
