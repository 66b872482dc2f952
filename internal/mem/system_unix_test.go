//go:build unix

package mem

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMapAfreshDropsJustItsPages(t *testing.T) {
	region, err := Allocate(3 * hugePage)
	require.NoError(t, err)
	data := region.Bytes()
	copy(data, bytes.Repeat([]byte{1}, len(data)))
	middle := wholeHugePages(data[1 : len(data)-1])
	require.NoError(t, mapAfresh(middle))
	require.Equal(t, len(middle), bytes.Count(middle, []byte{0}))
	require.Equal(t, len(data)-len(middle), bytes.Count(data, []byte{1}))
	require.NoError(t, region.Close())
}
