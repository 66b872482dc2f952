package fmindex

import (
	"runtime/debug"

	"github.com/ossa/ossa/internal/chunk"
)

// Position returns where a hit lies in the whole text, in which one separator
// follows each document. Positions sort as hits do, and take half the room. It
// panics if the document is out of range.
func (x *Index) Position(hit Hit) (int, error) {
	start, _, err := x.documentBounds(hit.Doc)
	return start + hit.Offset, err
}

// HitAt returns the hit that has a [Index.Position].
func (x *Index) HitAt(position int) (hit Hit, err error) {
	defer x.leave(&err, debug.SetPanicOnFault(true))
	if err := x.enter(); err != nil {
		return hit, err
	}
	if position < 0 || position > x.length {
		return hit, chunk.Damaged("a position lies outside the text")
	}
	hits := [1]Hit{{Offset: position}}
	err = x.findDocuments(hits[:])
	return hits[0], err
}
