package update

import (
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"sync"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// A walk is what an update sees of one input.
type walk struct {
	in        *input
	roots     []*root
	reader    files.Reader
	skips     []string // warnings of the paths passed over, held for tellOfSkips
	locations tree     // that the roots cover
	fresh     tree     // those of roots that the index has not noted
	files     []*file
	amended   bool // its options are not as noted
}

// A file is one that a walk found.
type file struct {
	files.File
	stamp   uint64
	record  *record // nil if the index has not noted it, until it is adopted
	adopted bool

	// What the index holds of it, once compared.
	needsWriting bool
	kept         int    // documents at its start that are in the index already
	keptDigest   []byte // their hash
}

// survey lists the files under roots, and the documents of the index.
func (u *updater) survey(old *corpus.Index, roots []*root) (err error) {
	byInput := map[*input]*walk{}
	for _, r := range roots {
		if byInput[r.in] == nil {
			byInput[r.in] = &walk{in: r.in, locations: tree{}, fresh: tree{}}
			u.walks = append(u.walks, byInput[r.in])
		}
		w := byInput[r.in]
		w.roots = append(w.roots, r)
		maps.Copy(w.locations, r.locations())
		if r.fresh {
			maps.Copy(w.fresh, r.locations())
		}
	}
	taken := map[string]bool{}
	for _, w := range u.walks {
		if err := u.list(w, taken); err != nil {
			return err
		}
		for _, f := range w.files {
			u.found[path(f.Name)] = true
		}
	}
	u.contents, err = readContents(u.ctx, old, func(name path) bool { return u.found[name] || u.named[name] > 0 })
	if err != nil {
		return err
	}
	present := sync.OnceValue(u.presentRoots)
	for _, w := range u.walks {
		gone := map[path]bool{}
		for _, r := range w.roots {
			if err := u.checkPresent(r, present); err != nil {
				return err
			}
			gone[r.path] = r.gone
		}
		isGone := func(p path) bool { return gone[p] }
		w.in.Paths, w.in.Listed = slices.DeleteFunc(w.in.Paths, isGone), slices.DeleteFunc(w.in.Listed, isGone)
	}
	return nil
}

// indexRecords gives each file to the last input that read it.
func (u *updater) indexRecords() {
	n := 0
	for _, in := range u.inputs {
		n += len(in.records)
	}
	records := make(map[string]*record, n)
	u.named, u.found = make(map[path]int, n), make(map[path]bool, n)
	for _, in := range u.inputs {
		for _, rec := range in.records {
			location := in.absolute(rec.Name)
			if earlier := records[location]; earlier != nil && earlier.Name == rec.Name {
				u.drop(earlier)
			}
			records[location] = rec
			u.named[rec.Name]++
		}
	}
}

// owner returns the input that has noted the file at a location, if any. Most
// updates never ask, and are spared resolving every directory.
func (u *updater) owner(location string) *input {
	if u.owners == nil {
		u.owners = map[string]*input{}
		for _, in := range u.inputs {
			for _, rec := range in.records {
				if rec.in != nil {
					u.owners[u.locations.location(in, rec.Name)] = in
				}
			}
		}
	}
	return u.owners[location]
}

// isFree reports whether a file that a walk's input has not noted is no other
// input's, and if so takes it.
func (u *updater) isFree(w *walk, name path, taken map[string]bool) bool {
	location := u.locations.location(w.in, name)
	if taken[location] || len(u.inputs) > 1 && u.owner(location) != nil && u.owner(location) != w.in {
		return false
	}
	taken[location] = true
	return true
}

// amend applies Amend to an input. Options belong to all of it, so new ones for a
// part would later change the rest.
func (u *updater) amend(w *walk) error {
	if u.Amend == nil {
		return nil
	}
	noted := w.in.Options
	u.Amend(&w.in.Options)
	w.amended = !reflect.DeepEqual(noted, w.in.Options)
	all := slices.Concat(w.in.Paths, w.in.Listed)
	if w.amended && (!w.isWhole() || len(w.roots) < len(all)) {
		return fmt.Errorf("the flags would hold for all that was read together with %s, so nothing was changed; "+
			"give all of those paths, or none", all[0])
	}
	return nil
}

// isWhole reports whether the walk covers all that is under its roots.
func (w *walk) isWhole() bool {
	return !slices.ContainsFunc(w.roots, func(r *root) bool { return r.only != nil })
}

func (u *updater) drop(rec *record) {
	u.named[rec.Name]--
	rec.in = nil
}

// list walks an input. taken holds the locations of the new files of the walks so far.
func (u *updater) list(w *walk, taken map[string]bool) error {
	if err := u.amend(w); err != nil {
		return err
	}
	w.reader = files.Reader{
		Options: w.in.Options, Dir: string(w.in.Dir), Skip: u.skip(),
		Window: u.Reader.Window, Warn: u.Reader.Warn, Progress: u.Reader.Progress,
	}
	stamps, err := newStamper(&w.in.Options)
	if err != nil {
		return err
	}
	var paths []string
	for _, r := range w.roots {
		switch {
		case r.isMissing(): // checkPresent deals with it
		case r.listed:
			w.reader.Listed = append(w.reader.Listed, string(r.path))
		default:
			paths = append(paths, string(r.path))
		}
	}
	if err := w.reader.Validate(); err != nil || len(paths)+len(w.reader.Listed) == 0 {
		return err
	}
	own := make(map[path]*record, len(w.in.records))
	for _, rec := range w.in.records {
		if rec.in == w.in {
			own[rec.Name] = rec
		}
	}
	whole := w.isWhole()

	// Stamps take a system call each, and are made while the walk goes on.
	const batch = 1024
	var stamping sync.WaitGroup
	defer stamping.Wait()
	stampAll := func(found []*file) {
		for _, f := range found {
			f.stamp = stamps.stamp(f.File)
		}
	}
	w.reader.Warn = func(message string) { w.skips = append(w.skips, message) }
	defer func() { w.reader.Warn = u.Reader.Warn }()
	err = w.reader.Walk(u.ctx, paths, func(f files.File) error {
		location, rec := w.in.absolute(path(f.Name)), own[path(f.Name)]
		if f.Size < 0 || !whole && !w.locations.holds(location) {
			return nil
		}
		if rec != nil {
			rec.seen = true
		} else if !u.isFree(w, path(f.Name), taken) {
			return nil
		}
		w.files = append(w.files, &file{File: f, record: rec})
		if len(w.files)%batch == 0 {
			found := w.files[len(w.files)-batch:]
			stamping.Go(func() { stampAll(found) })
		}
		return nil
	})
	stampAll(w.files[len(w.files)-len(w.files)%batch:])
	return err
}

// skip returns the paths that no input may read, the index among them, made
// absolute since each input has a directory of its own.
func (u *updater) skip() (paths []string) {
	for _, p := range append([]string{u.dir}, u.Reader.Skip...) {
		if abs, err := filepath.Abs(p); err == nil {
			paths = append(paths, abs)
		}
	}
	return paths
}
