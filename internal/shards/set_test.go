package shards

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func buildInto(t testing.TB, store Store, config Config, names, texts []string, sequences bool) []Entry {
	b, err := NewBuilder(t.Context(), store, config)
	require.NoError(t, err)
	for i, text := range texts {
		require.NoError(t, b.Begin(Document{Name: names[i], Sequence: sequences}))
		_, err := b.Write([]byte(text))
		require.NoError(t, err)
	}
	entries, err := b.Finish()
	require.NoError(t, err)
	return entries
}

// buildTexts indexes documents that are named by their text.
func buildTexts(t testing.TB, sampleRate, shardSize int, texts ...string) (*Manifest, Memory) {
	files, config := Memory{}, Config{Settings: Settings{SampleRate: sampleRate}, ShardSize: shardSize}
	return &Manifest{Settings: config.Settings, Entries: buildInto(t, files, config, texts, texts, false)}, files
}

// queryEverything expects errors or answers, and no panic.
func queryEverything(t *testing.T, s *Set) {
	_ = s.Verify(t.Context(), 2)
	_, _ = s.CountAll(t.Context(), [][]byte{[]byte("abra"), make([]byte, 2*nearMargin)})
	for doc := range s.Documents {
		_, _ = s.Name(doc)
		_, _ = s.Source(doc)
		_, _ = s.Fields(doc)
		text, err := io.ReadAll(s.Document(doc))
		if err == nil {
			_, _ = s.Newlines(doc, len(text))
		}
	}
}

func occurrences(texts []string, pattern string) int {
	count := 0
	for _, text := range texts {
		for i := range len(text) {
			if strings.HasPrefix(text[i:], pattern) {
				count++
			}
		}
	}
	return count
}

func TestWindowsOwnEachCrossingOnce(t *testing.T) {
	const text = "abcdefghijklmnopq"
	for _, sampleRate := range []int{0, 4} {
		m, files := buildTexts(t, sampleRate, 5, "0", text, "1")
		s, err := Open(m, files)
		require.NoError(t, err)
		for start := range len(text) {
			for end := start + 1; end <= len(text); end++ {
				owners := 0
				for i, shard := range s.Shards {
					inside, err := shard.Index.Count([]byte(text[start:end]))
					require.NoError(t, err)
					owners += inside
					w, err := s.Window(i, end-start-1)
					require.NoError(t, err)
					require.Contains(t, text, string(w.Text))
					if at := strings.Index(string(w.Text), text[start:end]); at >= 0 && w.Owns(at, at+end-start) {
						owners++
						require.Equal(t, start, shard.Global(shard.WindowHit(&w, at)).Offset)
					}
				}
				require.Equal(t, 1, owners, text[start:end])
			}
		}
	}
}

// Workers build and count on their own, and share only files and JSON.
func TestSeparateBuildersAndCounters(t *testing.T) {
	groups := [][]string{{strings.Repeat("abcab", 1500), "cab"}, {"", strings.Repeat("ab", 2000)}}
	dir := t.TempDir()
	change, err := Create(dir, false)
	require.NoError(t, err)
	defer change.Close()
	m := &Manifest{Settings: Settings{SampleRate: 8}}
	for i, texts := range groups {
		entries := buildInto(t, change, Config{Settings: m.Settings, ShardSize: 1500}, []string{fmt.Sprint(i, "a"), fmt.Sprint(i, "b")}, texts, false)
		message, err := json.Marshal(entries)
		require.NoError(t, err)
		var received []Entry
		require.NoError(t, json.Unmarshal(message, &received))
		m.Entries = append(m.Entries, received...)
	}
	require.NoError(t, change.Commit(t.Context(), m))

	for _, pattern := range []string{"ab", "bca", strings.Repeat("ab", 900), strings.Repeat("abcab", 1000)} {
		sum := 0
		for i, e := range m.Entries {
			fetch := func(name string) (string, error) {
				if len(pattern) < nearMargin && strings.HasSuffix(name, shardSuffix) {
					assert.Equal(t, e.ShardFile(), name, "a short pattern needs no other shard")
				}
				return filepath.Join(dir, name), nil
			}
			part, err := OpenRange(m, Local(fetch), i, i+1)
			require.NoError(t, err)
			counts, err := part.CountAll(t.Context(), [][]byte{[]byte(pattern)})
			require.NoError(t, err)
			sum += counts[0]
			require.NoError(t, part.Close())
		}
		assert.Equal(t, occurrences(append(groups[0], groups[1]...), pattern), sum)
	}
}

func TestNameCheckInSeveralPasses(t *testing.T) {
	names := make([]string, 5000)
	for i := range names {
		names[i] = fmt.Sprint("read", i%4000)
	}
	for _, memory := range []int{0, 10_000} {
		files := Memory{}
		check := NameCheck{Files: files, Memory: memory, Entries: buildInto(t, files, Config{ShardSize: 2000}, names, make([]string, len(names)), true)}
		repeats, err := check.Run(t.Context())
		require.NoError(t, err)
		assert.Equal(t, Repeats{Count: 1000, Example: "read0"}, repeats)

		check.Old = 1
		_, err = check.Run(t.Context())
		assert.ErrorIs(t, err, ErrDuplicate)
	}
}

func TestNextWriteClearsLeftovers(t *testing.T) {
	dir := t.TempDir()
	leftovers := []string{lockName, "ossa.tmp", "ossa.17.tmp", "ossa-scratch-1"}
	for _, suffix := range []string{shardSuffix, namesSuffix, removedSuffix, notesSuffix} {
		leftovers = append(leftovers, strings.Repeat("0", idDigits)+suffix)
	}
	for _, start := range []func() (*Change, error){
		func() (*Change, error) { return Create(dir, false) },
		func() (*Change, error) { return Create(dir, true) },
		func() (*Change, error) { c, _, err := Amend(dir); return c, err },
	} {
		for _, name := range leftovers {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("partial"), 0o666))
		}
		change, err := start()
		require.NoError(t, err)
		for _, name := range leftovers[1:] {
			assert.NoFileExists(t, filepath.Join(dir, name), "space is freed before the work")
		}
		require.NoError(t, change.Commit(t.Context(), new(Manifest)))
		change.Close()
		assert.NoFileExists(t, filepath.Join(dir, lockName))
	}
}
