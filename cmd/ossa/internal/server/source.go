package server

import (
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/shards"
)

var errClosed = errors.New("the server is shutting down")

// A source follows an index directory as it changes.
//
// Every query looks at the manifest, so one sent after `ossa add` has returned
// sees the new documents. The other files never change in normal use, and are
// looked at less often. An index checks each checksum only once, so it must be
// opened afresh when something overwrites a shard, or restores one.
type source struct {
	name, dir string
	manifest  string
	log       *log.Logger
	recheck   time.Duration // between looks at the files other than the manifest

	mu      sync.Mutex
	current *snapshot // nil while the directory cannot be opened
	checked time.Time
	closed  bool
}

// A snapshot is an open index, which its last user closes.
type snapshot struct {
	*corpus.Index
	manifest stamp
	files    []stamp
	users    atomic.Int64
}

// A stamp is how a file looked at one time.
type stamp struct {
	path string
	info fs.FileInfo // nil if it could not be seen
}

func stampOf(path string) stamp {
	info, _ := os.Stat(path)
	return stamp{path, info}
}

func (s stamp) same(other stamp) bool {
	a, b := s.info, other.info
	return a != nil && b != nil && os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

func (s stamp) outdated() bool { return !s.same(stampOf(s.path)) }

func openSource(dir string, logger *log.Logger) (*source, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &source{
		name: filepath.Base(absolute), dir: dir, manifest: filepath.Join(dir, shards.ManifestName),
		log: logger, recheck: time.Second,
	}
	s.current, err = s.open()
	return s, err
}

// open stamps the files before it opens them, so that a change in between
// causes a needless reload and not a missed one.
func (s *source) open() (*snapshot, error) {
	opened := &snapshot{manifest: stampOf(s.manifest)}
	manifest, err := shards.ReadManifest(s.dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range manifest.Entries {
		opened.files = append(opened.files,
			stampOf(filepath.Join(s.dir, entry.ShardFile())), stampOf(filepath.Join(s.dir, entry.NamesFile())))
	}
	if opened.Index, err = corpus.Open(s.dir); err != nil {
		return nil, err
	}
	opened.users.Store(1) // the source itself
	return opened, nil
}

// borrow returns the index as the directory now has it. Call release after use.
// If it cannot be opened, that is an error: an older one would give wrong counts.
func (s *source) borrow() (*snapshot, error) {
	manifest := stampOf(s.manifest)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errClosed
	}
	if s.outdated(manifest) {
		if err := s.reload(); err != nil {
			return nil, err
		}
	}
	s.current.users.Add(1)
	return s.current, nil
}

func (s *source) outdated(manifest stamp) bool {
	// The second look is for a caller that waited while another one reloaded.
	if s.current == nil || !s.current.manifest.same(manifest) && s.current.manifest.outdated() {
		return true
	}
	if time.Since(s.checked) < s.recheck {
		return false
	}
	s.checked = time.Now()
	return slices.ContainsFunc(s.current.files, stamp.outdated)
}

func (s *source) reload() (err error) {
	s.drop()
	if s.current, err = s.open(); err != nil {
		return fmt.Errorf("%s has changed, and cannot be opened: %w", s.name, err)
	}
	s.log.Printf("reloaded %s (documents: %d)", s.name, s.current.NumDocuments())
	return nil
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
