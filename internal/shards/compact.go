package shards

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/ossa/ossa/fmindex"
)

// Compact merges each run of neighbouring shards that fits in one, and returns
// the new list. Documents keep their numbers.
func Compact(ctx context.Context, entries []Entry, files Files, store Store, config Config) ([]Entry, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	var runs [][]Entry
	total := 0
	for capacity := config.capacity(); len(entries) > 0; {
		n := mergeable(entries, capacity)
		if n > 1 {
			total += Sum(entries[:n]).TextBytes
		}
		runs, entries = append(runs, entries[:n]), entries[n:]
	}

	done := 0
	if progress := config.Progress; progress != nil {
		config.Progress = func(indexed, _ int) { progress(done+indexed, total) }
	}
	var compacted []Entry
	for _, run := range runs {
		if len(run) > 1 {
			var err error
			if run, err = merge(ctx, run, files, store, config); err != nil {
				return nil, err
			}
			done += Sum(run).TextBytes
		}
		compacted = append(compacted, run...)
	}
	return compacted, nil
}

// mergeable returns how many of the first entries can be one shard: at least one.
func mergeable(entries []Entry, c capacity) int {
	size, namesSize := 0, 0
	for i, e := range entries {
		size, namesSize = size+e.TextBytes+e.Pieces, namesSize+e.NamesSize
		if i > 0 && (e.Sequences != entries[0].Sequences || c.room(size, namesSize) < 0) {
			return i
		}
	}
	return len(entries)
}

func merge(ctx context.Context, run []Entry, files Files, store Store, config Config) ([]Entry, error) {
	if config.SampleRate == 0 {
		return nil, fmt.Errorf("merging shards needs their text: %w", fmindex.ErrCountOnly)
	}
	b, err := NewBuilder(ctx, store, config)
	if err != nil {
		return nil, err
	}
	defer b.Close()
	b.capacity, b.slack = capacity{size: fmindex.MaxSize, memory: math.MaxInt}, 0 // the run is known to fit
	b.continues = run[0].Head > 0
	for i := range run {
		if err := b.copyShard(files, &run[i], i > 0 && run[i].Head > 0); err != nil {
			return nil, err
		}
	}
	return b.finish(run[len(run)-1].Tail > 0)
}

// copyShard adds a shard's pieces; the first extends the open piece if joins is
// set. The shard is unmapped before the sort, so its pages need no budget.
func (b *Builder) copyShard(files Files, e *Entry, joins bool) (err error) {
	names, err := openNamesFile(files, e)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, names.close()) }()
	index, err := openShardFile(files, e)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, index.Close()) }()

	var copier Copier
	for piece := range e.Pieces {
		if piece > 0 || !joins {
			name, err := names.name(piece)
			if err != nil {
				return err
			}
			if err := b.Begin(name, e.Sequences); err != nil {
				return err
			}
		}
		length, err := index.DocumentLen(piece)
		if err == nil {
			err = copier.Copy(b.ctx, b, io.NewSectionReader(index.Document(piece), 0, int64(length)))
		}
		if err != nil {
			return e.Blame(err)
		}
	}
	return nil
}
