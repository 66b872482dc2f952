package corpus

import (
	"cmp"
	"context"
	"slices"

	"github.com/ossa/ossa/internal/shards"
)

// Summary says what a change added and removed.
type Summary struct {
	Documents int
	TextBytes int
	FileBytes int
	Shards    int

	// Repeats counts the documents that were given an earlier document's name,
	// and RepeatedName is the first such name. Every one of them is indexed.
	Repeats      int
	RepeatedName string

	Removed int // documents
}

func summarize(added []shards.Entry, repeats shards.Repeats) Summary {
	sum := shards.Sum(added)
	return Summary{
		Documents: sum.Documents, TextBytes: sum.TextBytes, FileBytes: sum.FileBytes, Shards: len(added),
		Repeats: repeats.Count, RepeatedName: repeats.Example,
	}
}

// Create makes an index in dir of the documents that fill writes. The parent of
// dir must exist. The path and options are checked before fill is called. The
// same documents and options give the same bytes.
func Create(ctx context.Context, dir string, opts *Options, fill func(*Writer) error) (Summary, error) {
	opts = opts.orDefaults()
	m := &shards.Manifest{Settings: opts.settings(), ShardSize: opts.ShardSize}
	config := opts.config(m.Settings)
	if err := config.Validate(); err != nil {
		return Summary{}, err
	}
	change, err := shards.Create(dir, opts.Replace)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	return extendDir(ctx, change, m, opts, fill)
}

// Append adds to the index in dir, in new shards, the documents that fill writes.
func Append(ctx context.Context, dir string, opts *Options, fill func(*Writer) error) (Summary, error) {
	change, m, err := shards.Amend(dir)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	return extendDir(ctx, change, m, opts.orDefaults(), fill)
}

// Build makes an index in memory of the documents that fill writes. It does not
// merge: each sort is a shard, and finished ones are not counted against Options.Memory.
func Build(ctx context.Context, opts *Options, fill func(*Writer) error) (*Index, error) {
	opts = opts.orDefaults()
	m, memory := &shards.Manifest{Settings: opts.settings()}, shards.Memory{}
	if _, err := extend(ctx, memory, m, nil, opts, fill); err != nil {
		return nil, err
	}
	set, err := shards.Open(m, memory)
	if err != nil {
		return nil, err
	}
	return &Index{set: set}, nil
}

func extendDir(ctx context.Context, change *shards.Change, m *shards.Manifest, opts *Options, fill func(*Writer) error) (Summary, error) {
	summary, err := extend(ctx, change, m, nil, opts, fill)
	if err == nil {
		err = change.Commit(ctx, m)
	}
	if err != nil {
		return Summary{}, err
	}
	return summary, nil
}

// extend has m list what fill writes. In an update, old is m's index, open; it is
// closed as soon as the documents that fill removes are marked.
func extend(ctx context.Context, store shards.Store, m *shards.Manifest, old *Index, opts *Options, fill func(*Writer) error) (Summary, error) {
	builder, err := shards.NewBuilder(ctx, store, opts.config(m.Settings))
	if err != nil {
		return Summary{}, err
	}
	defer builder.Close()
	builder.Extends(m.Entries)
	check := shards.NameCheck{
		Entries: m.Entries, Files: store, Old: len(m.Entries), Update: old != nil, Allow: opts.AllowDuplicates, Memory: opts.Memory,
	}
	w := &Writer{builder: builder, old: old, readNotes: func() ([][]byte, error) { return shards.ReadNotes(m, store) }}
	if old == nil {
		w.vet = func(name []byte) error { return check.Refuses(ctx, name) }
	}
	if err := fill(w); err != nil || w.err != nil {
		return Summary{}, cmp.Or(err, w.err)
	}
	added, err := builder.Finish()
	if err != nil {
		return Summary{}, err
	}

	kept := m.Entries
	if old != nil {
		kept, err = old.set.Remove(ctx, store, w.removed)
		err = cmp.Or(err, old.Close())
		if err != nil {
			return Summary{}, err
		}
	}
	check.Entries = slices.Concat(kept, added)
	repeats, err := check.Run(ctx)
	if err == nil && w.notesSet {
		m.Notes, err = shards.PutNotes(store, w.notes)
	}
	summary := summarize(added, repeats)
	summary.Removed = shards.Sum(kept).RemovedDocuments - shards.Sum(m.Entries).RemovedDocuments
	m.Entries, m.AllowDuplicates = check.Entries, m.AllowDuplicates || opts.AllowDuplicates
	return summary, err
}
