package shards

import (
	"cmp"
	"context"
	"io"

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
	var operands []operand
	for _, index := range indexes {
		more, err := operandsOf(store, index)
		if err != nil {
			return nil, err
		}
		operands = append(operands, more...)
	}
	m := merger{ctx: ctx, store: store, config: config}
	return m.compact(operands)
}

// operandsOf returns the shards of an index. Each piece of a removed document
// becomes a document of its own, so that its shard can drop it alone.
func operandsOf(store Store, index Stored) ([]operand, error) {
	operands := make([]operand, len(index.Manifest.Entries))
	for i, e := range index.Manifest.Entries {
		operands[i] = operand{Entry: e, settings: index.Manifest.Settings, files: store, foreign: index.Dir}
		if index.Dir != "" {
			operands[i].files = Dir(index.Dir)
		}
	}
	for i := range operands {
		p := &operands[i]
		if p.Tail == 0 || p.Removed == (Removal{}) {
			continue
		}
		err := p.with(func(_ *Set, shard *Shard) error {
			if shard.isRemoved(p.Pieces - 1) {
				p.Tail, p.TailNewlines = 0, 0
				operands[i+1].Head = 0
				operands[i+1].Removed.Documents++
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return operands, nil
}

func (m *merger) compact(operands []operand) ([]Entry, error) {
	operands, err := m.purgeAll(operands)
	if err != nil {
		return nil, err
	}
	for i := range operands {
		err := operands[i].with(func(_ *Set, shard *Shard) error {
			input, err := shard.Index.MergeInput()
			operands[i].treeBytes = input.TreeBytes
			if operands[i].settings.Preset == fmindex.Small && m.config.Preset != fmindex.Small {
				operands[i].treeBytes *= 2 // as they will be when merged again, no longer compressed
			}
			return cmp.Or(err, m.ctx.Err())
		})
		if err != nil {
			return nil, err
		}
	}
	var groups [][]operand
	m.done, m.total = 0, 0
	for len(operands) > 0 {
		group := operands[:max(m.mergeable(operands), m.sortable(operands))]
		if !m.isFinal(group) {
			m.total += mergeInput(group).Size
		}
		groups, operands = append(groups, group), operands[len(group):]
	}
	var entries []Entry
	for _, group := range groups {
		joined, err := m.joinOrSort(group)
		if err != nil {
			return nil, err
		}
		entries = append(entries, joined...)
	}
	return entries, nil
}

// joinOrSort makes one shard of a group in the cheaper way that the memory allows.
func (m *merger) joinOrSort(group []operand) ([]Entry, error) {
	// Decoding and sorting a byte costs about what finding its place in a merge
	// does. Each merge also has files to make, at the cost of so many bytes.
	const mergeOverhead = 64 << 10
	if len(group) > 1 && m.sortable(group) == len(group) {
		sorting := float64(mergeInput(group).Size - mergeOverhead*(len(group)-1))
		if m.mergeable(group) < len(group) || sorting < m.plan(group).cost {
			config := m.config
			config.ShardSize = 0 // they are known to fit
			return m.sortAgain(group, config)
		}
	}
	e, err := m.join(group)
	return []Entry{e}, err
}

// sortable returns how many of the first operands fit in one sort. In a small
// budget, that is more than can be merged.
func (m *merger) sortable(operands []operand) int {
	capacity := m.config.SortCapacity()
	room := min(capacity-slack(capacity, capacity), m.config.maxShardSize())
	for i := range operands {
		room -= operands[i].size()
		if room < 0 || operands[i].Sequences != operands[0].Sequences {
			return i
		}
	}
	return len(operands)
}

// mergeable returns how many of the first operands can be merged: at least one.
func (m *merger) mergeable(operands []operand) int {
	before := mergeInput(operands[:1])
	for i := 1; i < len(operands); i++ {
		next := mergeInput(operands[i : i+1])
		if operands[i].Sequences != operands[0].Sequences || before.Size+next.Size > m.config.maxShardSize() || !m.config.canMerge(before, next) {
			return i
		}
		before = plus(before, &operands[i])
	}
	return len(operands)
}

// purgeAll replaces each operand that has removed documents by operands of its others.
func (m *merger) purgeAll(operands []operand) ([]operand, error) {
	m.done, m.total = 0, 0
	for i := range operands {
		if operands[i].Removed != (Removal{}) {
			m.total += operands[i].size()
		}
	}
	var purged []operand
	for _, p := range operands {
		if p.Removed == (Removal{}) {
			purged = append(purged, p)
			continue
		}
		entries, err := m.purge(&p)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			purged = append(purged, operand{Entry: e, settings: m.config.Settings, files: m.store})
		}
	}
	return purged, nil
}

// purge indexes anew the documents of p that are not removed.
func (m *merger) purge(p *operand) ([]Entry, error) {
	if p.Removed.Documents == p.Pieces {
		return nil, nil
	}
	config := m.config
	// A shard of several runs stays mapped while they are sorted. Its pages can be
	// dropped and read again, so it is allowed no more than half the budget.
	if config.Memory != 0 && p.size() > config.SortCapacity() {
		config.Memory = max(config.Memory-p.ShardSize, config.Memory/2, config.MinMemory())
	}
	return m.sortAgain([]operand{*p}, config)
}

// sortAgain builds shards of the text of operands, but for their removed documents.
func (m *merger) sortAgain(operands []operand, config Config) ([]Entry, error) {
	done := m.done
	m.done += mergeInput(operands).Size
	config.Progress = nil
	if report := m.config.MergeProgress; report != nil {
		config.Progress = func(indexed, _ int) { report(done+indexed, max(m.total, m.done)) }
	}
	b, err := NewBuilder(m.ctx, m.store, config)
	if err != nil {
		return nil, err
	}
	defer b.Close()
	b.follows = operands[0].Head > 0
	buffer := make([]byte, 64<<10)
	for i := range operands {
		err := operands[i].with(func(_ *Set, shard *Shard) error {
			return shard.Index.Texts(m.ctx, func(piece int, text io.Reader) error {
				d, err := shard.names.document(piece)
				if err == nil && (i == 0 || piece >= shard.firstNewPiece()) { // or it joins the piece before
					err = b.Begin(d)
				}
				if err == nil {
					_, err = io.CopyBuffer(b, text, buffer)
				}
				return err
			})
		})
		if err != nil {
			return nil, err
		}
	}
	entries, err := b.finish(operands[len(operands)-1].Tail > 0)
	if err == nil && m.config.MergeProgress != nil {
		m.config.MergeProgress(m.done, max(m.total, m.done))
	}
	return entries, err
}
