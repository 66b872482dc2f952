package main

import (
	"context"
	"fmt"
	"os"
	"path"
	"slices"

	"github.com/ossa/ossa/internal/shards"
)

// workDir is where, inside an index, jobs keep their own files. Queries ignore it.
const workDir = "ossa-beam"

const (
	planSuffix     = ".plan"
	proposalSuffix = ".proposal"
	noteSuffix     = ".note"
	receiptSuffix  = ".receipt"
)

// output is the directory of a build, as its driver sees it.
type output struct {
	folder
	groups []group
	force  bool             // an index there may be replaced
	lock   *shards.Change   // nil in a bucket, which has no locks
	kept   *shards.Manifest // the index that is there, if it may not be replaced
}

// claimOutput readies a directory for building groups. Without force, an index
// there is accepted only as the work of this same command. Release the result.
func claimOutput(ctx context.Context, at location, groups []group, force bool) (*output, error) {
	f, err := at.open(ctx)
	if err != nil {
		return nil, err
	}
	o := &output{folder: f, groups: groups, force: force}
	// Look before locking, so as to leave no trace in a directory that is not ours.
	err = o.inspect()
	if err == nil && o.isLocal() {
		err = o.acquire()
	}
	if err != nil {
		o.release()
		return nil, err
	}
	return o, nil
}

func (o *output) acquire() (err error) {
	o.lock, err = shards.Lock(o.Path)
	if err != nil {
		return err
	}
	if err := o.inspect(); err != nil {
		return err
	}
	return os.MkdirAll(o.join(workDir), 0o777)
}

func (o *output) inspect() error {
	names, err := o.list("")
	if err != nil {
		return err
	}
	var manifest []byte
	if slices.Contains(names, shards.ManifestName) {
		manifest, err = o.bytes(shards.ManifestName)
		if err != nil {
			return err
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == workDir })
	if exists, err := shards.HoldsIndex(o.Path, names, manifest); err != nil || !exists || o.force {
		return err
	}
	receipts, err := o.list(workDir)
	if err != nil {
		return err
	}
	o.kept, err = shards.DecodeManifest(manifest)
	if err != nil || len(missing(o.receipts(), receipts)) > 0 {
		return errExists(o.location)
	}
	return nil
}

func errExists(at location) error { return fmt.Errorf("%s: %w", at.Path, shards.ErrExists) }

func (o *output) receipts() []string {
	var names []string
	for _, g := range o.groups {
		names = append(names, path.Base(g.receiptFile()))
	}
	return names
}

// commit makes m the index, and removes the files that it does not need.
func (o *output) commit(m *shards.Manifest) error {
	if o.kept == nil && o.lock == nil { // another job may have finished meanwhile
		if err := o.inspect(); err != nil {
			return err
		}
	}
	if o.kept != nil {
		if !m.Equal(o.kept) {
			return errExists(o.location)
		}
		return nil
	}
	present, err := o.list("")
	if err != nil {
		return err
	}
	needed := filesOf(m.Entries)
	if lost := missing(needed, present); len(lost) > 0 {
		return fmt.Errorf("%s was built but is not there; is another job writing this index?", o.join(lost[0]))
	}
	if err := o.putManifest(m); err != nil {
		return err
	}
	for _, name := range missing(present, needed) {
		if shards.IsDataFile(name) {
			o.discard(name)
		}
	}
	work, _ := o.list(workDir) // what stays goes after a later build
	for _, name := range missing(work, o.receipts()) {
		if slices.Contains([]string{planSuffix, proposalSuffix, noteSuffix, receiptSuffix, tempSuffix}, path.Ext(name)) {
			o.discard(path.Join(workDir, name))
		}
	}
	return nil
}

func (o *output) putManifest(m *shards.Manifest) error {
	if o.lock != nil {
		return o.lock.Commit(o.ctx, m)
	}
	data, err := m.Encode()
	if err != nil {
		return err
	}
	return o.putBytes(shards.ManifestName, data)
}

// release frees the lock. Local directories that hold no work go with it.
func (o *output) release() {
	if o.lock != nil {
		work, _ := os.ReadDir(o.join(workDir))
		for _, entry := range work {
			if entry.IsDir() { // a worker's scratch directory, which goes only if it is empty
				_ = os.Remove(o.join(path.Join(workDir, entry.Name())))
			}
		}
		_ = os.Remove(o.join(workDir))
		o.lock.Close()
	}
	o.close()
}

func filesOf(entries []shards.Entry) []string {
	var names []string
	for _, e := range entries {
		names = append(names, e.Files()...)
	}
	return names
}

// missing returns the names that are not among others.
func missing(names, others []string) []string {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, found := slices.BinarySearch(others, name)
		return found
	})
}
