package main

import (
	"fmt"
	"path/filepath"

	"github.com/ossa/ossa/fmindex"
)

// compareMerges builds sources-all in little memory, once with each release. It then
// counts in the merged shard, and in one that was sorted whole.
func (l *lab) compareMerges(string) error {
	const corpus = "sources-all"
	builds, indexes, err := l.bothBuilds(corpus, "--memory", "2GiB")
	if err != nil {
		return err
	}
	indexes = append(indexes, l.temporary("whole"))
	builds = append(builds, l.buildCommand(l.path(corpus), indexes[2], "--memory", "12GiB"))
	var done [3]process
	var shards [3][]string
	for i, build := range builds {
		if done[i], err = l.measure(build...); err != nil {
			return err
		}
		shards[i], _ = filepath.Glob(filepath.Join(indexes[i], "*.shard")) // only a bad pattern fails
	}
	for i, peer := range []string{"release 1", "sorted whole"} {
		other := done[1+i]
		note := fmt.Sprintf("one run; shards: %d and %d", len(shards[0]), len(shards[1+i]))
		row{corpus, "build within `--memory 2GiB`, s", done[0].elapsed.Seconds(), peer, other.elapsed.Seconds(), note}.print()
		row{corpus, "its peak memory, MB", float64(done[0].peak) / megabyte, peer, float64(other.peak) / megabyte, ""}.print()
	}
	if len(shards[0]) != 1 || len(shards[2]) != 1 {
		return fmt.Errorf("%s did not make one shard", corpus)
	}
	if err := readThrough(indexes[0], indexes[2]); err != nil {
		return err
	}
	if err := l.compareShards(corpus, shards[0][0], shards[2][0]); err != nil {
		return err
	}
	return l.compareProcesses(indexes[0])
}

func (l *lab) compareShards(corpus, merged, whole string) error {
	text, err := l.text(corpus)
	if err != nil {
		return err
	}
	var sides []side
	for _, path := range []string{merged, whole} {
		index, err := fmindex.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = index.Close() }()
		sides = append(sides, counting(index), countingAll(index, 1))
	}
	t, err := l.contest(patternsOf(text, 100_000), sides...)
	if err != nil {
		return err
	}
	note := "the shards differ"
	if filepath.Base(merged) == filepath.Base(whole) { // a name is a hash of the content
		note = "the shards are the same bytes"
	}
	row{corpus, "count in the merged shard, ns", t[0], "sorted whole", t[2], note}.print()
	row{corpus, "the same in batches, ns", t[1], "sorted whole", t[3], ""}.print()
	return nil
}
