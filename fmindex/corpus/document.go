package corpus

import "encoding/json"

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
func (ix *Index) Fields(doc int) (json.RawMessage, error) { return ix.set.Fields(doc) }

// Removed reports whether a document was removed. It keeps its number until its
// shard is next merged, and no query finds it.
func (ix *Index) Removed(doc int) bool { return ix.set.Removed(doc) }
