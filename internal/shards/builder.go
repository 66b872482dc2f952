package shards

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

var errFinished = errors.New("the build has ended")

// Document is what is stored of a document beside its text.
type Document struct {
	Name     string
	Source   string
	Fields   json.RawMessage // a JSON object, or empty
	Sequence bool            // its ASCII letters are upper-cased
}

// Builder streams documents into shards. It sorts them in runs, as large as the
// memory allows, and merges the runs into a shard once it could take no more.
//
// The same documents and Config give the same files, however the calls of Write
// divide the text. After an error every call returns it.
type Builder struct {
	ctx      context.Context
	store    Store
	config   Config
	sortSize int  // config.SortCapacity()
	memo     Memo // nil unless UseMemo was called
	err      error

	// Sequences and other text never share a shard. Each kind has a lane, so that
	// input which alternates between them does not end a shard at each change.
	lanes   []*lane // those that may take more documents, in order of birth
	current *lane   // where the open piece is; nil before the first document
	changes int     // of kind, so far
	entries []Entry // the shards of earlier lanes

	doc     Document // the current one
	fields  bytes.Buffer
	upper   []byte // scratch
	follows bool   // the first document goes on from another builder's cut
	begun   int    // shards, which numbers them for the memo
	shards  int    // finished, with those of the index before
	written int    // text bytes
	indexed int    // text bytes in sorted runs
}

// orderedChanges is how many changes of kind BeginDocument lets end a shard, and
// so keep the documents in order. A few inputs of each kind then cost a few shards.
const orderedChanges = 2

// NewBuilder returns a Builder that puts its files in store. Close it.
func NewBuilder(ctx context.Context, store Store, config Config) (*Builder, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &Builder{ctx: ctx, store: store, config: config, sortSize: config.SortCapacity()}, nil
}

// Extends tells b of the shards that its own will follow, so that it stops as
// soon as there are too many.
func (b *Builder) Extends(entries []Entry) { b.shards = len(entries) }

// Begin ends the current document and starts another, which keeps its place in
// the order even if that ends a shard.
func (b *Builder) Begin(d Document) error {
	if b.err == nil {
		b.err = b.begin(d, true)
	}
	return b.err
}

// BeginGrouped is Begin, but after the first few changes between sequences and
// other text, the document joins the last one of its kind.
func (b *Builder) BeginGrouped(d Document) error {
	if b.err == nil {
		b.err = b.begin(d, b.changes < orderedChanges)
	}
	return b.err
}

func (b *Builder) begin(d Document, inOrder bool) error {
	if err := b.setDocument(d); err != nil {
		return err
	}
	if b.current != nil {
		if err := b.current.open.endPiece(); err != nil {
			return err
		}
		if d.Sequence != b.current.sequences {
			b.changes++
		}
	}
	if err := b.chooseLane(d.Sequence, inOrder); err != nil {
		return err
	}
	return b.startPiece()
}

// setDocument checks d and keeps a copy, for the pieces that follow cuts.
func (b *Builder) setDocument(d Document) error {
	b.fields.Reset()
	switch {
	case len(d.Name) > MaxName:
		return fmt.Errorf("the name %.40q... is longer than the limit of %d bytes", d.Name, MaxName)
	case len(d.Source) > MaxName:
		return fmt.Errorf("the source %.40q... is longer than the limit of %d bytes", d.Source, MaxName)
	case len(d.Fields) > 0:
		err := json.Compact(&b.fields, d.Fields)
		if err != nil || b.fields.Bytes()[0] != '{' {
			return fmt.Errorf("the fields of %q are not a JSON object: %.40q", d.Name, d.Fields)
		}
	}
	if b.fields.Len() > MaxFields {
		return fmt.Errorf("the fields of %q take %d bytes, where the limit is %d; keep fewer", d.Name, b.fields.Len(), MaxFields)
	}
	b.doc = d
	b.doc.Fields = b.fields.Bytes()
	return nil
}

func (b *Builder) chooseLane(sequences, inOrder bool) error {
	if inOrder && len(b.lanes) > 0 && b.lanes[len(b.lanes)-1].sequences != sequences {
		if err := b.endLanes(); err != nil {
			return err
		}
	}
	i := slices.IndexFunc(b.lanes, func(l *lane) bool { return l.sequences == sequences })
	if i < 0 {
		i = len(b.lanes)
		b.lanes = append(b.lanes, &lane{sequences: sequences, follows: b.follows, limit: b.config.maxShardSize()})
		b.follows = false
	}
	b.current = b.lanes[i]
	return nil
}

// Write adds text to the current document.
func (b *Builder) Write(p []byte) (int, error) {
	if b.err == nil && b.current == nil {
		b.err = errors.New("text was written before any document began")
	}
	rest := p
	for b.err == nil && len(rest) > 0 {
		const step = 256 << 10 // between looks at the context
		room := min(b.sortRoom(), b.current.room())
		if room <= 0 && b.current.open.length > 0 {
			b.err = b.cut()
			continue
		}
		n := min(len(rest), max(room, 1), step)
		b.err = b.extendPiece(rest[:n])
		if b.err == nil {
			rest = rest[n:]
		}
	}
	return len(p) - len(rest), b.err
}

// Finish builds the last shards and returns the entries of all.
func (b *Builder) Finish() ([]Entry, error) { return b.finish(false) }

func (b *Builder) finish(atCut bool) ([]Entry, error) {
	defer b.Close()
	if b.err == nil && b.current != nil {
		b.err = b.current.open.endPiece()
		if atCut {
			b.current.open.markCut()
		}
	}
	if b.err == nil {
		b.err = b.endLanes()
	}
	if b.err != nil {
		return nil, b.err
	}
	return b.entries, nil
}

// Close frees the memory of runs that were not sorted.
func (b *Builder) Close() {
	for _, l := range b.lanes {
		l.open.close()
	}
	if b.err == nil {
		b.err = errFinished
	}
}

// sortRoom returns how much more the open runs may take. They share the memory
// of one sort, since the text of one waits while the other is sorted.
func (b *Builder) sortRoom() int {
	room := b.sortSize
	for _, l := range b.lanes {
		room -= l.open.size()
	}
	return room
}

// startPiece starts a piece of the current document, first making room for it.
func (b *Builder) startPiece() (err error) {
	l := b.current
	if l.open != nil && l.room() < slack(b.config.maxShardSize(), b.sortSize) {
		err = b.sortRun(l)
	} else if b.sortRoom() < slack(b.sortSize, b.sortSize) {
		err = b.sortRuns()
	}
	if err == nil && b.isFull(l) {
		err = b.endShard(l)
	}
	if err == nil && l.open == nil {
		err = b.startRun(l)
	}
	if err != nil {
		return err
	}
	l.open.startPiece(&b.doc)
	return b.ctx.Err()
}

// slack returns the room below which a run or a shard of some size ends between
// documents, to spare a cut.
func slack(size, sortSize int) int { return min(size, sortSize)/64 + 2 }

func (b *Builder) extendPiece(p []byte) error {
	if b.doc.Sequence && hasLower(p) {
		b.upper = appendUpper(b.upper[:0], p)
		p = b.upper
	}
	if err := b.current.open.write(p); err != nil {
		return err
	}
	b.written += len(p)
	return b.ctx.Err()
}

// cut ends the run inside the current document. If the next run is merged with
// this one, the two pieces become one again.
func (b *Builder) cut() error {
	if err := b.current.open.endPiece(); err != nil {
		return err
	}
	b.current.open.markCut()
	return b.startPiece()
}

func (b *Builder) buildOptions(r *run) *fmindex.Options {
	options := b.config.options(b.config.threads())
	if b.config.Progress != nil {
		options.Progress = func(fraction float64) {
			b.config.Progress(b.indexed+int(fraction*float64(r.entry.TextBytes)), b.written)
		}
	}
	return options
}
