package shards

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math/bits"
)

// ErrDuplicate is the error of a name that an earlier document has.
var ErrDuplicate = errors.New("duplicate document name")

// NameCheck looks for documents that share a name. That is refused, unless both
// are sequences of one build: paired reads share their IDs.
type NameCheck struct {
	Entries []Entry
	Files   Files // one shard's are open at a time: its names file, unless it has removals
	Old     int   // how many of Entries were in the index before this build
	Update  bool  // the old sequences count as of this build
	Allow   bool  // refuse nothing
	Memory  int   // 0 is DefaultMemory
}

// Repeats are the new documents that were allowed an earlier document's name.
// They are told by a 60-bit hash alone; a refusal compares the names themselves.
type Repeats struct {
	Count   int
	Example string
}

// A document's class decides whom it may share a name with.
const (
	oldDocument = 1 << iota
	oldSequence // in an update
	newText
	newSequence
	classBits = 4
	classMask = 1<<classBits - 1
)

func clashes(class, earlier uint64) bool {
	return !isOld(class) && earlier != 0 && (class|earlier)&^oldSequence != newSequence
}

func isOld(class uint64) bool { return class == oldDocument || class == oldSequence }

// Run makes the check. It keeps 12 bytes a name, and where those would take
// over half of Memory, it checks a share of the hashes in each of several passes.
func (c *NameCheck) Run(ctx context.Context) (Repeats, error) {
	const bytesPerName, spareSlots = 12, 1024
	documents := Sum(c.Entries).Documents
	passes := uint64(documents*bytesPerName/max(cmp.Or(c.Memory, DefaultMemory())/2, 1) + 1)
	table := make(hashTable, documents/int(passes)*bytesPerName/8+spareSlots)
	seed := maphash.MakeSeed()

	var repeats Repeats
	exampleDoc := documents
	for pass := range passes {
		clear(table)
		err := c.scan(ctx, func(doc int, class uint64, name []byte) error {
			hash := maphash.Bytes(seed, name)
			if hash>>classBits%passes != pass {
				return nil
			}
			earlier := table.add(hash, class)
			if earlier == 0 || isOld(class) {
				return nil
			}
			if !c.Allow && clashes(class, earlier) {
				return c.confirm(ctx, doc, class, name)
			}
			repeats.Count++
			if doc < exampleDoc {
				exampleDoc, repeats.Example = doc, string(name)
			}
			return nil
		})
		if err != nil {
			return Repeats{}, err
		}
	}
	return repeats, nil
}

// Refuses returns the error that Run would give if a new document had this name
// and Entries were all old. It reads every name.
func (c *NameCheck) Refuses(ctx context.Context, name []byte) error {
	if c.Allow {
		return nil
	}
	return c.confirm(ctx, Sum(c.Entries).Documents, newText, name)
}

// confirm returns an error if a document before doc clashes with it.
func (c *NameCheck) confirm(ctx context.Context, doc int, class uint64, name []byte) error {
	return c.scan(ctx, func(other int, otherClass uint64, otherName []byte) error {
		switch {
		case other >= doc || !bytes.Equal(name, otherName) || !clashes(class, otherClass):
			return nil
		case isOld(otherClass):
			return fmt.Errorf("%w: %q is already in the index", ErrDuplicate, name)
		}
		return fmt.Errorf("%w: %q is given twice", ErrDuplicate, name)
	})
}

// scan visits the documents that are not removed.
func (c *NameCheck) scan(ctx context.Context, visit func(doc int, class uint64, name []byte) error) error {
	first := 0
	for i, e := range c.Entries {
		class := c.classOf(i)
		err := scanEntry(ctx, c.Files, e, func(piece int, name []byte) error {
			return visit(first+piece-e.firstNewPiece(), class, name)
		})
		if err != nil {
			return err
		}
		first += e.Documents()
	}
	return nil
}

func (c *NameCheck) classOf(i int) uint64 {
	switch sequences := c.Entries[i].Sequences; {
	case i < c.Old && sequences && c.Update:
		return oldSequence
	case i < c.Old:
		return oldDocument
	case sequences:
		return newSequence
	}
	return newText
}

func scanEntry(ctx context.Context, files Files, e Entry, visit func(piece int, name []byte) error) error {
	if e.Removed != (Removal{}) {
		p := operand{Entry: e, files: files}
		return p.with(func(set *Set, shard *Shard) error {
			return set.ScanNames(ctx, func(doc int, name []byte) error { return visit(doc-shard.FirstDoc, name) })
		})
	}
	names, err := openNamesFile(files, &e)
	if err != nil {
		return err
	}
	return cmp.Or(names.scan(ctx, visit), names.close())
}

// hashTable is an open-addressed set of hashes. The low bits of a slot hold the
// classes of the documents seen with that hash.
type hashTable []uint64

// add records a class for a hash, and returns those recorded before.
func (t hashTable) add(hash, class uint64) (earlier uint64) {
	hash &^= classMask
	i, _ := bits.Mul64(hash, uint64(len(t)))
	for t[i] != 0 && t[i]&^classMask != hash {
		i++
		if i == uint64(len(t)) {
			i = 0
		}
	}
	earlier = t[i] & classMask
	t[i] |= hash | class
	return earlier
}
