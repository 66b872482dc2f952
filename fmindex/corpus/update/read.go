package update

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// ReadAll is [files.Reader.ReadAll], and also notes in the index what [Run] needs.
// Standard input and pipes cannot be read again, so updates leave their documents alone.
func ReadAll(ctx context.Context, w *corpus.Writer, r *files.Reader, paths ...string) error {
	in, err := newInput(r, paths)
	if err != nil {
		return err
	}
	in.Paths = slices.DeleteFunc(in.Paths, in.isStream)
	note, err := newNoteWriter(in)
	if err != nil {
		return err
	}
	stamps, err := newStamper(&in.Options)
	if err != nil {
		return err
	}

	none := true
	err = r.Walk(ctx, paths, func(f files.File) error {
		none = false
		if f.Size < 0 || isDescriptor(f.Name) {
			_, err := r.ReadFile(ctx, w, f)
			return err
		}
		rec := &record{Name: path(f.Name), Stamp: stamps.stamp(f)}
		if err := rec.read(ctx, r, f, newDigester(0, w)); err != nil {
			return err
		}
		return note.add(rec)
	})
	switch {
	case err != nil:
		return err
	case none:
		return fmt.Errorf("no files to index in %s; check the path, and any --include or --exclude", cmp.Or(strings.Join(paths, ", "), "the list"))
	case in.isEmpty():
		return nil
	}
	encoded, err := note.finish()
	if err != nil {
		return err
	}
	notes, err := w.Notes()
	w.SetNotes(append(notes, encoded))
	return err
}

// newInput returns the input of r and paths.
func newInput(r *files.Reader, paths []string) (*input, error) {
	dir, err := filepath.Abs(r.Dir)
	if err != nil {
		return nil, err
	}
	in := &input{Dir: path(resolved(dir)), Options: r.Options}
	for _, p := range paths {
		in.Paths = append(in.Paths, path(p))
	}
	for _, p := range r.Listed {
		in.Listed = append(in.Listed, path(p))
	}
	in.Options.Listed = nil
	return in, nil
}

// resolved returns a directory without symbolic links, if it exists.
func resolved(dir string) string {
	target, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return dir
	}
	return target
}

// isStream reports whether a path will not give its content a second time.
func (in *input) isStream(p path) bool {
	info, err := os.Stat(in.absolute(p))
	return isDescriptor(string(p)) || err == nil && !info.IsDir() && !info.Mode().IsRegular()
}

// isDescriptor reports whether a name means another file in each process.
func isDescriptor(name string) bool {
	return name == "-" || name == "/dev/stdin" || strings.HasPrefix(name, "/dev/fd/") || strings.HasPrefix(name, "/proc/self/")
}

// read reads a file into d, and records what it held. One that the reader passed
// over, in whole or in part, loses its stamp, so that the next update tries again.
func (rec *record) read(ctx context.Context, r *files.Reader, f files.File, d *digester) error {
	unread := len(r.Unread)
	_, err := r.ReadFile(ctx, d, f)
	rec.Digest, rec.Documents = d.finish(), d.documents
	if len(r.Unread) > unread {
		rec.Stamp = 0
	}
	return err
}
