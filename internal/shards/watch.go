package shards

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"
)

// Watch tells whether an index directory has changed since it was opened.
type Watch struct {
	dir      string
	manifest *Manifest
	current  atomic.Pointer[stamp] // of a manifest file known to equal manifest
	files    []stamp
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

// newWatch must be called before the files are opened, so that a change in
// between gives a needless alarm and not a missed one.
func newWatch(dir string, m *Manifest) *Watch {
	w := &Watch{dir: dir, manifest: m}
	for _, name := range m.Files() {
		w.files = append(w.files, stampOf(filepath.Join(dir, name)))
	}
	return w
}

// Stale reports whether the directory holds another index. It reads the manifest
// only if that looks new.
func (w *Watch) Stale() (bool, error) {
	now := w.stampManifest()
	known := w.current.Load()
	if known != nil && known.same(now) {
		return false, nil
	}
	m, err := ReadManifest(w.dir)
	if err != nil {
		return false, err
	}
	if !m.Equal(w.manifest) {
		return true, nil
	}
	// Within one tick of the file system's clock, a later manifest could look the same.
	const longestTick = 2 * time.Second
	if now.info != nil && time.Since(now.info.ModTime()) > longestTick {
		w.current.Store(&now)
	}
	return false, nil
}

// stampManifest opens the file to look at it, since that makes an NFS client
// ask the server, where it would answer a stat from its cache.
func (w *Watch) stampManifest() stamp {
	s := stampOf(filepath.Join(w.dir, ManifestName))
	if s.info == nil || !s.info.Mode().IsRegular() { // opening a pipe would block
		return stamp{}
	}
	f, err := os.Open(s.path)
	if err != nil {
		return stamp{}
	}
	defer func() { _ = f.Close() }()
	s.info, _ = f.Stat()
	return s
}

// Disturbed reports whether a file that is mapped has been written, replaced or removed.
func (w *Watch) Disturbed() bool {
	return slices.ContainsFunc(w.files, func(s stamp) bool { return !s.same(stampOf(s.path)) })
}
