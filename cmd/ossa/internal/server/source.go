package server

import (
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ossa/ossa/fmindex/corpus"
)

var errClosed = errors.New("the server is shutting down")

// A source follows an index directory as it changes.
//
// Every query asks whether its index is stale, so one sent after a change has
// returned sees that change. Whether a file was overwritten costs more to ask,
// and never happens in normal use, so that is asked less often.
type source struct {
	name, dir string
	log       *log.Logger
	recheck   time.Duration // between looks for overwritten files

	mu      sync.Mutex
	current *snapshot // nil while the directory cannot be opened
	checked time.Time
	closed  bool
}

// A snapshot is an open index, which its last user closes.
type snapshot struct {
	*corpus.Index
	users atomic.Int64
}

func openSource(dir string, logger *log.Logger) (*source, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &source{name: filepath.Base(absolute), dir: dir, log: logger, recheck: time.Second}
	return s, s.open()
}

func (s *source) open() error {
	index, err := corpus.Open(s.dir)
	if err != nil {
		return err
	}
	s.current = &snapshot{Index: index}
	s.current.users.Store(1) // the source itself
	return nil
}

// borrow returns the index as the directory now has it. Call release after use.
// If it cannot be opened, that is an error: an older one would give wrong counts.
func (s *source) borrow() (*snapshot, error) {
	var rejected *snapshot
	for {
		index, reloaded, err := s.take(rejected)
		if err != nil || reloaded {
			return index, err
		}
		// This is outside the lock, so that no query waits on another's system calls.
		stale, err := index.Stale()
		if err == nil && !stale {
			return index, nil
		}
		index.release()
		rejected = index
	}
}

// take borrows the current snapshot, after reloading it if it is the rejected one.
func (s *source) take(rejected *snapshot) (index *snapshot, reloaded bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, false, errClosed
	}
	reloaded = s.current == nil || s.current == rejected || s.disturbed()
	if reloaded {
		s.drop()
		if err := s.open(); err != nil {
			return nil, false, fmt.Errorf("%s has changed, and cannot be opened: %w", s.name, err)
		}
		s.log.Printf("reloaded %s (documents: %d)", s.name, s.current.Info().Documents)
	}
	s.current.users.Add(1)
	return s.current, reloaded, nil
}

func (s *source) disturbed() bool {
	if time.Since(s.checked) < s.recheck {
		return false
	}
	s.checked = time.Now()
	return s.current.Disturbed()
}

func (s *source) drop() {
	if s.current != nil {
		s.current.release()
		s.current = nil
	}
}

func (s *source) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.drop()
}

func (s *snapshot) release() {
	if s.users.Add(-1) == 0 {
		_ = s.Close() // unmapping what was only read loses nothing
	}
}
