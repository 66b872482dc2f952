package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/shards"
)

// Prism never repeats a bundle, so these tests call the DoFns as a runner that does would.

// rig is a planned build of three files, in one group of several shards.
type rig struct {
	*testing.T
	buckets *buckets
	ctx     context.Context
	flags   buildFlags
	group   group
}

func newRig(t *testing.T, remote bool) *rig {
	r := &rig{T: t, buckets: &buckets{root: t.TempDir()}}
	r.ctx = context.WithValue(t.Context(), bucketsKey{}, r.buckets)
	require.NoError(t, os.MkdirAll(r.path("idx/"+workDir), 0o777))
	require.NoError(t, os.Mkdir(r.path("in"), 0o777))
	for i := range 3 {
		require.NoError(t, os.WriteFile(r.path(fmt.Sprint("in/", i)), []byte(randomText(uint64(i), "abc", 100)), 0o666))
	}
	r.flags = buildFlags{inputs: []string{"test://in/*"}, output: r.path("idx"), shardSize: 160, groupSize: 1000}
	r.flags.job = buildJob{Concurrency: 4, Settings: shards.Settings{SampleRate: 32}}
	if remote {
		r.flags.output = "test://idx"
	}
	r.plan()
	return r
}

func (r *rig) path(name string) string { return filepath.Join(r.buckets.root, name) }

// files returns the output but for shards' notes, which come and go.
func (r *rig) files() map[string]string {
	files := snapshot(r, r.path("idx"))
	maps.DeleteFunc(files, func(name, _ string) bool { return filepath.Ext(name) == noteSuffix })
	return files
}

func (r *rig) plan() {
	groups, err := r.flags.plan(r.ctx)
	require.NoError(r, err)
	require.Len(r, groups, 1)
	r.group = groups[0]
}

func (r *rig) attempt() (outcome, error) {
	return (&buildGroupFn{r.flags.job}).ProcessElement(r.ctx, r.group)
}

func (r *rig) build() outcome {
	result, err := r.attempt()
	require.NoError(r, err)
	return result
}

func TestDuplicatedBundlesChangeNothing(t *testing.T) {
	for _, remote := range []bool{false, true} {
		once, r := newRig(t, remote), newRig(t, remote)
		want := once.build().Receipt
		require.Greater(t, len(want.Entries), 1)
		var attempts sync.WaitGroup
		for range 8 {
			attempts.Go(func() {
				result, err := r.attempt()
				assert.NoError(t, err)
				assert.Equal(t, want, result.Receipt)
			})
		}
		attempts.Wait()
		assert.Equal(t, outcome{Reused: true, Receipt: want}, r.build())
		assert.Equal(t, once.files(), r.files())
	}
}

func TestRetryAfterAFaultAtEveryWrite(t *testing.T) {
	once, writes := newRig(t, true), 0
	once.buckets.onWrite = func() error { writes++; return nil }
	want, wantFiles := once.build().Receipt, once.files()
	require.Greater(t, writes, 10)

	for fatal := range writes {
		r, n := newRig(t, true), 0
		r.buckets.onWrite = func() error {
			if n++; n == fatal+1 {
				return errInjected
			}
			return nil
		}
		_, err := r.attempt()
		require.ErrorIs(t, err, errInjected)
		for name, content := range r.files() {
			require.Equal(t, wantFiles[name], content, "%s is there, but not whole", name)
		}
		require.Equal(t, want, r.build().Receipt)
		require.Equal(t, wantFiles, r.files())
	}
}

// damaged changes a number in JSON, and the last byte of anything else.
func damaged(content string) string {
	if changed := strings.Replace(content, `"text_bytes":1`, `"text_bytes":2`, 1); changed != content {
		return changed
	}
	return content[:len(content)-1] + string([]byte{^content[len(content)-1]})
}

func TestDamagedWorkIsBuiltAgain(t *testing.T) {
	r := newRig(t, false)
	r.build()
	want := r.files()
	for name, content := range want {
		path := r.path("idx" + name)
		for _, damage := range []func() error{
			func() error { return os.WriteFile(path, []byte(damaged(content)), 0o666) },
			func() error { return os.Truncate(path, 5) },
			func() error { return os.Remove(path) },
		} {
			require.NoError(t, damage())
			assert.False(t, r.build().Reused, name)
			require.Equal(t, want, r.files())
		}
	}
}

func TestDamagedShardOfAnUnfinishedGroupIsBuiltAgain(t *testing.T) {
	once := newRig(t, false)
	want := once.build().Receipt
	for suffix, recalled := range map[string]int{".absent": 1, ".shard": 0, ".names": 0, noteSuffix: 0} {
		r := newRig(t, false)
		require.NoError(t, os.Rename(r.path("in/2"), r.path("away")))
		_, err := r.attempt()
		require.ErrorIs(t, err, os.ErrNotExist)
		require.NoError(t, os.Rename(r.path("away"), r.path("in/2")))
		for name, content := range snapshot(t, r.path("idx")) {
			if filepath.Ext(name) == suffix {
				require.NoError(t, os.WriteFile(r.path("idx"+name), []byte(damaged(content)), 0o666))
			}
		}
		assert.Equal(t, outcome{Recalled: recalled, Receipt: want}, r.build(), suffix)
		assert.Equal(t, once.files(), snapshot(t, r.path("idx")), suffix)
	}
}

func TestChangedOptionsAreNotReused(t *testing.T) {
	r := newRig(t, true)
	r.build()
	base := r.flags
	for option, change := range map[string]func(*buildFlags){
		"preset":     func(b *buildFlags) { b.job.Settings.Preset = fmindex.Small },
		"layout":     func(b *buildFlags) { b.job.Settings.Layout = fmindex.Pruned },
		"sample":     func(b *buildFlags) { b.job.Settings.SampleRate = 31 },
		"format":     func(b *buildFlags) { b.job.Input.Format = files.Lines },
		"field":      func(b *buildFlags) { b.job.Input.Fields = []string{"body"} },
		"encoding":   func(b *buildFlags) { b.job.Input.Encoding = "latin1" },
		"memory":     func(b *buildFlags) { b.memory = 1 << 30 },
		"shard size": func(b *buildFlags) { b.shardSize++ },
		"names":      func(b *buildFlags) { b.inputs = []string{r.path("in")} },
		"order":      func(b *buildFlags) { b.inputs = []string{"test://in/2", "test://in/[01]"} },
	} {
		r.flags = base
		change(&r.flags)
		r.plan()
		assert.False(t, r.build().Reused, option)
	}
	r.flags = base
	r.plan()
	assert.True(t, r.build().Reused)
}

func TestAProcessBuildsNoMoreThanItsShare(t *testing.T) {
	const concurrency = 2
	var writing, most atomic.Int32
	var attempts sync.WaitGroup
	var mutex sync.Mutex
	for range 6 {
		r := newRig(t, true)
		r.flags.job.Concurrency = concurrency
		r.buckets.onWrite = func() error {
			mutex.Lock()
			most.Store(max(most.Load(), writing.Add(1)))
			mutex.Unlock()
			time.Sleep(time.Millisecond) // gives the others every chance to overlap
			writing.Add(-1)
			return nil
		}
		attempts.Go(func() {
			_, err := r.attempt()
			assert.NoError(t, err)
		})
	}
	attempts.Wait()
	assert.LessOrEqual(t, int(most.Load()), concurrency)
}

func TestOutcomesJoinOnceEachAndInOrder(t *testing.T) {
	arriving := func(numbers ...int) func(*outcome) bool {
		return func(o *outcome) bool {
			if len(numbers) == 0 {
				return false
			}
			*o = outcome{Number: numbers[0], Receipt: receipt{Entries: []shards.Entry{{ID: fmt.Sprint(numbers[0])}}}}
			numbers = numbers[1:]
			return true
		}
	}
	p, err := joinOutcomes(3, arriving(2, 0, 2, 1, 0))
	require.NoError(t, err)
	assert.Equal(t, []shards.Entry{{ID: "0"}, {ID: "1"}, {ID: "2"}}, p.Entries)
	_, err = joinOutcomes(3, arriving(2, 0, 2))
	assert.ErrorContains(t, err, "lost group 2 of 3")
}

func TestNoManifestListsAMissingShard(t *testing.T) {
	r := newRig(t, true)
	entries := r.build().Receipt.Entries
	out, err := claimOutput(r.ctx, r.flags.job.Output, []group{r.group}, false)
	require.NoError(t, err)
	defer out.release()
	out.discard(entries[1].ShardFile())
	assert.ErrorContains(t, out.commit(&shards.Manifest{Entries: entries}), "was built but is not there")
	assert.NoFileExists(t, r.path("idx/manifest"))
}

func TestIndexThatAppearsInABucketMeanwhileIsKept(t *testing.T) {
	r := newRig(t, true)
	entries := r.build().Receipt.Entries
	out, err := claimOutput(r.ctx, r.flags.job.Output, []group{r.group}, false)
	require.NoError(t, err)
	defer out.release()
	require.NoError(t, out.putManifest(new(shards.Manifest)))
	before := r.files()
	assert.ErrorIs(t, out.commit(&shards.Manifest{Entries: entries}), shards.ErrExists)
	assert.Equal(t, before, r.files())
}
