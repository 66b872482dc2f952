package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/sync/errgroup"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// findObjects is findFiles in buckets.
func findObjects(ctx context.Context, globs []string, finder *files.Reader, output location) ([]file, error) {
	if len(finder.Include)+len(finder.Exclude)+len(finder.Listed) > 0 || finder.Gitignore || finder.FollowLinks {
		return nil, errors.New("--include, --exclude, --gitignore, --follow-links and --files-from are for local directories and files; " +
			"in a bucket, choose files with --input")
	}
	s, err := openStorage(ctx, globs[0])
	if err != nil {
		return nil, err
	}
	defer s.close()
	var found []file
	seen := map[string]bool{}
	for _, glob := range globs {
		matches, err := s.expand(glob)
		if err != nil {
			return nil, err
		}
		for _, path := range matches {
			switch {
			case strings.HasPrefix(path, output.join("")):
				warnf("skipped %s: the index itself", path)
			case seen[path]:
				warnf("skipped %s: already read", path)
			default:
				seen[path], found = true, append(found, file{Name: path, Path: path})
			}
		}
	}
	return found, s.measure(found)
}

// expand returns the objects that a glob matches, by name. Beam only lists the
// candidates: its own matching finds nothing if ? or [ comes before the first *,
// has no braces, and on S3 takes ** for *.
func (s storage) expand(glob string) ([]string, error) {
	wide, err := widen(glob)
	if err != nil {
		return nil, err
	}
	paths, err := s.fs.List(s.ctx, escape(wide))
	if err != nil {
		return nil, fmt.Errorf("listing %s: %w", glob, err)
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "/") }) // folders' markers
	switch {
	case slices.Contains(paths, glob):
		return []string{glob}, nil
	case !doublestar.ValidatePattern(glob):
		return nil, fmt.Errorf("bad glob %q: look for an unclosed bracket or brace", glob)
	case len(paths) == 0 && wide == glob:
		return nil, fmt.Errorf("%w; for the files in a folder, end the glob with /*", errNoFiles(glob))
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return !doublestar.MatchUnvalidated(glob, path) })
	if len(paths) == 0 {
		return nil, errNoFiles(glob)
	}
	slices.Sort(paths)
	return paths, nil
}

// widen returns a glob of only stars that matches all that glob does.
func widen(glob string) (string, error) {
	start := strings.IndexAny(glob, `*?[{\`)
	if start < 0 {
		return glob, nil
	}
	prefix, rest := glob[:start], glob[start:]
	switch {
	case scheme(glob) == "gs":
		return prefix + "**", nil
	case strings.Contains(rest, "**") || hasSlashInBraces(rest):
		return "", fmt.Errorf("%s: Beam lists %s:// at one depth at a time; give --input for each, as in DIR/* and DIR/*/*", glob, scheme(glob))
	}
	return prefix + "*" + strings.Repeat("/*", strings.Count(rest, "/")), nil
}

func hasSlashInBraces(glob string) bool {
	open := 0
	for part := range strings.SplitSeq(glob, "/") {
		if open > 0 {
			return true
		}
		open += strings.Count(part, "{") - strings.Count(part, "}")
	}
	return false
}

// measure fills in sizes. Beam's listings have none, so each takes a request.
func (s storage) measure(found []file) error {
	const requestsAtOnce = 64
	requests, ctx := errgroup.WithContext(s.ctx)
	requests.SetLimit(requestsAtOnce)
	for i := range found {
		requests.Go(func() (err error) {
			found[i].Size, err = s.fs.Size(ctx, escape(found[i].Path))
			if err != nil {
				return fmt.Errorf("%s: %w", found[i].Path, err)
			}
			return nil
		})
	}
	return requests.Wait()
}
