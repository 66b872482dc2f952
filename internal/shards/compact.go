package shards

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// Stored is an index and where its files are.
type Stored struct {
	Manifest *Manifest
	Dir      string // empty for the store that is being written
}

// Union returns the entries of indexes in other directories, end to end, and their files.
func Union(indexes []Stored) ([]Entry, Files) {
	var entries []Entry
	dirs := map[string]string{}
	for _, index := range indexes {
		entries = append(entries, index.Manifest.Entries...)
		for _, name := range index.Manifest.Files() {
			dirs[name] = index.Dir
		}
	}
	return entries, Local(func(name string) (string, error) { return Dir(dirs[name])(name) })
}

// Compact returns the shards, in store, of the documents of indexes, in that
// order and with the settings of config. It drops removed documents, and merges
// neighbouring shards as far as they fit in one.
func Compact(ctx context.Context, store Store, config Config, indexes ...Stored) ([]Entry, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	var parts []part
	for _, index := range indexes {
		more, err := partsOf(store, index)
		if err != nil {
			return nil, err
		}
		parts = append(parts, more...)
	}
	m := merger{ctx: ctx, store: store, config: config}
	return m.compact(parts)
}

// partsOf returns the shards of an index. Each piece of a removed document
// becomes a document of its own, so that its shard can drop it alone.
func partsOf(store Store, index Stored) ([]part, error) {
	parts := make([]part, len(index.Manifest.Entries))
	for i, e := range index.Manifest.Entries {
		parts[i] = part{Entry: e, settings: index.Manifest.Settings, files: store, foreign: index.Dir}
		if index.Dir != "" {
			parts[i].files = Dir(index.Dir)
		}
	}
	for i := range parts {
		p := &parts[i]
		if p.Tail == 0 || p.Removed == (Removal{}) {
			continue
		}
		err := p.with(func(_ *Set, shard *Shard) error {
			if shard.isRemoved(p.Pieces - 1) {
				p.Tail, p.TailNewlines = 0, 0
				parts[i+1].Head = 0
				parts[i+1].Removed.Documents++
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return parts, nil
}

func (m *merger) compact(parts []part) ([]Entry, error) {
	parts, err := m.purgeAll(parts)
	if err != nil {
		return nil, err
	}
	for i := range parts {
		err := parts[i].with(func(_ *Set, shard *Shard) error {
			input, err := shard.Index.MergeInput()
			parts[i].treeBytes = input.TreeBytes
			if parts[i].settings.Preset == fmindex.Small && m.config.Preset != fmindex.Small {
				parts[i].treeBytes *= 2 // as they will be when merged again, no longer compressed
			}
			return cmp.Or(err, m.ctx.Err())
		})
		if err != nil {
			return nil, err
		}
	}
	var groups [][]part
	m.done, m.total = 0, 0
	for len(parts) > 0 {
		group := parts[:m.mergeable(parts)]
		if !m.isFinal(group) {
			m.total += mergeInput(group).Size
		}
		groups, parts = append(groups, group), parts[len(group):]
	}
	var entries []Entry
	for _, group := range groups {
		e, err := m.join(group)
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// mergeable returns how many of the first parts can be one shard: at least one.
func (m *merger) mergeable(parts []part) int {
	before := mergeInput(parts[:1])
	for i := 1; i < len(parts); i++ {
		next := mergeInput(parts[i : i+1])
		if parts[i].Sequences != parts[0].Sequences || before.Size+next.Size > m.config.maxShardSize() || !m.config.canMerge(before, next) {
			return i
		}
		before = plus(before, &parts[i])
	}
	return len(parts)
}

// purgeAll replaces each part that has removed documents by parts of its others.
func (m *merger) purgeAll(parts []part) ([]part, error) {
	m.done, m.total = 0, 0
	for i := range parts {
		if parts[i].Removed != (Removal{}) {
			m.total += parts[i].TextBytes - parts[i].Removed.TextBytes
		}
	}
	var purged []part
	for _, p := range parts {
		if p.Removed == (Removal{}) {
			purged = append(purged, p)
			continue
		}
		entries, err := m.purge(&p)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			purged = append(purged, part{Entry: e, settings: m.config.Settings, files: m.store})
		}
	}
	return purged, nil
}

// purge indexes anew the documents of p that are not removed.
func (m *merger) purge(p *part) ([]Entry, error) {
	if p.Removed.Documents == p.Pieces {
		return nil, nil
	}
	config := m.config
	// The old shard is mapped meanwhile. Its pages can be dropped and read again,
	// so one that is too large to allow for in full gets half the budget.
	if config.Memory != 0 {
		config.Memory = max(config.Memory-p.ShardSize, config.Memory/2, config.MinMemory())
	}
	done := m.done
	m.done += p.TextBytes - p.Removed.TextBytes
	config.Progress = nil
	if report := m.config.MergeProgress; report != nil {
		config.Progress = func(indexed, _ int) { report(done+indexed, m.total) }
	}
	b, err := NewBuilder(m.ctx, m.store, config)
	if err != nil {
		return nil, err
	}
	defer b.Close()
	b.follows = p.Head > 0
	buffer := make([]byte, 64<<10)
	err = p.with(func(_ *Set, shard *Shard) error {
		return shard.Index.Texts(m.ctx, func(piece int, text io.Reader) error {
			d, err := shard.names.document(piece)
			if err != nil {
				return err
			}
			if err := b.Begin(d); err != nil {
				return err
			}
			_, err = io.CopyBuffer(b, text, buffer)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return b.finish(p.Tail > 0)
}

// Settle returns the shards of an index that has just been changed, after no
// more merging than keeps their number logarithmic. The first old entries were
// there before. Sequences and other text are listed apart, so documents move.
//
// The new shards of each kind are merged with those before them, as long as the
// next is at most twice their size. So sizes fall by half along the list, and a
// byte is merged again only when its shard grows by half. A shard that is mostly
// removed is built anew.
func Settle(ctx context.Context, store Store, config Config, index *Manifest, old int) ([]Entry, error) {
	parts, err := partsOf(store, Stored{Manifest: index})
	if err != nil || len(parts) == 0 {
		return nil, err
	}
	m := merger{ctx: ctx, store: store, config: config}
	var entries []Entry
	for _, sequences := range []bool{parts[0].Sequences, !parts[0].Sequences} {
		isOther := func(p part) bool { return p.Sequences != sequences }
		kept := slices.DeleteFunc(slices.Clone(parts[:old]), isOther)
		newest := slices.DeleteFunc(slices.Clone(parts[old:]), isOther)
		size := mergeInput(newest).Size
		for len(kept) > 0 && m.absorbs(size, &kept[len(kept)-1]) {
			last := len(kept) - 1
			size += kept[last].size()
			kept, newest = kept[:last], slices.Insert(newest, 0, kept[last])
		}
		for _, p := range kept {
			rebuilt := []Entry{p.Entry}
			if 2*(p.Removed.TextBytes+p.Removed.Documents) > p.size() {
				rebuilt, err = m.purge(&p)
			}
			if err != nil {
				return nil, err
			}
			entries = append(entries, rebuilt...)
		}
		merged, err := m.compact(newest)
		if err != nil {
			return nil, err
		}
		entries = append(entries, merged...)
	}
	return entries, nil
}

// absorbs reports whether Settle merges p with the newer shards of some size.
func (m *merger) absorbs(size int, p *part) bool {
	return p.size() <= 2*size && p.size()+size <= m.config.maxShardSize()
}
