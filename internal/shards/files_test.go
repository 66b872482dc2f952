package shards

import (
	"bytes"
	"context"
	"io"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// writes records each write that is not empty.
type writes []string

func (w *writes) Write(p []byte) (int, error) {
	if len(p) > 0 {
		*w = append(*w, string(p))
	}
	return len(p), nil
}

func TestACopyWritesWholeUnits(t *testing.T) {
	for text, want := range map[string]writes{"": nil, "ab": {"ab"}, "abcdef": {"abc", "def"}, "abcdefg": {"abc", "def", "g"}} {
		var got writes
		size, err := copyAll(t.Context(), &got, iotest.OneByteReader(strings.NewReader(text)), 3)
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Equal(t, len(text), size)
	}
}

func TestACopyEndsAtAnyFailure(t *testing.T) {
	_, err := copyAll(t.Context(), io.Discard, io.MultiReader(strings.NewReader("abcd"), iotest.ErrReader(syscall.EIO)), 3)
	assert.ErrorIs(t, err, syscall.EIO)

	reader, full := io.Pipe()
	require.NoError(t, reader.CloseWithError(syscall.ENOSPC))
	for _, text := range []string{"ab", "abcd"} {
		_, err = copyAll(t.Context(), full, strings.NewReader(text), 3)
		assert.ErrorIs(t, err, syscall.ENOSPC)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = copyAll(ctx, io.Discard, bytes.NewReader(nil), 3)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestOnlyALargeShardWithSparseSamplesIsCopiedInHugeUnits(t *testing.T) {
	const small, huge = 64 << 10, 2 << 20
	for _, c := range []struct{ text, sampleRate, want int }{{1 << 20, 32, small}, {40 << 20, 32, huge}, {40 << 20, 0, huge}, {40 << 20, 4, small}} {
		p := operand{Entry: Entry{ID: "id", TextBytes: c.text}, settings: Settings{SampleRate: c.sampleRate}}
		assert.Equal(t, c.want, p.unitOf(p.ShardFile()), "%+v", c)
		assert.Equal(t, small, p.unitOf(p.NamesFile()))
	}
}
