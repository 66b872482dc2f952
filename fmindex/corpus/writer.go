package corpus

import (
	"errors"
	"fmt"
	"io"

	"github.com/ossa/ossa/internal/shards"
)

// Writer takes the documents of Create, Append, Update or Build. It serves one
// goroutine, until the function that was given it returns. After an error every
// call fails, and so does the build.
type Writer struct {
	builder *shards.Builder
	// vet looks at the first name. The full check of names has to wait for the
	// end, and adding the same files twice should not.
	vet func(name []byte) error
	err error

	old     *Index // nil but in Update
	removed []int

	readNotes func() ([][]byte, error)
	notes     [][]byte
	notesSet  bool
}

// Begin starts a document, which ends where the next begins. A name is any
// string of up to 64 KiB.
func (w *Writer) Begin(name string) error { return w.begin(w.builder.Begin, Document{Name: name}) }

// BeginSequence starts a document whose ASCII letters are upper-cased. Sequences
// and other documents never share a shard, so keep each kind together.
func (w *Writer) BeginSequence(name string) error {
	return w.begin(w.builder.Begin, Document{Name: name, Sequence: true})
}

// BeginDocument starts a document that has more than a name. Sequences and other
// text may come in any mixture. The order is kept through three changes of kind;
// from the fourth on, a document is numbered after the last one of its own kind,
// so that each change does not start a shard.
func (w *Writer) BeginDocument(d Document) error { return w.begin(w.builder.BeginGrouped, d) }

func (w *Writer) begin(begin func(shards.Document) error, d Document) error {
	if w.vet != nil && w.err == nil {
		w.err, w.vet = w.vet([]byte(d.Name)), nil
	}
	if w.err != nil {
		return w.err
	}
	return begin(shards.Document(d))
}

// Write adds text to the document last begun. It sorts and merges whenever the memory is full.
func (w *Writer) Write(p []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	return w.builder.Write(p)
}

// Add writes a document that holds all that r yields.
func (w *Writer) Add(name string, r io.Reader) error {
	if err := w.Begin(name); err != nil {
		return err
	}
	_, w.err = io.Copy(w, r)
	return w.err
}

// Remove removes a document of the index that Update was given. Its name is then
// free for a new document of the same call.
func (w *Writer) Remove(doc int) error {
	switch {
	case w.err != nil:
	case w.old == nil:
		w.err = errors.New("only Update can remove a document")
	case doc < 0 || doc >= w.old.NumDocuments():
		w.err = fmt.Errorf("%w: number %d", ErrNoDocument, doc)
	default:
		w.removed = append(w.removed, doc)
	}
	return w.err
}

// Notes returns the notes of the index: byte strings that writers leave for later
// ones, such as which files they read. Compact keeps them, Merge keeps those of
// all its indexes, and no query reads them.
func (w *Writer) Notes() ([][]byte, error) {
	if w.notesSet {
		return w.notes, nil
	}
	return w.readNotes()
}

// SetNotes replaces the notes, in the same step as the rest of the change.
func (w *Writer) SetNotes(notes [][]byte) { w.notes, w.notesSet = notes, true }
