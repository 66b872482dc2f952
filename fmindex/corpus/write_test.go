package corpus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// filesOf returns the content of each file in dir.
func filesOf(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		require.NoError(t, err)
		files[entry.Name()] = string(data)
	}
	return files
}

func TestSameInputGivesSameBytes(t *testing.T) {
	text := randomText(5, 9000, "abc\n")
	want := filesOf(t, createDir(t, []document{{name: "d", text: text}}, &Options{ShardSize: 4000, Threads: 1}))

	dir := filepath.Join(t.TempDir(), "index")
	_, err := Create(t.Context(), dir, &Options{ShardSize: 4000, Threads: 2}, func(w *Writer) error {
		return w.Add("d", iotest.OneByteReader(bytes.NewReader(text)))
	})
	require.NoError(t, err)
	assert.Equal(t, want, filesOf(t, dir))
}

func TestAppendThenCompact(t *testing.T) {
	docs := texts("old", "abracadabra\nabra", "", "cadabra\nabracadabra\nabra")
	dir := createDir(t, docs, &Options{ShardSize: 7, SampleRate: new(2)})
	before := openDir(t, dir)
	stale, err := before.Stale()
	require.NoError(t, err)
	assert.False(t, stale)

	more := append(texts("new", "abra"), document{name: "seq", text: []byte("abraCADabra"), sequence: true})
	summary, err := Append(t.Context(), dir, &Options{ShardSize: 7}, writing(more))
	require.NoError(t, err)
	assert.Equal(t, 2, summary.Documents)
	stale, err = before.Stale()
	require.NoError(t, err)
	assert.True(t, stale)

	all := append(docs[:len(docs):len(docs)], more...)
	patterns := [][]byte{[]byte("abra"), []byte("abracadabra"), []byte("ABRA"), []byte("a\na")}
	shards := len(openDir(t, dir).Info().Shards)
	for _, size := range []int{15, 31, 0} { // the first two merge runs that start and end at cuts
		from, to, err := Compact(t.Context(), dir, &Options{ShardSize: size})
		require.NoError(t, err)
		assert.Equal(t, shards, from)
		assert.Less(t, to, from)
		shards = to
		ix := openDir(t, dir)
		requireHolds(t, ix, all, patterns...)
		newlines, err := ix.set.Newlines(2, len(docs[2].text))
		require.NoError(t, err)
		assert.Equal(t, 2, newlines)
	}
	assert.Equal(t, 2, shards, "one of text and one of sequences")
	requireHolds(t, before, docs, patterns...)
	require.NoError(t, before.Close())
	assert.Equal(t, filesOf(t, createDir(t, all, &Options{SampleRate: new(2)}))["manifest"], filesOf(t, dir)["manifest"])
}

func TestDuplicateNames(t *testing.T) {
	reads := []document{{name: "r1", text: []byte("AC"), sequence: true}, {name: "r2", sequence: true}, {name: "r1", text: []byte("GT"), sequence: true}}
	dir := filepath.Join(t.TempDir(), "index")
	summary, err := Create(t.Context(), dir, nil, writing(reads))
	require.NoError(t, err)
	assert.Equal(t, 1, summary.Repeats)
	assert.Equal(t, "r1", summary.RepeatedName)
	found, err := openDir(t, dir).Lookup(t.Context(), "r1")
	require.NoError(t, err)
	assert.Equal(t, []int{0, 2}, found)

	files := filesOf(t, dir)
	for message, docs := range map[string][]document{
		`"r1" is already in the index`: reads,
		`"r2" is already in the index`: {{name: "fresh"}, reads[1]},
		`"x" is given twice`:           {{name: "x"}, {name: "y"}, {name: "x"}},
		`"z" is given twice`:           {{name: "z"}, {name: "z", sequence: true}},
	} {
		_, err := Append(t.Context(), dir, nil, writing(docs))
		assert.ErrorIs(t, err, ErrDuplicate)
		assert.ErrorContains(t, err, message)
		assert.Equal(t, files, filesOf(t, dir))
	}

	summary, err = Append(t.Context(), dir, &Options{AllowDuplicates: true}, writing(reads))
	require.NoError(t, err)
	assert.Equal(t, 3, summary.Repeats)
}

func TestNumberedNamesCostLittle(t *testing.T) {
	docs := make([]document, 20_000)
	for i := range docs {
		docs[i].name = fmt.Sprint("crawl/2026/part-00017.jsonl.zst:", i+1)
	}
	ix := openDir(t, createDir(t, docs, nil))
	assert.Less(t, ix.Info().Shards[0].NamesBytes, len(docs)/4)
	found, err := ix.Lookup(t.Context(), docs[9999].name)
	require.NoError(t, err)
	assert.Equal(t, []int{9999}, found)
}

func TestRefusalsComeBeforeAnyWork(t *testing.T) {
	root := t.TempDir()
	for _, path := range []string{"file", "photos/cat.jpg", "project/manifest"} {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(root, path)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(root, path), []byte("mine"), 0o666))
	}
	refusal := func(dir string, opts Options) error {
		_, err := Create(t.Context(), dir, &opts, func(*Writer) error {
			t.Errorf("work began in %s", dir)
			return nil
		})
		return err
	}
	assert.ErrorContains(t, refusal(filepath.Join(root, "missing", "x"), Options{}), "does not exist")
	assert.ErrorIs(t, refusal(createDir(t, nil, nil), Options{}), ErrExists)
	assert.ErrorIs(t, refusal(filepath.Join(root, "new"), Options{Memory: 1 << 20}), ErrBudget)
	assert.Error(t, refusal(filepath.Join(root, "new"), Options{SampleRate: new(-1)}))
	assert.NoDirExists(t, filepath.Join(root, "new"))
	for _, path := range []string{"file", "photos", "project"} {
		assert.ErrorContains(t, refusal(filepath.Join(root, path), Options{Replace: true}), "never replaced")
	}
	assert.Equal(t, map[string]string{"cat.jpg": "mine"}, filesOf(t, filepath.Join(root, "photos")))
	assert.Equal(t, map[string]string{"manifest": "mine"}, filesOf(t, filepath.Join(root, "project")))
}

func TestReplaceMendsDamageAndSparesOtherFiles(t *testing.T) {
	docs := texts("d", "some text")
	dir := createDir(t, docs, nil)
	want := filesOf(t, dir)
	for name := range want {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("junk"), 0o666))
	}
	_, err := Create(t.Context(), dir, &Options{Replace: true}, writing(docs))
	require.NoError(t, err)
	assert.Equal(t, want, filesOf(t, dir))

	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes.shard"), []byte("mine"), 0o666))
	_, err = Create(t.Context(), dir, &Options{Replace: true}, writing(texts("e", "other")))
	require.NoError(t, err)
	files := filesOf(t, dir)
	assert.Len(t, files, 4)
	assert.Equal(t, "mine", files["notes.shard"])
}

func TestFailedWriteLeavesNoTrace(t *testing.T) {
	docs := texts("d", "the first document", "the second")
	opts := &Options{ShardSize: 8, Replace: true, AllowDuplicates: true}
	dir := createDir(t, docs, opts)
	want := filesOf(t, dir)
	errInput := errors.New("input failed")

	// Each failure first writes shards with the names of those in the index, and new ones.
	for name, fail := range map[string]func(w *Writer, cancel func()) error{
		"returned":  func(*Writer, func()) error { return errInput },
		"cancelled": func(_ *Writer, cancel func()) error { cancel(); return nil },
		"ignored":   func(w *Writer, _ func()) error { _ = w.Add("x", iotest.ErrReader(errInput)); return nil },
		"long name": func(w *Writer, _ func()) error { _ = w.Begin(strings.Repeat("n", 1<<16+1)); return nil },
	} {
		fresh := filepath.Join(t.TempDir(), "index")
		for _, write := range []func(context.Context, func(*Writer) error) (Summary, error){
			func(ctx context.Context, fill func(*Writer) error) (Summary, error) {
				return Create(ctx, dir, opts, fill)
			},
			func(ctx context.Context, fill func(*Writer) error) (Summary, error) {
				return Append(ctx, dir, opts, fill)
			},
			func(ctx context.Context, fill func(*Writer) error) (Summary, error) {
				return Create(ctx, fresh, opts, fill)
			},
		} {
			ctx, cancel := context.WithCancel(t.Context())
			_, err := write(ctx, func(w *Writer) error {
				require.NoError(t, writing(append(docs[:2:2], texts("e", "something new")...))(w))
				return fail(w, cancel)
			})
			cancel()
			assert.Error(t, err, name)
			assert.Equal(t, want, filesOf(t, dir), name)
			assert.NoDirExists(t, fresh, name)
		}
	}
}

func TestSecondWriterIsRefused(t *testing.T) {
	docs := texts("d", "old text")
	dir := createDir(t, docs, nil)
	_, err := Append(t.Context(), dir, &Options{ShardSize: 4}, func(w *Writer) error {
		require.NoError(t, w.Add("new", strings.NewReader("new text")))
		_, err := Append(t.Context(), dir, nil, writing(nil))
		assert.ErrorIs(t, err, ErrLocked)
		_, err = Create(t.Context(), dir, &Options{Replace: true}, writing(nil))
		assert.ErrorIs(t, err, ErrLocked)
		_, _, err = Compact(t.Context(), dir, nil)
		assert.ErrorIs(t, err, ErrLocked)
		requireHolds(t, openDir(t, dir), docs, []byte("text"))
		return nil
	})
	require.NoError(t, err)
	requireHolds(t, openDir(t, dir), append(docs, document{name: "new", text: []byte("new text")}), []byte("text"))
}

func TestReadersDuringWrites(t *testing.T) {
	dir := createDir(t, texts("d", "needle"), nil)
	written := make(chan error)
	go func() {
		var err error
		for i := 0; i < 15 && err == nil; i++ {
			if _, err = Append(t.Context(), dir, nil, writing(texts(fmt.Sprint(i, "-"), "a needle"))); err == nil {
				_, _, err = Compact(t.Context(), dir, nil)
			}
		}
		written <- err
	}()
	for {
		ix, err := Open(dir)
		require.NoError(t, err)
		count, err := ix.Count([]byte("needle"))
		require.NoError(t, err)
		require.Equal(t, ix.NumDocuments(), count)
		require.NoError(t, ix.Extract(t.Context(), io.Discard, count-1, 0, -1))
		require.NoError(t, ix.Close())
		select {
		case err := <-written:
			require.NoError(t, err)
			return
		default:
		}
	}
}

func TestProgressEndsAtTheWhole(t *testing.T) {
	last := 0
	createDir(t, texts("d", strings.Repeat("text ", 100)), &Options{ShardSize: 200, Progress: func(indexed, given int) {
		assert.GreaterOrEqual(t, indexed, last)
		assert.LessOrEqual(t, indexed, given)
		last = indexed
	}})
	assert.Equal(t, 500, last)
}
