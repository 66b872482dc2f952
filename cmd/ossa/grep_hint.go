package main

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"time"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

// A presetHint tells a person who has waited for lines about the search preset.
type presetHint struct {
	searched time.Duration // spent on finding lines, and not on waiting for their reader
}

// slowGrep is how long a search must take to earn the hint.
const slowGrep = time.Second

func (h presetHint) offer(dir string, index *corpus.Index) {
	if isTerminal(os.Stderr) && h.isDue(dir, index.Info().Preset) {
		warnf("that took %.1f s; 'ossa compact %s --preset search' makes grep faster, for a larger index", h.searched.Seconds(), dir)
	}
}

// isDue is true at most once for an index. An empty file in the user's cache
// remembers that, since the index may be shared or read-only.
func (h presetHint) isDue(dir string, preset fmindex.Preset) bool {
	if h.searched < slowGrep || preset == fmindex.Search {
		return false
	}
	cache, err := os.UserCacheDir()
	if err == nil {
		dir, err = filepath.Abs(dir)
	}
	if err != nil {
		return true
	}
	sum := sha256.Sum256([]byte(dir))
	mark := filepath.Join(cache, "ossa", "preset-hint-"+hex.EncodeToString(sum[:8]))
	if _, err := os.Stat(mark); err == nil {
		return false
	}
	// If it cannot be written, the hint merely comes again.
	_ = os.MkdirAll(filepath.Dir(mark), 0o777)
	_ = os.WriteFile(mark, nil, 0o666)
	return true
}

// newTimedStdout is newStdout, and adds up the time that its writes take.
func newTimedStdout(waited *time.Duration) *bufio.Writer {
	out := newStdout()
	out.Reset(timedStdout{waited})
	return out
}

type timedStdout struct{ waited *time.Duration }

func (w timedStdout) Write(p []byte) (int, error) {
	start := time.Now()
	n, err := os.Stdout.Write(p)
	*w.waited += time.Since(start)
	return n, err
}
