package search

import (
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/internal/bases"
)

// A Found is one of a pattern's strings, found in an index.
type Found struct {
	Cursor     fmindex.Cursor
	Mismatches int
}

// Find is Walk on a new Walker.
func (p *Pattern) Find(index *fmindex.Index, work *Work) (found []Found, err error) {
	matches, err := p.Walk(&Walker{Index: index, Work: work})
	for _, m := range matches {
		found = append(found, Found{m.Cursor, int(m.Distance)})
	}
	return found, err
}

// ReverseComplement is that of package bases.
func ReverseComplement(strand []byte) ([]byte, error) { return bases.ReverseComplement(strand) }
