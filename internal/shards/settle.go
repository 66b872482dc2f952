package shards

import (
	"context"
	"slices"
)

// Settle returns the shards of an index that has just been changed, after no
// more merging than keeps their number logarithmic. The first old entries were
// there before. Sequences and other text are listed apart, so documents move.
//
// The new shards of each kind are merged with those before them, as long as the
// next is at most twice their size. So sizes fall by half along the list, and a
// byte is merged again only when its shard grows by half. A shard that is mostly
// removed is built anew.
func Settle(ctx context.Context, store Store, config Config, index *Manifest, old int) ([]Entry, error) {
	operands, err := operandsOf(store, Stored{Manifest: index})
	if err != nil || len(operands) == 0 {
		return nil, err
	}
	m := merger{ctx: ctx, store: store, config: config}
	var entries []Entry
	for _, sequences := range []bool{operands[0].Sequences, !operands[0].Sequences} {
		isOther := func(p operand) bool { return p.Sequences != sequences }
		kept := slices.DeleteFunc(slices.Clone(operands[:old]), isOther)
		newest := slices.DeleteFunc(slices.Clone(operands[old:]), isOther)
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
func (m *merger) absorbs(size int, p *operand) bool {
	return p.size() <= 2*size && p.size()+size <= m.config.maxShardSize()
}
