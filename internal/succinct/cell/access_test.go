package cell

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAccessReturnsEachDigit(t *testing.T) {
	for w := Width(1); w <= MaxWidth; w++ {
		digits, run, _ := encodeRandom(w, 1000, 1<<w)
		for pos, want := range digits {
			require.Equal(t, int(want), Access(run, w, pos), "width %d, position %d", w, pos)
		}
	}
}
