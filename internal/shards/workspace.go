package shards

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Workspace is a Store in a directory that no other process writes. It removes
// only files that it has made.
type Workspace struct {
	Local
	dir    string
	made   map[string]int // how often each new file was kept and not released: equal shards share a name
	drafts int
}

// NewWorkspace returns the Store of a directory, which must exist.
func NewWorkspace(dir string) *Workspace {
	return &Workspace{Local: Dir(dir), dir: dir, made: map[string]int{}}
}

func (w *Workspace) path(name string) string { return filepath.Join(w.dir, name) }

// Draft starts a file under a temporary name.
func (w *Workspace) Draft() (Draft, error) {
	w.drafts++
	temp := w.path(fmt.Sprintf("ossa.%d.tmp", w.drafts))
	_ = os.Remove(temp) // a killed writer's
	file, err := createTemp(temp)
	if err != nil {
		return nil, err
	}
	return workspaceDraft{file, w}, nil
}

type workspaceDraft struct {
	*tempFile
	in *Workspace
}

func (d workspaceDraft) Keep(name string) error {
	_, absent := os.Lstat(d.in.path(name))
	if err := d.rename(d.in.path(name)); err != nil {
		return err
	}
	if d.in.made[name] > 0 || errors.Is(absent, fs.ErrNotExist) {
		d.in.made[name]++
	}
	return nil
}

// Release undoes one Keep of a name. A file that was there before stays.
func (w *Workspace) Release(name string) {
	if w.made[name] > 1 {
		w.made[name]--
	} else if w.made[name] == 1 {
		delete(w.made, name)
		_ = os.Remove(w.path(name)) // or the next change does
	}
}

// releaseAll removes every file that w has made.
func (w *Workspace) releaseAll() {
	for name := range w.made {
		_ = os.Remove(w.path(name))
	}
	clear(w.made)
}
