package corpus

import (
	"context"

	"github.com/ossa/ossa/fmindex"
)

// Info describes an index.
type Info struct {
	Documents  int
	TextBytes  int
	FileBytes  int // all files but the manifest
	Preset     fmindex.Preset
	Layout     fmindex.Layout
	SampleRate int // 0 is count-only
	Shards     []ShardInfo
}

// ShardInfo describes a shard.
type ShardInfo struct {
	File       string // its name in the directory
	Documents  int    // those that start in it
	TextBytes  int
	FileBytes  int // its names file included
	NamesBytes int
	Sequences  bool // its documents are upper-cased
	Cut        bool // its last document goes on in the next shard
}

// Info describes the index from its manifest alone.
func (ix *Index) Info() Info {
	s := ix.set
	info := Info{
		Documents: s.Documents, TextBytes: s.TextBytes, FileBytes: s.FileBytes,
		Preset: s.Preset, Layout: s.Layout, SampleRate: s.SampleRate,
	}
	for _, shard := range s.Shards {
		info.Shards = append(info.Shards, ShardInfo{
			File: shard.ShardFile(), Documents: shard.Documents(), TextBytes: shard.TextBytes,
			FileBytes: shard.ShardSize + shard.NamesSize, NamesBytes: shard.NamesSize,
			Sequences: shard.Sequences, Cut: shard.Tail > 0,
		})
	}
	return info
}

// ShardStats measures the sections and trees of one of Info.Shards.
func (ix *Index) ShardStats(ctx context.Context, shard int) (fmindex.Stats, error) {
	s := ix.set.Shards[shard]
	stats, err := s.Index.Stats(ctx)
	return stats, s.Blame(err)
}
