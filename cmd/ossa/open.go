package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

// openIndex opens the index that is a command's first argument.
func openIndex(cmd *cobra.Command, args []string) (*corpus.Index, error) {
	delayFirstCollection()
	index, err := corpus.Open(args[0])
	if err != nil {
		return nil, explainNotIndex(cmd, args, err)
	}
	return index, nil
}

// delayFirstCollection lets the heap reach 12 MB, and not 4, before it is first
// collected. A short query then ends without a collection, which would be a tenth of its time.
var delayFirstCollection = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(300)
		runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual) // run after that collection
	}
})

// explainNotIndex adds the way out to err if the first argument is not an index.
func explainNotIndex(cmd *cobra.Command, args []string, err error) error {
	_, cause := corpus.Stat(args[0])
	if cause == nil || errors.Is(cause, fmindex.ErrDamaged) || errors.Is(cause, fmindex.ErrTruncated) ||
		errors.Is(cause, fmindex.ErrVersion) || errors.Is(cause, fs.ErrPermission) {
		return err
	}
	for _, arg := range args[1:] {
		if isIndex(arg) {
			return fmt.Errorf("%w\n%s is an index, and the index comes first: %s", err, arg, cmd.UseLine())
		}
	}
	switch {
	case !errors.Is(cause, fmindex.ErrNotIndex):
		return fmt.Errorf("%w\ncheck the path, or make the index with 'ossa build -o INDEX INPUT...'", err)
	case isIndex(filepath.Dir(args[0])):
		return fmt.Errorf("%w\ngive the directory that holds it, %s", err, filepath.Dir(args[0]))
	}
	return fmt.Errorf("%w\nindex it first with 'ossa build -o INDEX %s', or use 'ossa count --from %[2]s PATTERN'", err, args[0])
}

func isIndex(path string) bool {
	_, err := corpus.Stat(path)
	return err == nil
}
