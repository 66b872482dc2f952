package corpus

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/fmindex"
)

// kindsOfIndex has each preset, and one that only counts.
var kindsOfIndex = []Options{
	{SampleRate: new(4)},
	{Preset: fmindex.Small},
	{Preset: fmindex.Search, SampleRate: new(8)},
	{Layout: fmindex.Pruned, SampleRate: new(0)},
}

func mixedLengths(seed uint64) []document {
	random := rand.New(rand.NewPCG(seed, 1))
	docs := make([]document, 12)
	for i := range docs {
		docs[i] = document{name: fmt.Sprint("d", seed, "-", i), text: randomText(seed+uint64(i%9), random.IntN(1+i*i*20), "ab\n")}
	}
	return docs
}

func TestMergedRunsAreTheBytesOfOneSort(t *testing.T) {
	for i, opts := range kindsOfIndex {
		docs := mixedLengths(uint64(i))
		want := filesOf(t, createDir(t, docs, &opts))
		opts.sortSize = 500
		merges, last := 0, 0
		opts.MergeProgress = func(done, total int) {
			assert.True(t, last <= done && done <= total, "%d, then %d of %d", last, done, total)
			last = done
			if done == total {
				merges++
			}
		}
		assert.Equal(t, want, filesOf(t, createDir(t, docs, &opts)), opts.Preset)
		assert.NotZero(t, merges)
	}
}

func TestShardSizeBoundsMergedShards(t *testing.T) {
	docs := append(mixedLengths(7), document{name: "long", text: randomText(1, 9000, "ab\n")})
	for _, rate := range []int{0, 4} {
		ix := openDir(t, createDir(t, docs, &Options{SampleRate: &rate, ShardSize: 2500, sortSize: 700}))
		shards := ix.Info().Shards
		for _, shard := range shards[:len(shards)-1] {
			assert.InDelta(t, 2470, shard.TextBytes+shard.Documents, 30)
		}
		long := docs[len(docs)-1].text
		requireHolds(t, ix, docs, []byte("ab"), long, long[100:1200], long[3000:6000])
	}
}

func TestCompactMergesAndConvertsEveryKind(t *testing.T) {
	docs := mixedLengths(3)
	for i, from := range kindsOfIndex {
		from.ShardSize = 1500
		dir := createDir(t, docs, &from)
		to := kindsOfIndex[(i+1)%len(kindsOfIndex)]
		to.Convert, to.ShardSize = true, 1500 // so that shards are converted one by one, cuts and all
		before, after, err := Compact(t.Context(), dir, &to)
		require.NoError(t, err)
		require.Equal(t, before, after)
		assert.Equal(t, filesOf(t, createDir(t, docs, &to)), filesOf(t, dir))

		_, after, err = Compact(t.Context(), dir, &Options{Preset: from.Preset, sortSize: 1000})
		require.NoError(t, err)
		assert.Equal(t, 1, after)
		to.ShardSize = 0
		assert.Equal(t, filesOf(t, createDir(t, docs, &to)), filesOf(t, dir))
	}
}

func TestTheLeastBudgetStillCompacts(t *testing.T) {
	docs := mixedLengths(2)
	for _, rate := range []int{0, 4} {
		opts := Options{SampleRate: &rate}
		want := filesOf(t, createDir(t, docs, &opts))
		dir := createDir(t, docs, &Options{SampleRate: &rate, ShardSize: 700})
		_, _, err := Compact(t.Context(), dir, &Options{Memory: opts.MinMemory()})
		require.NoError(t, err)
		assert.Equal(t, want, filesOf(t, dir))
	}
}

func TestMergeJoinsIndexesOfAnyKinds(t *testing.T) {
	var all []document
	var dirs []string
	for i, opts := range kindsOfIndex {
		docs := mixedLengths(uint64(i))
		opts.ShardSize = 3000
		all, dirs = append(all, docs...), append(dirs, createDir(t, docs, &opts))
	}
	reads := []document{{name: "r", text: []byte("acgt"), sequence: true}}
	all, dirs = append(all, reads...), append(dirs, createDir(t, reads, &kindsOfIndex[0]))
	first := filesOf(t, dirs[0])

	out := filepath.Join(t.TempDir(), "out")
	summary, err := Merge(t.Context(), out, &Options{sortSize: 1000}, dirs...)
	require.NoError(t, err)
	assert.Equal(t, len(all), summary.Documents)
	want := filesOf(t, createDir(t, all, &kindsOfIndex[0]))
	assert.Equal(t, want, filesOf(t, out))
	assert.Equal(t, first, filesOf(t, dirs[0]))

	_, err = Merge(t.Context(), out, nil, dirs...)
	require.ErrorIs(t, err, ErrExists)
	_, err = Merge(t.Context(), out, &Options{Replace: true}, out, dirs[1])
	require.ErrorIs(t, err, ErrDuplicate)
	assert.Equal(t, want, filesOf(t, out))

	_, err = Merge(t.Context(), dirs[0], &Options{Replace: true}, dirs...)
	require.NoError(t, err)
	assert.Equal(t, want, filesOf(t, dirs[0]), "an index may be merged into itself")
}

func TestEndingAMergeAtAnyMomentLeavesTheOldIndex(t *testing.T) {
	dir := createDir(t, mixedLengths(1), &Options{ShardSize: 1500})
	_, err := Remove(t.Context(), dir, "d1-5")
	require.NoError(t, err)
	want := filesOf(t, dir)
	for fatal := 1; ; fatal += 1 + fatal/4 {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, _, err := Compact(ctx, dir, &Options{sortSize: 1000, Progress: func(int, int) {
			calls++
			if calls == fatal {
				cancel()
			}
		}})
		cancel()
		if calls < fatal {
			require.NoError(t, err)
			require.Greater(t, fatal, 5)
			return
		}
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, want, filesOf(t, dir))
	}
}

func TestSourcesAndFieldsOutliveCutsAndMerges(t *testing.T) {
	docs := make([]Document, 700)
	for i := range docs {
		docs[i] = Document{Name: fmt.Sprint("c", i%350), Source: fmt.Sprint(i/350, ".fa"), Sequence: true}
		if i%300 > 5 && i < 500 {
			docs[i].Fields = fmt.Appendf(nil, "{\"id\":\n %d}", i)
		}
	}
	dir := filepath.Join(t.TempDir(), "index")
	_, err := Create(t.Context(), dir, &Options{ShardSize: 9000, sortSize: 4000}, func(w *Writer) error {
		for _, d := range docs {
			require.NoError(t, w.BeginDocument(d))
			_, _ = w.Write(bytes.Repeat([]byte("ac"), len(d.Name)*len(d.Name)))
		}
		return nil
	})
	require.NoError(t, err)
	for range 2 {
		ix := openDir(t, dir)
		require.NoError(t, ix.Verify(t.Context()))
		for doc, d := range docs {
			source, err := ix.Source(doc)
			require.NoError(t, err)
			require.Equal(t, d.Source, source)
			fields, err := ix.Fields(doc)
			require.NoError(t, err)
			require.Equal(t, strings.ReplaceAll(string(d.Fields), "\n ", ""), string(fields))
		}
		_, _, err = Compact(t.Context(), dir, nil)
		require.NoError(t, err)
	}

	for _, fields := range []string{"[1]", "{", " ", `{"a":"` + strings.Repeat("x", 1<<20) + `"}`} {
		_, err := Build(t.Context(), nil, func(w *Writer) error { return w.BeginDocument(Document{Name: "d", Fields: []byte(fields)}) })
		assert.ErrorContains(t, err, `the fields of "d"`)
	}
}

func TestAlternatingKindsShareFewShards(t *testing.T) {
	var given []document
	for i := range 100 {
		given = append(given, document{name: fmt.Sprint("d", i), text: randomText(uint64(i), 40+i, "acgt"), sequence: i%2 == 0})
	}
	want := slices.Clone(given)
	slices.SortStableFunc(want[2:], func(a, b document) int { return strings.Compare(fmt.Sprint(b.sequence), fmt.Sprint(a.sequence)) })
	for _, opts := range []Options{{}, {sortSize: 1000}, {sortSize: 1000, ShardSize: 2000}} {
		dir := filepath.Join(t.TempDir(), "index")
		summary, err := Create(t.Context(), dir, &opts, func(w *Writer) error {
			for _, d := range given {
				require.NoError(t, w.BeginDocument(Document{Name: d.name, Sequence: d.sequence}))
				_, _ = w.Write(d.text)
			}
			return nil
		})
		require.NoError(t, err)
		assert.Equal(t, 4+4*min(opts.ShardSize, 1), summary.Shards)
		requireHolds(t, openDir(t, dir), want, []byte("acg"), []byte("ACG"))
	}
}

func TestOnlyABudgetForcesACollection(t *testing.T) {
	forced := func(memory int) uint32 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Build(t.Context(), &Options{Memory: memory}, writing([]document{{text: make([]byte, 530_000)}}))
		require.NoError(t, err)
		runtime.ReadMemStats(&after)
		return after.NumForcedGC - before.NumForcedGC
	}
	assert.Zero(t, forced(0))
	assert.NotZero(t, forced(1<<30))
}

func TestStaleAndDisturbed(t *testing.T) {
	dir := createDir(t, texts("d", "text"), nil)
	long := time.Now().Add(-time.Hour)
	require.NoError(t, os.Chtimes(filepath.Join(dir, "manifest"), long, long))
	ix := openDir(t, dir)
	for range 2 { // the second answer comes from the stamp
		stale, err := ix.Stale()
		require.NoError(t, err)
		assert.False(t, stale || ix.Disturbed())
	}
	_, err := Append(t.Context(), dir, nil, writing(texts("e", "more")))
	require.NoError(t, err)
	stale, err := ix.Stale()
	require.NoError(t, err)
	assert.True(t, stale)
	assert.False(t, ix.Disturbed())
	require.NoError(t, os.Chtimes(filepath.Join(dir, ix.Info().Shards[0].File), long, long))
	assert.True(t, ix.Disturbed())
}

func TestExtractAllKeepsOrderOnAnyThreads(t *testing.T) {
	var docs []document
	var want []byte
	for i := range 400 {
		text := randomText(uint64(i), i%7*i, "abcdefgh\n")
		docs = append(docs, document{name: fmt.Sprint(i), text: text})
		if i != 100 {
			want = append(want, text...)
		}
	}
	dir := createDir(t, docs, &Options{Preset: fmindex.Search, ShardSize: 100_000})
	_, err := Remove(t.Context(), dir, "100")
	require.NoError(t, err)
	for _, threads := range []int{1, 2, 7} {
		var got bytes.Buffer
		require.NoError(t, openDir(t, dir).WithThreads(threads).ExtractAll(t.Context(), &got))
		assert.True(t, bytes.Equal(want, got.Bytes()), "%d threads", threads)
	}
}

func TestOnlyAConversionRewritesAShardOfVersion1(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../../testdata/v1/fused.ossa")))
	state := func() (versions []int, text string) {
		ix, err := Open(dir)
		require.NoError(t, err)
		defer func() { require.NoError(t, ix.Close()) }()
		require.NoError(t, ix.Verify(t.Context()))
		for _, shard := range ix.set.Shards {
			versions = append(versions, shard.Index.Version())
		}
		var all strings.Builder
		require.NoError(t, ix.ExtractAll(t.Context(), &all))
		return versions, all.String()
	}
	_, want := state()
	for version, convert := range []bool{false, true} {
		_, _, err := Compact(t.Context(), dir, &Options{ShardSize: 2000, Convert: convert})
		require.NoError(t, err)
		versions, text := state()
		assert.Equal(t, slices.Repeat([]int{1 + version}, 3), versions)
		assert.Equal(t, want, text)
	}
}
