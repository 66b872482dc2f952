package corpus

import (
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// Options say how to write an index. Nil means the defaults.
type Options struct {
	// Preset, Layout, Shape and SampleRate are as in fmindex.Options. Append and Update
	// ignore them and keep those of the index, as Compact and Merge do without Convert.
	Preset     fmindex.Preset
	Layout     fmindex.Layout
	Shape      fmindex.Shape
	SampleRate *int

	// Memory bounds the bytes that writing takes, by bounding the text of one sort
	// and of one shard. Zero is half of what the machine, or the process's cgroup,
	// allows. Any other value also forces a garbage collection after each sort.
	Memory int
	// ShardSize further bounds a shard's text, counting one byte more for each
	// document. Zero is no further bound, or in Update the one that the index was made with.
	ShardSize int
	// Threads is how many processors build a shard. Zero is all.
	Threads int

	// Replace lets Create and Merge replace an index. Nothing else is ever replaced.
	Replace bool
	// AllowDuplicates lets any documents share a name. Without it, only the
	// sequences of one call may, as paired reads do. Update also allows what an
	// earlier call on the index did.
	AllowDuplicates bool

	// Progress, if set, is told how many of the text bytes given so far are indexed.
	// In Compact and Merge it stands in for MergeProgress.
	Progress func(indexed, given int)
	// MergeProgress, if set, is told how far the merging under way has come. One
	// call may merge several times, and done then starts from 0 again.
	MergeProgress func(done, total int)

	// Convert has Compact and Merge give the index Preset, Layout, Shape and SampleRate,
	// and every shard the latest format.
	Convert bool

	sortSize int // lets tests cover merging with little text
}

// DefaultMemory returns what Options.Memory is when it is zero.
func DefaultMemory() int { return shards.DefaultMemory() }

// MinMemory returns the least Memory with which these options can write.
func (o *Options) MinMemory() int {
	o = o.orDefaults()
	config := o.config(o.settings())
	return config.MinMemory()
}

func (o *Options) orDefaults() *Options {
	if o == nil {
		return new(Options)
	}
	return o
}

func (o *Options) settings() shards.Settings {
	settings := shards.Settings{Preset: o.Preset, Layout: o.Layout, Shape: o.Shape, SampleRate: fmindex.DefaultSampleRate}
	if o.SampleRate != nil {
		settings.SampleRate = *o.SampleRate
	}
	return settings.Normal()
}

func (o *Options) config(settings shards.Settings) shards.Config {
	return shards.Config{
		Settings: settings, Memory: o.Memory, ShardSize: o.ShardSize, SortSize: o.sortSize, Threads: o.Threads,
		Progress: o.Progress, MergeProgress: o.MergeProgress,
	}
}

// mergeConfig is config for Compact and Merge, of an index that has some settings.
func (o *Options) mergeConfig(settings shards.Settings) shards.Config {
	if o.Convert {
		settings = o.settings()
	}
	config := o.config(settings)
	config.Upgrade = o.Convert
	if config.MergeProgress == nil {
		config.MergeProgress = o.Progress
	}
	return config
}
