package words

import (
	"io"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSplit(t *testing.T) {
	sequence, v, err := Split(strings.NewReader("to be, or not_2 be: To be"))
	require.NoError(t, err)
	assert.Equal(t, []uint32{0, 1, 2, 3, 1, 4, 1}, sequence)
	assert.Equal(t, []string{"to", "be", "or", "not_2", "To"}, v.Words)
	assert.Equal(t, []uint64{1, 3, 1, 1, 1}, v.Counts)
}

func TestAgainstRegexp(t *testing.T) {
	random := make([]byte, 200_000)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(random)
	for _, text := range []string{"", " \x00", string(random), strings.Repeat("a", 200_000) + " b"} {
		want := regexp.MustCompile(`[A-Za-z0-9_]+`).FindAllString(text, -1)
		for _, r := range []io.Reader{strings.NewReader(text), iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(text)))} {
			sequence, v, err := Split(r)
			require.NoError(t, err)
			var got []string
			for _, number := range sequence {
				got = append(got, v.Words[number])
			}
			assert.Equal(t, want, got)
			assert.Len(t, v.Words, len(slices.Compact(slices.Sorted(slices.Values(want)))))
		}
	}
}

func TestReadError(t *testing.T) {
	_, err := Count(io.MultiReader(strings.NewReader("a b"), iotest.ErrReader(io.ErrUnexpectedEOF)))
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
