package corpus

import (
	"context"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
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

// Stat describes the index in dir from its manifest alone, without opening it.
func Stat(dir string) (Info, error) {
	m, err := shards.ReadManifest(dir)
	if err != nil {
		return Info{}, err
	}
	return describe(m), nil
}

// Info describes the index from its manifest alone.
func (ix *Index) Info() Info { return describe(ix.manifest) }

func describe(m *shards.Manifest) Info {
	sum := shards.Sum(m.Entries)
	info := Info{
		Documents: sum.Documents, TextBytes: sum.TextBytes, FileBytes: sum.FileBytes,
		Preset: m.Preset, Layout: m.Layout, SampleRate: m.SampleRate,
	}
	for _, e := range m.Entries {
		info.Shards = append(info.Shards, ShardInfo{
			File: e.ShardFile(), Documents: e.Documents(), TextBytes: e.TextBytes,
			FileBytes: e.ShardSize + e.NamesSize, NamesBytes: e.NamesSize,
			Sequences: e.Sequences, Cut: e.Tail > 0,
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
