package update

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
)

// A pooled sequence has no source, as in a version 1 index. A file that has its
// name and its text claims it, and is then written anew, with a source.
type pooled struct {
	doc    int
	digest []byte // nil until it is needed
}

// A sequence is one of a file.
type sequence struct {
	name   string
	digest []byte
}

// sequenceList is a sink that hashes each sequence on its own.
type sequenceList struct {
	sequences []sequence
	current   *digester // nil outside a sequence
}

func (l *sequenceList) BeginDocument(doc corpus.Document) error {
	l.end()
	if !doc.Sequence {
		return nil
	}
	l.sequences, l.current = append(l.sequences, sequence{name: doc.Name}), newDigester(0, nil)
	return l.current.BeginDocument(corpus.Document{Name: doc.Name, Sequence: true})
}

func (l *sequenceList) Write(p []byte) (int, error) {
	if l.current == nil {
		return len(p), nil
	}
	return l.current.Write(p)
}

func (l *sequenceList) end() {
	if l.current != nil {
		l.sequences[len(l.sequences)-1].digest, l.current = l.current.finish(), nil
	}
}

// match returns where a sequence is among those of its name in the pool, or -1.
func (c *contents) match(ctx context.Context, s sequence) (int, error) {
	for i := range c.pool[s.name] {
		p := &c.pool[s.name][i]
		if p.digest == nil {
			digest, err := c.digestIndexed(ctx, []docRange{{p.doc, p.doc + 1}})
			if err != nil {
				return 0, err
			}
			if digest == nil {
				return 0, fmt.Errorf("only its text can tell which file the sequence %q is from: %w", s.name, fmindex.ErrCountOnly)
			}
			p.digest = digest
		}
		if bytes.Equal(p.digest, s.digest) {
			return i, nil
		}
	}
	return -1, nil
}

// hasRemoved reports whether any of sequences may be one that was removed.
func (c *contents) hasRemoved(ctx context.Context, sequences []sequence) (bool, error) {
	for _, s := range sequences {
		if !c.removedSequences[s.name] {
			continue
		}
		if i, err := c.match(ctx, s); err != nil || i < 0 {
			return true, err
		}
	}
	return false, nil
}

// claim gives a file those of its sequences that are in the pool.
func (u *updater) claim(file path, sequences []sequence) error {
	c := u.contents
	for _, s := range sequences {
		i, err := c.match(u.ctx, s)
		if err != nil {
			return err
		}
		if i < 0 {
			if len(c.pool[s.name]) > 0 {
				u.rivals[s.name] = file
			}
			continue
		}
		u.recognized = true
		c.byFile[file] = extended(c.byFile[file], c.pool[s.name][i].doc)
		c.pool[s.name] = slices.Delete(c.pool[s.name], i, i+1)
		if len(c.pool[s.name]) == 0 {
			delete(c.pool, s.name)
		}
	}
	return nil
}

// checkRivals refuses a sequence that may be a new version of one in the pool.
func (u *updater) checkRivals() error {
	for _, name := range slices.Sorted(maps.Keys(u.rivals)) {
		if len(u.contents.pool[name]) > 0 {
			return fmt.Errorf("%[1]s has a sequence %[2]q with other text than the index's, whose file is not known, so nothing was changed; "+
				"if that is from another file, give both; if it is outdated, run 'ossa remove INDEX %[2]s' and then 'ossa update INDEX --restore %[1]s'",
				u.rivals[name], name)
		}
	}
	return nil
}
