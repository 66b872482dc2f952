package update

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

const digestSize = 16

// A digester is a sink that hashes the documents of one file as an index would
// hold them. It also takes the hash of the first few, to tell a file that has
// only grown, and passes the rest on.
type digester struct {
	known  int        // how many documents are the first few
	prefix []byte     // their hash, once there are more
	next   files.Sink // may be nil

	hash      hash.Hash
	documents int
	sequence  bool
	length    int // of the current document
	scratch   []byte
}

func newDigester(known int, next files.Sink) *digester {
	return &digester{known: known, next: next, hash: sha256.New()}
}

// BeginDocument hashes all of d but its source, which a version 1 index lacks.
func (d *digester) BeginDocument(doc corpus.Document) error {
	d.endDocument()
	if d.documents == d.known {
		d.prefix = d.hash.Sum(nil)[:digestSize]
	}
	d.documents++
	d.sequence = doc.Sequence

	head := binary.AppendUvarint(d.scratch[:0], uint64(len(doc.Name)))
	head = binary.AppendUvarint(append(head, doc.Name...), uint64(len(doc.Fields)))
	head = append(append(head, doc.Fields...), 0)
	if doc.Sequence {
		head[len(head)-1] = 1
	}
	d.hash.Write(head)
	d.scratch = head

	if !d.passesOn() {
		return nil
	}
	return d.next.BeginDocument(doc)
}

func (d *digester) passesOn() bool { return d.next != nil && d.documents > d.known }

func (d *digester) Write(p []byte) (int, error) {
	d.length += len(p)
	if d.sequence {
		d.scratch = append(d.scratch[:0], p...)
		for i, b := range d.scratch {
			if 'a' <= b && b <= 'z' {
				d.scratch[i] = b - 'a' + 'A'
			}
		}
		d.hash.Write(d.scratch)
	} else {
		d.hash.Write(p)
	}
	if !d.passesOn() {
		return len(p), nil
	}
	return d.next.Write(p)
}

// endDocument hashes the length, so that no text can pass for two documents.
func (d *digester) endDocument() {
	if d.documents > 0 {
		d.hash.Write(binary.LittleEndian.AppendUint64(d.scratch[:0], uint64(d.length)))
	}
	d.length = 0
}

// finish returns the hash of all the documents.
func (d *digester) finish() []byte {
	d.endDocument()
	return d.hash.Sum(nil)[:digestSize]
}

// startsWith reports whether the first few documents have some hash, and more follow.
func (d *digester) startsWith(digest []byte) bool {
	return d.prefix != nil && bytes.Equal(d.prefix, digest)
}

// digestIndexed returns the hash of documents in the index, or nil if it has no text.
func (c *contents) digestIndexed(ctx context.Context, docs []docRange) ([]byte, error) {
	d := newDigester(0, nil)
	for doc := range each(docs) {
		name, err := c.index.Name(doc)
		if err != nil {
			return nil, err
		}
		fields, err := c.index.Fields(doc)
		if err != nil {
			return nil, err
		}
		_ = d.BeginDocument(corpus.Document{Name: name, Fields: fields, Sequence: c.isSequence(doc)}) // it passes nothing on
		err = c.index.Extract(ctx, d, doc, 0, -1)
		if errors.Is(err, fmindex.ErrCountOnly) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return d.finish(), nil
}
