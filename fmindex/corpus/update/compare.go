package update

import (
	"bytes"
	"fmt"
	"maps"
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
	hadPool, sawSequences := len(u.contents.pool) > 0, false
	for _, w := range u.walks {
		for _, f := range w.files {
			sequences, err := u.compareFile(w, f, hadPool)
			if err != nil {
				return err
			}
			sawSequences = sawSequences || sequences
		}
	}
	u.findUnclaimed(sawSequences)
	u.warnOfStrays()
	return nil
}

// warnOfStrays tells of files that only the documents know, when an update has
// added others. They may be the same files, named from another directory.
func (u *updater) warnOfStrays() {
	if len(u.report.Added) == 0 || !slices.ContainsFunc(u.walks, func(w *walk) bool { return len(w.fresh) > 0 }) {
		return
	}
	var strays []path
	for name := range u.contents.byFile {
		if u.named[name] == 0 && !isDescriptor(string(name)) {
			strays = append(strays, name)
		}
	}
	if len(strays) > 0 {
		u.warnf("kept the documents that came from none of these inputs, such as %q; if they did, name the inputs as the build did", slices.Min(strays))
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
		u.poolIsAsked = u.poolIsAsked || rec.Pooled
		u.drop(rec)
	}
	if len(w.fresh) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(u.contents.byFile)) { // those that no note knows
		location := w.in.absolute(name)
		if u.named[name] == 0 && !u.found[name] && !isDescriptor(string(name)) && w.fresh.holds(location) && !unread.holds(location) {
			if err := u.removeFile(name); err != nil {
				return err
			}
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
		"build the index again from one directory", name)
}

// compareFile finds out whether the index holds what a file yields now. It
// reports whether the file may be where sequences of the pool came from.
func (u *updater) compareFile(w *walk, f *file, hadPool bool) (sequences bool, err error) {
	name, rec := path(f.Name), f.record
	if rec != nil && rec.Stamp == f.stamp && f.stamp != 0 && !rec.Pooled {
		u.report.Unchanged++
		return false, nil
	}
	isNoted := rec != nil
	if !isNoted {
		if u.named[name] > 0 {
			return false, errSameName(name)
		}
		rec = &record{Name: name, in: w.in, seen: true, Documents: count(u.contents.byFile[name])}
		f.record, w.in.records = rec, append(w.in.records, rec)
		u.named[name]++
	}
	claims := rec.Pooled || !isNoted && hadPool
	if !isNoted && rec.Documents == 0 && !claims {
		f.needsWriting = true
		u.report.Added = append(u.report.Added, f.Name)
		return false, nil
	}

	d := newDigester(rec.Documents, nil)
	if claims {
		d.noteSequence = func(id string) {
			sequences = true
			rec.Pooled = u.contents.claim(name, id) || rec.Pooled
		}
	}
	quiet := files.Reader{Options: w.reader.Options, Dir: w.reader.Dir, Window: w.reader.Window}
	now := record{Stamp: f.stamp}
	if err := now.read(u.ctx, &quiet, f.File, d); err != nil {
		return false, err
	}
	if !isNoted {
		docs := u.contents.byFile[name]
		rec.Documents = count(docs)
		rec.Digest, err = u.contents.digestIndexed(u.ctx, docs)
		if err != nil {
			return false, err
		}
	}

	switch {
	case !isNoted && rec.Documents == 0:
		f.needsWriting = true
		u.report.Added = append(u.report.Added, f.Name)
	case bytes.Equal(now.Digest, rec.Digest):
		rec.Stamp = now.Stamp
		u.report.Unchanged++
	case len(quiet.Unread) > 0:
		u.warnf("kept what the index has of %s, which cannot be read", f.Name)
		u.poolIsUnsure = u.poolIsUnsure || claims
		rec.Stamp = 0
	case d.known == rec.Documents && d.startsWith(rec.Digest):
		f.needsWriting, f.kept, f.keptDigest = true, rec.Documents, rec.Digest
		u.report.Changed = append(u.report.Changed, f.Name)
	default:
		f.needsWriting, rec.Pooled = true, false
		u.report.Changed = append(u.report.Changed, f.Name)
		err = u.removeDocuments(name)
	}
	return sequences || rec.Pooled, err
}

// findUnclaimed removes the sequences without a source that no file has claimed,
// provided that all the files that they might have come from were read.
func (u *updater) findUnclaimed(sawSequences bool) {
	pool := u.contents.pool
	if len(pool) == 0 {
		return
	}
	for _, rec := range u.records {
		u.poolIsUnsure = u.poolIsUnsure || rec.in != nil && rec.Pooled && !rec.seen
	}
	if u.poolIsUnsure || !sawSequences && !u.poolIsAsked {
		u.warnf("kept the sequences whose file the index does not know, such as %q; to update them, give all the files of sequences",
			slices.Min(slices.Collect(maps.Keys(pool))))
		return
	}
	for _, name := range slices.Sorted(maps.Keys(pool)) {
		u.report.Removed = append(u.report.Removed, name)
		for _, doc := range pool[name] {
			u.stale = extended(u.stale, doc)
		}
	}
}

func (u *updater) warnf(format string, args ...any) {
	if u.Reader.Warn != nil {
		u.Reader.Warn(fmt.Sprintf(format, args...))
	}
}
