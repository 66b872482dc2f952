package search

import (
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The searches are compared with naive ones in package corpus, where they meet
// shards and cuts. These tests are of what cannot be seen from there.

func TestEveryCharacterFitsInALetter(t *testing.T) {
	largest := 0
	for r := range unicode.MaxRune + 1 {
		size := 1
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			size++
		}
		largest = max(largest, size)
	}
	assert.Equal(t, maxFoldings, largest)
}

func TestReverseComplement(t *testing.T) {
	other, err := ReverseComplement([]byte("ACGTRYKMBVDHSWNacgtrykmbvdhswn"))
	require.NoError(t, err)
	assert.Equal(t, "nwsdhbvkmryacgtNWSDHBVKMRYACGT", string(other))
	_, err = ReverseComplement([]byte("AC-T"))
	assert.ErrorContains(t, err, `"-" at offset 2`)
}
