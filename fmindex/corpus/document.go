package corpus

import (
	"bytes"
	"encoding/json"
)

// A Document is what an index keeps of a text beside the text. None of it is searched.
type Document struct {
	// Name is any string of up to 64 KiB.
	Name string
	// Source names the file that the text came from, in up to 64 KiB. It may be empty.
	Source string
	// Fields is a JSON object of up to 1 MiB, or empty. It is stored compressed.
	Fields json.RawMessage
	// Sequence has the text's ASCII letters upper-cased.
	Sequence bool
}

// Source returns a document's Document.Source. A version 1 shard has none.
func (ix *Index) Source(doc int) (string, error) { return ix.set.Source(doc) }

// Fields returns a document's Document.Fields without white space, or nil if it has none.
func (ix *Index) Fields(doc int) (json.RawMessage, error) {
	fields, err := ix.set.Fields(doc)
	return bytes.Clone(fields), err
}

// Removed reports whether a document was removed. No query finds it, but it keeps
// its number until Compact or Update drops it.
func (ix *Index) Removed(doc int) bool { return ix.set.Removed(doc) }
