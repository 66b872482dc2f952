package corpus

import (
	"context"
	"errors"

	"github.com/ossa/ossa/internal/shards"
)

// Compact merges neighbouring shards in dir as far as they fit in one under opts,
// and returns how many shards there were and are. It drops removed documents for
// good, which lowers the numbers of those after them. No other answer changes.
//
// Until it ends, the directory holds the old shards beside the new.
func Compact(ctx context.Context, dir string, opts *Options) (before, after int, err error) {
	change, old, err := shards.Amend(dir)
	if err != nil {
		return 0, 0, err
	}
	defer change.Close()
	config := opts.orDefaults().mergeConfig(old.Settings)
	m := *old
	m.Settings, m.ShardSize = config.Settings, config.ShardSize
	m.Entries, err = shards.Compact(ctx, change, config, shards.Stored{Manifest: old})
	if err == nil && len(m.Entries) > len(old.Entries) {
		err = shards.CheckWritable(m.Entries)
	}
	if err == nil && !m.Equal(old) {
		err = change.Commit(ctx, &m)
	}
	if err != nil {
		return 0, 0, err
	}
	return len(old.Entries), len(m.Entries), nil
}

// Merge makes an index in dir of the documents of other indexes, in that order,
// as Compact would leave it. Without Options.Convert it is of the first one's
// kind. Names are checked as by Create.
func Merge(ctx context.Context, dir string, opts *Options, indexes ...string) (Summary, error) {
	if len(indexes) == 0 {
		return Summary{}, errors.New("there is no index to merge")
	}
	opts = opts.orDefaults()
	change, err := shards.Create(dir, opts.Replace)
	if err != nil {
		return Summary{}, err
	}
	defer change.Close()
	inputs, notes, err := readInputs(indexes) // under the lock, as dir may be one of them
	if err != nil {
		return Summary{}, err
	}
	config := opts.mergeConfig(inputs[0].Manifest.Settings)
	if err := config.Validate(); err != nil {
		return Summary{}, err
	}
	check := shards.NameCheck{Allow: opts.AllowDuplicates, Memory: opts.Memory}
	check.Entries, check.Files = shards.Union(inputs)
	repeats, err := check.Run(ctx)
	if err != nil {
		return Summary{}, err
	}

	m := &shards.Manifest{Settings: config.Settings, ShardSize: opts.ShardSize, AllowDuplicates: opts.AllowDuplicates}
	m.Entries, err = shards.Compact(ctx, change, config, inputs...)
	if err == nil {
		err = shards.CheckWritable(m.Entries)
	}
	if err == nil {
		m.Notes, err = shards.PutNotes(change, notes)
	}
	if err == nil {
		err = change.Commit(ctx, m)
	}
	if err != nil {
		return Summary{}, err
	}
	return summarize(m.Entries, repeats), nil
}

func readInputs(dirs []string) (inputs []shards.Stored, notes [][]byte, err error) {
	for _, dir := range dirs {
		m, err := shards.ReadManifest(dir)
		if err != nil {
			return nil, nil, err
		}
		more, err := shards.ReadNotes(m, shards.Dir(dir))
		if err != nil {
			return nil, nil, err
		}
		inputs, notes = append(inputs, shards.Stored{Manifest: m, Dir: dir}), append(notes, more...)
	}
	return inputs, notes, nil
}
