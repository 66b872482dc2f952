package shards

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// Errors of a writer that may not start.
var (
	ErrLocked = errors.New("another process is writing this index")
	ErrExists = errors.New("an index is already there")
)

const lockName = "ossa.lock"

// Change is one write to an index directory, and a Store for its new files. Up
// to the rename in Commit the directory holds the old index, and from then on
// the new one. A Change removes only files with names that it could have made.
type Change struct {
	*Workspace
	lock    *flock.Flock
	madeDir bool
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
	c := &Change{Workspace: NewWorkspace(dir)}
	err := os.Mkdir(dir, 0o777)
	c.madeDir = err == nil
	if err != nil && !errors.Is(err, fs.ErrExist) {
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot create %s: the directory %s does not exist; make it first", dir, filepath.Dir(filepath.Clean(dir)))
		}
		return nil, err
	}
	// Look before locking, so as to leave no trace in a directory that is not ours.
	err = check()
	if err == nil {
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

// Amend starts a change to the index in dir, and returns its manifest.
func Amend(dir string) (*Change, *Manifest, error) {
	if _, err := ReadManifest(dir); err != nil {
		return nil, nil, err
	}
	c := &Change{Workspace: NewWorkspace(dir)}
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

// sweep removes what m does not need. A file that cannot go now, as when it is
// mapped on Windows, goes at a later change.
func (c *Change) sweep(m *Manifest) {
	needed := map[string]bool{}
	for _, name := range m.Files() {
		needed[name] = true
	}
	files, _ := os.ReadDir(c.dir)
	for _, f := range files {
		if isTemporary(f.Name()) || IsDataFile(f.Name()) && !needed[f.Name()] {
			_ = os.Remove(c.path(f.Name()))
		}
	}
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
	draft, err := c.Draft()
	if err != nil {
		return err
	}
	defer draft.Discard()
	if _, err := draft.Write(data); err != nil {
		return err
	}
	if err := draft.Keep(ManifestName); err != nil {
		return err
	}
	madeDir := c.madeDir
	clear(c.made)
	c.madeDir = false
	err = syncDir(c.dir)
	if err == nil && madeDir {
		err = syncDir(filepath.Join(c.dir, ".."))
	}
	if err != nil {
		return fmt.Errorf("the index was changed, but a power cut could undo that: %w", err)
	}
	c.sweep(m)
	return nil
}

// Close undoes a change that was not committed, and frees the lock. Whatever it
// fails to remove is harmless, and goes at the next change.
func (c *Change) Close() {
	c.releaseAll()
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
	c.lock, c.madeDir = nil, false
}
