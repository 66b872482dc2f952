package corpus

import (
	"context"
	"fmt"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/shards"
)

// Info describes an index.
type Info struct {
	Documents  int // those that are not removed
	TextBytes  int // of those
	FileBytes  int // all files but the manifest
	Preset     fmindex.Preset
	Layout     fmindex.Layout
	Shape      fmindex.Shape
	SampleRate int // 0 is count-only
	Shards     []ShardInfo

	Removed      int // documents that the files still hold
	RemovedBytes int // their text
	NotesBytes   int // the part of FileBytes that is [Writer.Notes]
}

// ShardInfo describes a shard.
type ShardInfo struct {
	File       string // its name in the directory
	Documents  int    // those that start in it, removed ones included
	TextBytes  int
	FileBytes  int // its names and the marks of removed rows included
	NamesBytes int
	Sequences  bool // its documents are upper-cased
	Cut        bool // its last document goes on in the next shard

	RemovedFileBytes int // the size of the file that marks removed rows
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
func (ix *Index) Info() Info { return describe(ix.set.Manifest) }

func describe(m *shards.Manifest) Info {
	sum := shards.Sum(m.Entries)
	info := Info{
		Documents: sum.Documents - sum.RemovedDocuments, TextBytes: sum.TextBytes - sum.RemovedBytes,
		Removed: sum.RemovedDocuments, RemovedBytes: sum.RemovedBytes,
		FileBytes: sum.FileBytes + m.Notes.Size, NotesBytes: m.Notes.Size,
		Preset: m.Preset, Layout: m.Layout, Shape: m.Shape, SampleRate: m.SampleRate,
	}
	for _, e := range m.Entries {
		info.Shards = append(info.Shards, ShardInfo{
			File: e.ShardFile(), Documents: e.Documents(), TextBytes: e.TextBytes,
			FileBytes: e.ShardSize + e.NamesSize + e.Removed.Size, NamesBytes: e.NamesSize,
			Sequences: e.Sequences, Cut: e.Tail > 0, RemovedFileBytes: e.Removed.Size,
		})
	}
	return info
}

// ShardStats measures the sections and trees of one of Info.Shards.
func (ix *Index) ShardStats(ctx context.Context, shard int) (fmindex.Stats, error) {
	if shard < 0 || shard >= len(ix.set.Shards) {
		return fmindex.Stats{}, fmt.Errorf("%w: there is no shard %d", ErrNoRow, shard)
	}
	return ix.set.Shards[shard].Index.Stats(ctx)
}
