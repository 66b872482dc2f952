package walk

import (
	"bytes"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/git-pkgs/gitignore"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
)

const gitignoreFlag = "--gitignore"

// ignores holds the rules of Git that reach one path. The user's global file is
// not among them, so that a tree gives the same index on every machine.
type ignores struct {
	path    string // from the top of the repository, with slashes
	files   []ignoreFile
	matcher *gitignore.Matcher // of just those files, as it tries every rule on every path
}

type ignoreFile struct {
	dir   string // from the top of the repository
	rules []byte
}

// ignoresAbove returns the rules that a path given inherits from its repository.
// A directory that is given although they ignore it starts without them.
func (t *traversal) ignoresAbove(e entry) (*ignores, error) {
	above, err := t.ignoresAt(filepath.Dir(e.resolved))
	if err != nil || above == nil {
		return new(ignores), err
	}
	own := above.child(filepath.Base(e.resolved))
	if e.mode.IsDir() && !e.listed && own.matches(true) {
		return new(ignores), nil
	}
	return own, nil
}

// ignoresAt returns the rules that hold inside dir, or nil if it is in no repository.
func (t *traversal) ignoresAt(dir string) (*ignores, error) {
	if known, ok := t.ignored[dir]; ok {
		return known, nil
	}
	rules := new(ignores)
	if !isRepository(dir) {
		if filepath.Dir(dir) == dir {
			return nil, nil
		}
		above, err := t.ignoresAt(filepath.Dir(dir))
		if err != nil || above == nil {
			return nil, err
		}
		rules = above.child(filepath.Base(dir))
	}
	rules, err := rules.with(dir, t.Uses)
	if err == nil {
		t.ignored[dir] = rules
	}
	return rules, err
}

func isRepository(dir string) bool {
	_, err := os.Lstat(dir + "/.git")
	return err == nil
}

// with returns the rules that hold inside dir, the directory at g's path.
func (g *ignores) with(dir string, uses fault.Uses) (*ignores, error) {
	inner, names := *g, []string{".gitignore"}
	if isRepository(dir) {
		inner, names = ignores{}, []string{".git/info/exclude", ".gitignore"}
	}
	inherited := len(inner.files)
	for _, name := range names {
		// Git follows no link here, and a pipe would never end.
		if info, err := os.Lstat(dir + "/" + name); err != nil || !plainMode(dir+"/"+name, info.Mode()).IsRegular() {
			continue
		}
		rules, err := os.ReadFile(dir + "/" + name)
		if err != nil {
			return nil, err
		}
		inner.files = append(slices.Clip(inner.files), ignoreFile{inner.path, bytes.TrimPrefix(rules, []byte("\ufeff"))})
	}
	if len(inner.files) > inherited {
		uses.Tell(gitignoreFlag, true)
		inner.matcher = gitignore.New("")
		for _, file := range inner.files {
			inner.matcher.AddPatterns(file.rules, file.dir)
		}
	}
	return &inner, nil
}

func (g *ignores) child(base string) *ignores {
	if g == nil {
		return nil
	}
	return &ignores{path.Join(g.path, base), g.files, g.matcher}
}

func (g *ignores) matches(isDir bool) bool {
	return g != nil && g.matcher != nil && g.matcher.MatchPath(g.path, isDir)
}
