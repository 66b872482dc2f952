package update

import (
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
	stamp  uint64
	record *record // nil if the index has not noted it

	// What the index holds of it, once compared.
	needsWriting bool
	kept         int    // documents at its start that are in the index already
	keptDigest   []byte // their hash
}

// survey lists the files under roots, and the documents of the index.
func (u *updater) survey(old *corpus.Index, roots []*root) (err error) {
	u.indexRecords()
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
	for _, w := range u.walks {
		gone := map[path]bool{}
		for _, r := range w.roots {
			if err := u.checkPresent(r); err != nil {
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
	u.records, u.named, u.found = make(map[string]*record, n), make(map[path]int, n), make(map[path]bool, n)
	for _, in := range u.inputs {
		for _, rec := range in.records {
			location := in.absolute(rec.Name)
			if earlier := u.records[location]; earlier != nil && earlier.Name == rec.Name {
				u.drop(earlier)
			}
			u.records[location] = rec
			u.named[rec.Name]++
		}
	}
}

func (u *updater) drop(rec *record) {
	u.named[rec.Name]--
	rec.in = nil
}

// list walks an input. taken holds the locations of the new files of the walks so far.
func (u *updater) list(w *walk, taken map[string]bool) error {
	if u.Amend != nil {
		noted := w.in.Options
		u.Amend(&w.in.Options)
		w.amended = !reflect.DeepEqual(noted, w.in.Options)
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
	whole := !slices.ContainsFunc(w.roots, func(r *root) bool { return r.only != nil })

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
		if rec == nil && (taken[location] || u.records[location] != nil && u.records[location].in != w.in) {
			return nil // it is another input's
		}
		if rec != nil {
			rec.seen = true
		} else {
			taken[location] = true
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
