package shards

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type mapMemo struct {
	entries  map[string]Entry
	recalled int
}

func (m *mapMemo) Recall(key string) (Entry, bool) {
	e, ok := m.entries[key]
	if ok {
		m.recalled++
	}
	return e, ok
}

func (m *mapMemo) Remember(key string, e Entry) error {
	m.entries[key] = e
	return nil
}

func TestMemoRecallsOnlyTheSameShard(t *testing.T) {
	m := &mapMemo{entries: map[string]Entry{}}
	for _, c := range []struct {
		documents string // NAME=TEXT, in shards of seven bytes
		sample    int
		sequences bool
		recalled  int
	}{
		{"a=AC b=GT", 2, false, 0},
		{"a=AC b=GT", 2, false, 1},
		{"a=AC b=GA", 2, false, 0},
		{"a=A b=CGT", 2, false, 0},
		{"a=AC c=GT", 2, false, 0},
		{"a=AC b=GT", 3, false, 0},
		{"a=AC b=GT", 2, true, 0},
		{"a=0123456", 2, false, 0},
		{"a=0123456789ABCDE", 2, false, 0}, // the same text, but before a cut
		{"a=0123456789ABCDEF", 2, false, 2},
		{"a=789ABCDEF", 2, false, 1}, // the same text, but first not after a cut
	} {
		build := func(memo Memo) []Entry {
			b, err := NewBuilder(t.Context(), Memory{}, Config{Settings: Settings{SampleRate: c.sample}, ShardSize: 8})
			require.NoError(t, err)
			if memo != nil {
				b.UseMemo(memo)
			}
			for document := range strings.FieldsSeq(c.documents) {
				name, text, _ := strings.Cut(document, "=")
				require.NoError(t, b.Begin([]byte(name), c.sequences))
				_, _ = b.Write([]byte(text)) // Finish repeats any error
			}
			entries, err := b.Finish()
			require.NoError(t, err)
			return entries
		}
		m.recalled = 0
		require.Equal(t, build(nil), build(m), c)
		require.Equal(t, c.recalled, m.recalled, c)
	}
}
