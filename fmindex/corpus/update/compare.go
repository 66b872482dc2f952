package update

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// compare decides what to remove and what to write. The files that are gone come
// first, so that their names are free for others.
func (u *updater) compare() error {
	for _, w := range u.walks {
		if err := u.findGone(w); err != nil {
			return err
		}
	}
	for _, w := range u.walks {
		for _, f := range w.files {
			if err := u.compareFile(w, f); err != nil {
				return err
			}
		}
	}
	if u.presumedGone != "" && !u.recognized {
		return fmt.Errorf("%s is not here, and no file here is as the index has it, so nothing was changed; "+
			"run update from the directory of the build, or first take out what is gone with 'ossa remove'", u.presumedGone)
	}
	if err := u.checkRivals(); err != nil {
		return err
	}
	u.warnOfUnknown()
	return nil
}

// warnOfUnknown tells of the documents that no update follows.
func (u *updater) warnOfUnknown() {
	if strays := u.contents.strays(u.named); len(strays) > 0 {
		u.warnf("kept, without looking, the documents that came from none of these inputs, such as %q; "+
			"to update them, name their inputs as the build did", strays[0])
	}
	if pool := u.contents.pool; len(pool) > 0 {
		u.warnf("kept the sequences whose file the index does not know, such as %q; "+
			"give their files to update, or take out those that are gone with 'ossa remove'", slices.Min(slices.Collect(maps.Keys(pool))))
	}
}

// findGone finds the files that the index has from where the walk went, but did
// not come upon. What could not be read is not gone.
func (u *updater) findGone(w *walk) error {
	unread := tree{}
	for _, name := range w.reader.Unread {
		unread[w.in.absolute(path(name))] = true
	}
	for _, rec := range w.in.records {
		if rec.in != w.in || rec.seen {
			continue
		}
		location := w.in.absolute(rec.Name)
		if !w.locations.holds(location) || unread.holds(location) {
			continue
		}
		if err := u.removeFile(rec.Name); err != nil {
			return err
		}
		u.drop(rec)
	}
	if len(w.fresh) == 0 {
		return nil
	}
	walked := make(map[string]bool, len(w.files))
	for _, f := range w.files {
		walked[w.in.absolute(path(f.Name))] = true
	}
	for _, name := range u.contents.strays(u.named) {
		location := w.in.absolute(name)
		if u.found[name] || !w.fresh.holds(location) || unread.holds(location) {
			continue
		}
		info, err := os.Stat(location)
		switch exists := err == nil && !info.IsDir(); {
		case walked[location]: // it is added under another spelling
		case exists: // the build had other flags
			continue
		case !filepath.IsAbs(string(name)):
			u.presumedGone = cmp.Or(u.presumedGone, name)
		}
		if err := u.removeFile(name); err != nil {
			return err
		}
	}
	return nil
}

func (u *updater) removeFile(name path) error {
	if len(u.contents.byFile[name]) > 0 {
		u.report.Removed = append(u.report.Removed, string(name))
	}
	return u.removeDocuments(name)
}

func (u *updater) removeDocuments(name path) error {
	if u.named[name] > 1 {
		return errSameName(name)
	}
	u.stale = append(u.stale, u.contents.byFile[name]...)
	delete(u.contents.byFile, name)
	return nil
}

func errSameName(name path) error {
	return fmt.Errorf("two inputs in different directories have a file named %q, and their documents cannot be told apart; "+
		"run update from the directory of the build, or build the index again", name)
}

// compareFile finds out whether the index holds what a file yields now.
func (u *updater) compareFile(w *walk, f *file) error {
	if f.record == nil {
		if err := u.adopt(w, f); err != nil {
			return err
		}
	}
	rec := f.record
	live := count(u.contents.byFile[rec.Name])
	lacksSome := live < rec.Documents
	restoring := lacksSome && u.Restore
	switch {
	case rec.Stamp == f.stamp && f.stamp != 0 && !restoring:
		u.report.Unchanged++
		return nil
	case rec.Digest == nil && live == 0 && (!lacksSome || restoring):
		return u.addFile(w, f)
	}

	d, quiet := newDigester(rec.Documents, nil), w.quietReader()
	now := record{Stamp: f.stamp}
	if err := now.read(u.ctx, quiet, f.File, d); err != nil {
		return err
	}
	same := bytes.Equal(now.Digest, rec.Digest)
	u.recognized = u.recognized || same && f.adopted
	switch {
	case same && !restoring:
		rec.Stamp = now.Stamp
		u.report.Unchanged++
	case len(quiet.Unread) > 0:
		u.warnf("kept what the index has of %s, which cannot be read", f.Name)
		rec.Stamp = 0
	case d.startsWith(rec.Digest) && !restoring:
		f.needsWriting, f.kept, f.keptDigest = true, rec.Documents, rec.Digest
		u.report.Changed = append(u.report.Changed, f.Name)
	case lacksSome && !restoring:
		u.hold(f)
	default:
		return u.replace(f)
	}
	return nil
}

// adopt makes the record of a file that no note knows, from what the index has of it.
func (u *updater) adopt(w *walk, f *file) (err error) {
	name := path(f.Name)
	if u.named[name] > 0 {
		return errSameName(name)
	}
	docs := u.contents.byFile[name]
	rec := &record{Name: name, in: w.in, seen: true, Documents: count(docs)}
	f.record, f.adopted, w.in.records = rec, true, append(w.in.records, rec)
	u.named[name]++
	switch {
	case u.contents.removedFrom[filepath.Clean(f.Name)]:
		rec.Documents++ // at least; and without the removed text there is no digest
	case len(docs) > 0:
		rec.Digest, err = u.contents.digestIndexed(u.ctx, docs)
		u.recognized = u.recognized || rec.Digest == nil // an index that only counts has only names to go by
	}
	return err
}

// addFile deals with a file of which the index has nothing, unless in the pool.
func (u *updater) addFile(w *walk, f *file) error {
	c, rec := u.contents, f.record
	if len(c.pool)+len(c.removedSequences) > 0 {
		list, quiet := new(sequenceList), w.quietReader()
		if _, err := quiet.ReadFile(u.ctx, list, f.File); err != nil {
			return err
		}
		list.end()
		if len(quiet.Unread) > 0 && len(c.pool) > 0 {
			u.warnf("kept what the index has of %s, which cannot be read", f.Name)
			return nil
		}
		removed, err := c.hasRemoved(u.ctx, list.sequences)
		if err != nil {
			return err
		}
		if removed && !u.Restore {
			rec.Documents = 1 // at least, so that the note holds it back after a compaction too
			u.hold(f)
			return nil
		}
		if err := u.claim(rec.Name, list.sequences); err != nil {
			return err
		}
	}
	if len(c.byFile[rec.Name]) > 0 {
		return u.replace(f)
	}
	f.needsWriting = true
	u.report.Added = append(u.report.Added, f.Name)
	return nil
}

func (u *updater) replace(f *file) error {
	f.needsWriting = true
	u.report.Changed = append(u.report.Changed, f.Name)
	return u.removeDocuments(path(f.Name))
}

// hold leaves alone a file that documents were removed from. A name or a hash
// would not find them again once records have moved, or are read in another way.
func (u *updater) hold(f *file) {
	f.record.Stamp = 0
	u.report.Held = append(u.report.Held, f.Name)
	u.warnf("did not update %[1]s, since that could bring back what was removed from it; "+
		"to index all that it has now, run 'ossa update INDEX --restore %[1]s'", f.Name)
}

// quietReader returns a reader like the walk's that reports nothing.
func (w *walk) quietReader() *files.Reader {
	return &files.Reader{Options: w.reader.Options, Dir: w.reader.Dir, Window: w.reader.Window}
}

func (u *updater) warnf(format string, args ...any) {
	if u.Reader.Warn != nil {
		u.Reader.Warn(fmt.Sprintf(format, args...))
	}
}
