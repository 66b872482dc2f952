package shards

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/gofrs/flock"
)

// Errors of a writer that may not start.
var (
	ErrLocked = errors.New("another process is writing this index")
	ErrExists = errors.New("an index is already there")
)

const (
	lockName = "ossa.lock"
	tempName = "ossa.tmp" // one is enough: there is one writer, and it puts one file at a time
)

// Change is one write to an index directory, and a Store for its new files. Up
// to the rename in Commit the directory holds the old index, and from then on
// the new one. A Change removes only files with names that it could have made.
type Change struct {
	dir     string
	lock    *flock.Flock
	madeDir bool
	added   []string // files to remove unless the change is committed
}

// Create starts a new index in dir, which may be absent, empty or hold what a
// failed build left. With replace it may hold an index, even a damaged one.
func Create(dir string, replace bool) (*Change, error) {
	c, err := lock(dir, func() error {
		_, err := holdsIndex(dir)
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := c.prepare(replace); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Lock starts a change whose files other processes put. It makes dir if that is
// absent, and neither checks nor removes what is there.
func Lock(dir string) (*Change, error) { return lock(dir, func() error { return nil }) }

func lock(dir string, check func() error) (*Change, error) {
	c := &Change{dir: dir}
	err := os.Mkdir(dir, 0o777)
	if c.madeDir = err == nil; err != nil && !errors.Is(err, fs.ErrExist) {
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot create %s: the directory %s does not exist; make it first", dir, filepath.Dir(filepath.Clean(dir)))
		}
		return nil, err
	}
	// Look before locking, so as to leave no trace in a directory that is not ours.
	if err = check(); err == nil {
		err = c.acquire()
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Change) prepare(replace bool) error {
	exists, err := holdsIndex(c.dir)
	switch {
	case err != nil:
		return err
	case !exists:
		c.sweep(new(Manifest))
	case !replace:
		return fmt.Errorf("%s: %w", c.dir, ErrExists)
	default:
		// An unreadable manifest may need any of the files until it is replaced.
		if old, err := ReadManifest(c.dir); err == nil {
			c.sweep(old)
		}
	}
	return nil
}

// holdsIndex tells an index from a directory that is free to hold one. Anything
// else is an error.
func holdsIndex(dir string) (bool, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return false, fmt.Errorf("%s is a file, not an index, and is never replaced; choose another path", dir)
	}
	manifest, _ := readManifestFile(dir) // one that cannot be read counts as damaged
	files, err := os.ReadDir(dir)
	if err != nil {
		return false, err
	}
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.Name()
	}
	return HoldsIndex(dir, names, manifest)
}

// HoldsIndex is holdsIndex for a directory anywhere, given the names in it and
// the content of its manifest, if any.
func HoldsIndex(dir string, names []string, manifest []byte) (bool, error) {
	if bytes.HasPrefix(manifest, []byte(manifestMagic)) {
		return true, nil
	}
	hasData := slices.ContainsFunc(names, IsDataFile)
	hasManifest := false
	for _, name := range names {
		switch {
		case name == ManifestName && hasData: // ours, with its start damaged
			hasManifest = true
		case name != lockName && name != tempName && !IsDataFile(name):
			return false, fmt.Errorf("%s is not an index (it holds %q), and is never replaced; choose another path", dir, name)
		}
	}
	return hasManifest, nil
}

// IsDataFile reports whether name could be that of a shard or a names file.
func IsDataFile(name string) bool {
	suffix := filepath.Ext(name)
	return (suffix == shardSuffix || suffix == namesSuffix) && isID(strings.TrimSuffix(name, suffix))
}

// Amend starts a change to the index in dir, and returns its manifest.
func Amend(dir string) (*Change, *Manifest, error) {
	if _, err := ReadManifest(dir); err != nil {
		return nil, nil, err
	}
	c := &Change{dir: dir}
	if err := c.acquire(); err != nil {
		return nil, nil, err
	}
	m, err := ReadManifest(dir) // again, now that it cannot change
	if err != nil {
		c.Close()
		return nil, nil, err
	}
	c.sweep(m)
	return c, m, nil
}

// acquire takes the directory's lock, which the system frees if the process dies.
func (c *Change) acquire() error {
	lock := flock.New(c.path(lockName), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", c.dir, err)
	}
	if locked {
		// The last writer removed its lock file, perhaps after we opened it.
		held, heldErr := lock.Stat()
		named, namedErr := os.Stat(lock.Path())
		if heldErr == nil && namedErr == nil && os.SameFile(held, named) {
			c.lock = lock
			return nil
		}
	}
	_ = lock.Close()
	return fmt.Errorf("%s: %w", c.dir, ErrLocked)
}

func (c *Change) path(name string) string { return filepath.Join(c.dir, name) }

// sweep removes what m does not need. A file that cannot go now, as when it is
// mapped on Windows, goes at a later change.
func (c *Change) sweep(m *Manifest) {
	needed := make(map[string]bool, len(m.Entries))
	for _, e := range m.Entries {
		needed[e.ID] = true
	}
	files, _ := os.ReadDir(c.dir)
	for _, f := range files {
		if name := f.Name(); name == tempName || IsDataFile(name) && !needed[name[:idDigits]] {
			_ = os.Remove(c.path(name))
		}
	}
}

// Put adds a file, which goes again unless the change is committed.
func (c *Change) Put(name string, write func(io.Writer) error) error {
	_ = os.Remove(c.path(tempName))
	_, absent := os.Lstat(c.path(name))
	if err := PutFile(c.path(tempName), c.path(name), write); err != nil {
		return err
	}
	if errors.Is(absent, fs.ErrNotExist) {
		c.added = append(c.added, name)
	}
	return nil
}

// PutFile writes a new file at temp, syncs it and renames it to path.
func PutFile(temp, path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(smallWrites{f}); err == nil {
		err = f.Sync()
	}
	if err = cmp.Or(err, f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}

// smallWrites writes 64 KiB at a time. Linux caches a file in units as large as
// the writes that made it, and maps a whole unit at a touch: after large writes,
// one query would make tens of megabytes resident.
type smallWrites struct{ w io.Writer }

func (s smallWrites) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = s.w.Write(firstBytes(p[written:], 64<<10))
		written += n
	}
	return written, err
}

// Commit makes m the index, and removes the files that only the old one needed.
func (c *Change) Commit(ctx context.Context, m *Manifest) error {
	data, err := m.Encode()
	if err != nil {
		return err
	}
	if err := cmp.Or(syncDir(c.dir), ctx.Err()); err != nil {
		return err
	}
	err = c.Put(ManifestName, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return err
	}
	madeDir := c.madeDir
	c.added, c.madeDir = nil, false
	if err = syncDir(c.dir); err == nil && madeDir {
		err = syncDir(filepath.Join(c.dir, ".."))
	}
	if err != nil {
		return fmt.Errorf("the index was changed, but a power cut could undo that: %w", err)
	}
	c.sweep(m)
	return nil
}

// syncDir makes renames in dir durable, where the system has a way to.
func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	f, err := os.Open(dir)
	if err == nil {
		err = cmp.Or(f.Sync(), f.Close())
	}
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) {
		return nil
	}
	return err
}

// Close undoes a change that was not committed, and frees the lock. Whatever it
// fails to remove is harmless, and goes at the next change.
func (c *Change) Close() {
	for _, name := range c.added {
		_ = os.Remove(c.path(name))
	}
	if c.lock != nil {
		// Remove the file while it is held, so that acquire can tell. Windows
		// removes a file only when nobody has it open, which is as safe.
		err := os.Remove(c.lock.Path())
		_ = c.lock.Close()
		if err != nil && runtime.GOOS == "windows" {
			_ = os.Remove(c.lock.Path())
		}
	}
	if c.madeDir {
		_ = os.Remove(c.dir)
	}
	*c = Change{}
}
