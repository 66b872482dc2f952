package update

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

var (
	// ErrNoInputs means that no paths were given, and that the index has noted none.
	ErrNoInputs = errors.New("the index does not know its inputs")
	// ErrMissing means that a path with documents in the index is missing altogether,
	// as when a disk is not mounted.
	ErrMissing = errors.New("an input is missing")

	errDryRun = errors.New("a dry run changes nothing")
)

// Options say how to update an index. Nil means the defaults.
type Options struct {
	// Reader, if not nil, is the pattern for those that read the files, and gets
	// their Summary. Its Dir is that of the paths given, and its Listed are more of
	// them. Its other Options serve for a new path only if the index has not noted
	// the build's; otherwise the path is read as those of the build were.
	Reader *files.Reader
	// Amend, if not nil, may change the noted options of each input that is looked at.
	// It is an error to change those of an input that is looked at only in part.
	Amend func(*files.Options)
	// Write is as for [corpus.Update].
	Write *corpus.Options
	// DryRun has Run only report.
	DryRun bool
	// Restore has Run index whole the files that documents were removed from.
	Restore bool
}

// Report names the files whose documents an update changed.
type Report struct {
	Added, Changed, Removed []string
	Held                    []string // not updated, since removed documents might have come back
	Unchanged               int
	Written                 corpus.Summary // zero in a dry run
}

// Run brings the index in dir up to date with the files at and under paths, in
// one atomic step. Documents that came from elsewhere stay. Without paths it
// takes all those of earlier calls of [ReadAll] and Run.
//
// A document that [corpus.Remove] took out stays out. If its file changes other
// than by more documents at the end, the file is Held until [Options.Restore].
func Run(ctx context.Context, dir string, opts *Options, paths ...string) (Report, error) {
	u := &updater{ctx: ctx, dir: dir, locations: locator{}, rivals: map[string]path{}}
	if opts != nil {
		u.Options = *opts
	}
	if u.Reader == nil {
		u.Reader = new(files.Reader)
	}
	written, err := corpus.Update(ctx, dir, u.Write, func(old *corpus.Index, w *corpus.Writer) error {
		return u.update(old, w, paths)
	})
	if err != nil && !errors.Is(err, errDryRun) {
		return Report{}, err
	}
	u.report.Written = written
	return u.report, nil
}

// updater first finds out what has changed, and then writes it.
type updater struct {
	Options
	ctx       context.Context
	dir       string
	locations locator

	inputs   []*input
	owners   map[string]*input // by the location of a file; see owner
	named    map[path]int      // how many records have a name
	walks    []*walk
	found    map[path]bool // the names of the walks' files
	contents *contents

	// An index without notes does not know the build's directory. A relative name
	// that is not found is gone only if some other file shows that this is the place.
	presumedGone path
	recognized   bool
	rivals       map[string]path // by name, the files of sequences that differ from the pool's

	stale  []docRange // documents to remove
	report Report
}

func (u *updater) update(old *corpus.Index, w *corpus.Writer, paths []string) error {
	notes, err := w.Notes()
	if err != nil {
		return err
	}
	u.inputs, notes, err = decodeNotes(notes)
	if err != nil {
		return err
	}
	u.indexRecords()
	roots, err := u.roots(old, paths)
	if err != nil {
		return err
	}
	if err := u.survey(old, roots); err != nil {
		return err
	}
	if err := u.compare(); err != nil {
		return err
	}
	u.tellOfSkips(len(paths)+len(u.Reader.Listed) > 0)
	if u.DryRun {
		return cmp.Or(u.write(nil), errDryRun) // for the warnings and errors of a real run
	}

	for doc := range each(u.stale) {
		if err := w.Remove(doc); err != nil {
			return err
		}
	}
	if err := u.write(w); err != nil {
		return err
	}
	for _, in := range u.inputs {
		note, err := in.encode()
		if err != nil {
			return err
		}
		if !in.isEmpty() {
			notes = append(notes, note)
		}
	}
	w.SetNotes(notes)
	return nil
}

// tellOfSkips names the paths that the walks passed over. A routine update that
// finds all as it was does not, or each run on a timer would repeat the build's warnings.
func (u *updater) tellOfSkips(pathsGiven bool) {
	changes := len(u.report.Added) + len(u.report.Changed) + len(u.report.Removed)
	for _, w := range u.walks {
		if changes == 0 && !pathsGiven && !w.amended && len(w.reader.Unread) == 0 {
			clear(w.reader.Summary.Notes)
			continue
		}
		for _, message := range w.skips {
			u.warnf("%s", message)
		}
	}
}

// roots returns what to look at, and adds any new input.
func (u *updater) roots(old *corpus.Index, paths []string) ([]*root, error) {
	if len(paths)+len(u.Reader.Listed) == 0 {
		if len(u.inputs) == 0 {
			return nil, ErrNoInputs
		}
		return allRoots(u.inputs), nil
	}
	given, err := newInput(u.Reader, paths)
	if err != nil {
		return nil, err
	}
	if err := u.Reader.Check(paths); err != nil {
		return nil, err
	}
	for _, p := range given.Paths {
		if given.isStream(p) {
			return nil, fmt.Errorf("%s can be read only once, so it cannot be kept up to date; use 'ossa add'", p)
		}
	}
	roots := u.chooseRoots(given)
	if given.isEmpty() || len(u.inputs) == 0 {
		u.inputs = append(u.inputs, given)
		return roots, nil
	}
	c, err := readContents(u.ctx, old, func(name path) bool { return u.named[name] > 0 })
	if err != nil {
		return nil, err
	}
	if len(c.pool)+len(c.strays(u.named)) > 0 { // the build left no note, so the first is only an addition's
		u.inputs = slices.Insert(u.inputs, 0, given)
		return roots, nil
	}
	given.Options = u.inputs[0].Options
	u.inputs = append(u.inputs, given)
	return roots, nil
}

// write writes the documents that the index lacks. If to is nil it only reads them.
func (u *updater) write(to files.Sink) error {
	for _, w := range u.walks {
		if err := u.writeWalk(to, w); err != nil {
			return err
		}
	}
	return nil
}

func (u *updater) writeWalk(to files.Sink, w *walk) error {
	for _, f := range w.files {
		if !f.needsWriting {
			continue
		}
		d := newDigester(f.kept, to)
		f.record.Stamp = f.stamp
		if err := f.record.read(u.ctx, &w.reader, f.File, d); err != nil {
			return err
		}
		if f.kept > 0 && !d.startsWith(f.keptDigest) {
			return fmt.Errorf("%s was rewritten during the update, so nothing was changed; try again", f.Name)
		}
	}
	if !w.amended {
		w.reader.Summary.Used = nil // the few files that were read need not match every option
	}
	u.Reader.Summary.Merge(w.reader.Summary)
	return nil
}
