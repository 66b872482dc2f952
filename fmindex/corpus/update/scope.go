package update

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
)

// A root is a path of an input that an update looks at.
type root struct {
	in     *input
	path   path
	listed bool
	only   tree // if not nil, just these locations under it
	fresh  bool // the index has not noted it before
	gone   bool // it is missing, and that is no error
}

// A tree is a set of absolute paths, each with all that lies under it.
type tree map[string]bool

func (t tree) holds(location string) bool {
	for p := range upward(location) {
		if t[p] {
			return true
		}
	}
	return false
}

// upward yields an absolute path, and then each directory above it.
func upward(location string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for yield(location) && filepath.Dir(location) != location {
			location = filepath.Dir(location)
		}
	}
}

// A locator gives one spelling to the paths that lead to one location. It resolves
// links in a path's directory, which it remembers since lists are long.
type locator map[string]string

func (l locator) location(in *input, name path) string {
	dir, base := filepath.Split(in.absolute(name))
	if _, known := l[dir]; !known {
		l[dir] = resolved(dir)
	}
	return filepath.Join(l[dir], base)
}

// spellings returns the location of a root, and before it that of the directory
// which it is a link to, if it is one. A link to a file is a file of its own.
func (l locator) spellings(r *root) []string {
	location := l.location(r.in, r.path)
	if r.listed {
		return []string{location}
	}
	info, err := os.Stat(location)
	if err != nil || !info.IsDir() {
		return []string{location}
	}
	return slices.Compact([]string{resolved(location), location})
}

func allRoots(inputs []*input) (roots []*root) {
	for _, in := range inputs {
		for _, p := range in.Paths {
			roots = append(roots, &root{in: in, path: p})
		}
		for _, p := range in.Listed {
			roots = append(roots, &root{in: in, path: p, listed: true})
		}
	}
	return roots
}

// chooseRoots returns the roots for the paths of given. A path that is, or lies
// in, one that the index has noted is read by that one's name, whatever the
// working directory. The other paths stay in given, which becomes a new input.
func (u *updater) chooseRoots(given *input) []*root {
	asked, wanted := allRoots([]*input{given}), tree{}
	for _, a := range asked {
		for _, location := range u.locations.spellings(a) {
			wanted[location] = true
		}
	}
	noted := allRoots(u.inputs)
	u.followMoves(noted, asked)

	byPlace, chosen := map[string][]*root{}, map[*root]bool{}
	for _, r := range noted {
		for _, location := range u.locations.spellings(r) {
			byPlace[location] = append(byPlace[location], r)
			chosen[r] = chosen[r] || wanted.holds(location)
		}
	}
	for _, a := range asked {
		a.fresh = true
		for _, location := range u.locations.spellings(a) {
			for above := range upward(location) {
				for _, r := range byPlace[above] {
					a.fresh = false
					if !chosen[r] {
						chosen[r], r.only = true, tree{}
					}
					if r.only != nil {
						r.only[filepath.Join(r.in.absolute(r.path), location[len(above):])] = true
					}
				}
			}
		}
	}
	if len(given.Listed) > 0 {
		chooseUnlisted(noted, chosen)
	}

	roots := slices.DeleteFunc(noted, func(r *root) bool { return !chosen[r] })
	asked = slices.DeleteFunc(asked, func(a *root) bool { return !a.fresh })
	given.Paths, given.Listed = nil, nil
	for _, a := range asked {
		if a.listed {
			given.Listed = append(given.Listed, a.path)
		} else {
			given.Paths = append(given.Paths, a.path)
		}
	}
	return append(roots, asked...)
}

// followMoves takes a path that is spelled as a noted one, but from another
// directory, for that input in a new location, if it has moved there.
func (u *updater) followMoves(noted, asked []*root) {
	locations, movedTo, tried := tree{}, map[string]path{}, map[*input]bool{}
	for _, r := range noted {
		locations[u.locations.location(r.in, r.path)] = true
	}
	for _, a := range asked {
		if !locations.holds(u.locations.location(a.in, a.path)) {
			movedTo[filepath.Clean(string(a.path))] = a.in.Dir
		}
	}
	for _, r := range noted {
		dir, spelled := movedTo[filepath.Clean(string(r.path))]
		if !spelled || tried[r.in] {
			continue
		}
		tried[r.in] = true
		if r.in.hasMovedTo(dir) {
			r.in.Dir = dir
		}
	}
}

// hasMovedTo reports whether nothing of an input is left in the old place, and
// some of its files are in the new.
func (in *input) hasMovedTo(dir path) bool {
	there := &input{Dir: dir}
	moves := func(name path) bool { return in.absolute(name) != there.absolute(name) }
	isLeft := func(r *root) bool { return moves(r.path) && !r.isMissing() }
	hasArrived := func(rec *record) bool {
		_, err := os.Stat(there.absolute(rec.Name))
		return moves(rec.Name) && err == nil
	}
	return !slices.ContainsFunc(allRoots([]*input{in}), isLeft) && slices.ContainsFunc(in.records, hasArrived)
}

// chooseUnlisted lets a new list succeed the old ones that it shares a path with:
// their other paths are gone if they no longer exist.
func chooseUnlisted(noted []*root, chosen map[*root]bool) {
	succeeded := map[*input]bool{}
	for _, r := range noted {
		if chosen[r] && r.listed {
			succeeded[r.in] = true
		}
	}
	for _, r := range noted {
		if succeeded[r.in] && r.listed && !chosen[r] && r.isMissing() {
			chosen[r], r.gone = true, true
		}
	}
}

func (r *root) isMissing() bool {
	_, err := os.Stat(r.in.absolute(r.path))
	return errors.Is(err, fs.ErrNotExist)
}

// isEmpty reports whether the root is a directory with nothing at all in it, as
// a mount point is without its disk.
func (r *root) isEmpty() bool {
	info, err := os.Stat(r.in.absolute(r.path))
	if err != nil || !info.IsDir() {
		return false
	}
	dir, err := os.Open(r.in.absolute(r.path))
	if err != nil {
		return false
	}
	defer func() { _ = dir.Close() }()
	_, err = dir.Readdirnames(1)
	return errors.Is(err, io.EOF)
}

// locations returns the absolute paths that the root covers.
func (r *root) locations() tree {
	if r.only != nil {
		return r.only
	}
	return tree{r.in.absolute(r.path): true}
}

// presentRoots returns the noted paths that are neither missing nor empty.
func (u *updater) presentRoots() tree {
	present := tree{}
	for _, r := range allRoots(u.inputs) {
		present[r.in.absolute(r.path)] = !r.isMissing() && !r.isEmpty()
	}
	return present
}

// checkPresent refuses a root that is missing or empty, unless none of its
// documents are left to lose, or it was deleted from one that is present.
func (u *updater) checkPresent(r *root, present func() tree) error {
	missing := r.isMissing()
	r.gone = r.gone || missing && present().holds(r.in.absolute(r.path))
	if r.gone || !missing && !r.isEmpty() {
		return nil
	}
	locations := r.locations()
	for name := range u.contents.byFile {
		if !locations.holds(r.in.absolute(name)) {
			continue
		}
		state, remove := "is an empty directory", string(r.path)
		if missing {
			state = "does not exist"
		}
		if name != r.path {
			remove = filepath.ToSlash(filepath.Clean(remove)) + "/"
		}
		return fmt.Errorf("%w: %s %s, so nothing was changed; if it is gone for good, first run 'ossa remove INDEX %s'",
			ErrMissing, r.in.absolute(r.path), state, remove)
	}
	r.gone = missing
	return nil
}
