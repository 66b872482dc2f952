package shards

import (
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMemoryHighIsTheLowestAbove(t *testing.T) {
	root := fstest.MapFS{
		"sys/fs/cgroup/memory.high":           {Data: []byte("9000\n")},
		"sys/fs/cgroup/jobs/memory.high":      {Data: []byte("5000\n")},
		"sys/fs/cgroup/jobs/mine/memory.high": {Data: []byte("max\n")},
		"sys/fs/cgroup/other/memory.high":     {Data: []byte("1000\n")},
	}
	for groups, want := range map[string]int{
		"0::/jobs/mine\n":             5000,
		"0::/\n":                      9000, // in a container
		"4:memory:/other\n0::/jobs\n": 5000,
		"4:memory:/other\n":           math.MaxInt,
		"0::/../../..\n":              math.MaxInt,
		"":                            math.MaxInt,
	} {
		root["proc/self/cgroup"] = &fstest.MapFile{Data: []byte(groups)}
		assert.Equal(t, want, memoryHigh(root), groups)
	}
}

func TestNoMoreShardsThanCanBeOpened(t *testing.T) {
	defer func(real func() int) { maxMappings = real }(maxMappings)
	const most = fewShards + 1
	maxMappings = func() int { return writerSpare + mapsPerShard*most }
	config := Config{Settings: Settings{SampleRate: 4}, ShardSize: 4}
	entries, _, err := buildSpelled(t, "a="+strings.Repeat("abc", most), config, nil)
	require.NoError(t, err)
	require.Len(t, entries, most)
	_, _, err = buildSpelled(t, "a="+strings.Repeat("abc", most+1), config, nil)
	require.ErrorIs(t, err, ErrTooManyShards)

	// One written elsewhere cannot be opened, but can be compacted.
	store := NewWorkspace(t.TempDir())
	m := &Manifest{Settings: config.Settings, Entries: buildInto(t, store, config, slices.Repeat([]string{"d"}, most), slices.Repeat([]string{"abc"}, most), false)}
	maxMappings = func() int { return readerSpare + mapsPerShard*(most-1) }
	_, err = Open(m, store)
	require.ErrorIs(t, err, ErrTooManyShards)
	require.ErrorContains(t, err, "compact")
	m.Entries, err = Compact(t.Context(), store, Config{Settings: m.Settings}, Stored{Manifest: m})
	require.NoError(t, err)
	set, err := Open(m, store)
	require.NoError(t, err)
	counts, err := set.CountAll(t.Context(), [][]byte{[]byte("bc")})
	require.NoError(t, err)
	assert.Equal(t, []int{most}, counts)
	require.NoError(t, set.Close())
}
