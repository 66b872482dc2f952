package shards

// A lane takes a Builder's documents of one kind: sequences, or other text.
type lane struct {
	sequences bool
	shards    []Entry // finished
	follows   bool    // the next run follows a cut

	// The shard being made.
	sorted []operand
	open   *run // nil between runs
	limit  int  // on the size of the open run, for the shard to take it
	memo   *shardMemo
}

// room returns how much more the shard lets the open run take.
func (l *lane) room() int { return l.limit - l.open.size() }

func (b *Builder) startRun(l *lane) (err error) {
	if len(l.sorted) == 0 {
		l.memo = b.recall()
	}
	l.open, err = newRun(b.store, b.config.margin(), b.buildOptions)
	if err != nil {
		return err
	}
	l.open.entry.Sequences, l.open.follows = l.sequences, l.follows
	l.open.key = l.memo.textHash()
	return nil
}

// sortRuns sorts the open runs, whose last pieces have ended.
func (b *Builder) sortRuns() error {
	for _, l := range b.lanes {
		if err := b.sortRun(l); err != nil {
			return err
		}
	}
	return nil
}

func (b *Builder) sortRun(l *lane) (err error) {
	r := l.open
	if r == nil {
		return nil
	}
	l.open, l.follows = nil, r.entry.Tail > 0
	defer r.close()
	names := r.names.endRecords(b.config.marginsOf(r.head, r.tailMargin()))
	treeBytes, recalled := l.memo.endRun(b.config.Settings, r.entry, names)
	if !recalled {
		treeBytes, err = r.sort(b.ctx, b.store, names)
		if err != nil {
			return err
		}
	}
	b.config.returnMemory(r.size())
	b.indexed += r.entry.TextBytes
	l.sorted = append(l.sorted, operand{Entry: r.entry, settings: b.config.Settings, files: b.store, treeBytes: treeBytes})
	before := mergeInput(l.sorted)
	l.limit = min(b.config.maxShardSize()-before.Size, b.config.roomAfter(before))
	return nil
}

// isFull reports whether a lane's shard should take no further run. The memory
// allows ever smaller ones, and each costs a pass over much of the shard.
func (b *Builder) isFull(l *lane) bool {
	if l.open != nil || len(l.sorted) == 0 {
		return false
	}
	if _, inMemory := b.store.(Memory); inMemory {
		return true
	}
	before := mergeInput(l.sorted)
	return b.config.maxShardSize()-before.Size < slack(b.config.maxShardSize(), b.sortSize) || b.config.roomAfter(before) <= b.sortSize/4
}

// endShard makes a shard of a lane's runs, if it has any.
func (b *Builder) endShard(l *lane) error {
	if err := b.sortRun(l); err != nil || len(l.sorted) == 0 {
		return err
	}
	if len(l.sorted) > 1 {
		if err := b.sortRuns(); err != nil { // the merge may need all the memory
			return err
		}
	}
	runs := l.sorted
	l.sorted, l.limit = nil, b.config.maxShardSize()
	e, err := l.memo.shard(runs, func() (Entry, error) {
		m := merger{ctx: b.ctx, store: b.store, config: b.config, total: mergeInput(runs).Size}
		return m.join(runs)
	})
	if err != nil {
		return err
	}
	l.shards = append(l.shards, e)
	b.shards++
	return checkShardCount(b.shards)
}

// endLanes finishes the lanes' shards, and lists them lane by lane.
func (b *Builder) endLanes() error {
	for _, l := range b.lanes {
		if err := b.endShard(l); err != nil {
			return err
		}
		b.entries = append(b.entries, l.shards...)
	}
	b.lanes = nil
	return nil
}
