package shards

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type mapMemo map[int]Note

func (m mapMemo) Recall(number int) (Note, bool) {
	n, ok := m[number]
	return n, ok
}

func (m mapMemo) Remember(number int, n Note) error {
	m[number] = n
	return nil
}

// buildSpelled builds documents written NAME=TEXT, or NAME>TEXT for sequences.
// It also reports whether it sorted anything.
func buildSpelled(t *testing.T, documents string, config Config, memo Memo) (entries []Entry, sorted bool, err error) {
	config.Progress = func(int, int) { sorted = true }
	b, err := NewBuilder(t.Context(), NewWorkspace(t.TempDir()), config)
	require.NoError(t, err)
	if memo != nil {
		b.UseMemo(memo)
	}
	for document := range strings.FieldsSeq(documents) {
		at := strings.IndexAny(document, "=>")
		_ = b.BeginGrouped(Document{Name: document[:at], Sequence: document[at] == '>'}) // Finish repeats any error
		_, _ = b.Write([]byte(document[at+1:]))
	}
	entries, err = b.Finish()
	return entries, sorted, err
}

func TestMemoSparesEverySort(t *testing.T) {
	const documents = "a=0123456789ABCDEFGHIJ s>ACGT b=01 t>GGTTAACCGGTTAACC c=2345 u>A d=6789ABCDEFGHIJKLMNOP"
	config, memo := Config{Settings: Settings{SampleRate: 2}, SortSize: 7, ShardSize: 18}, mapMemo{}
	want, _, err := buildSpelled(t, documents, config, nil)
	require.NoError(t, err)
	for _, sorts := range []bool{true, false} {
		got, sorted, err := buildSpelled(t, documents, config, memo)
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Equal(t, sorts, sorted)
	}
	assert.Len(t, memo, len(want))
}

func TestMemoPassesOffNoOtherShard(t *testing.T) {
	config, memo := Config{Settings: Settings{SampleRate: 2}, ShardSize: 8}, mapMemo{}
	_, _, err := buildSpelled(t, "a=AC b=GT c=0123456", config, memo)
	require.NoError(t, err)
	for documents, number := range map[string]int{
		"a=AC b=GA": 0, "a=A b=CGT": 0, "a=AC x=GT": 0, "a>AC b>GT": 0, "a=AC": 0,
		"a=AC b=GT c=0123457":  1,
		"a=AC b=GT c=01234567": 1, // the same text, but before a cut
	} {
		_, _, err := buildSpelled(t, documents, config, memo)
		stale, ok := errors.AsType[*StaleNoteError](err)
		require.True(t, ok, documents)
		assert.Equal(t, number, stale.Number, documents)
	}
	config.SampleRate++
	_, _, err = buildSpelled(t, "a=AC b=GT", config, memo)
	assert.ErrorAs(t, err, new(*StaleNoteError))
}
