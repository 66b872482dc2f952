package mem

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// isMapped reports whether the page of b's first byte is in the process's page table.
func isMapped(t *testing.T, b []byte) bool {
	pagemap, err := os.Open("/proc/self/pagemap")
	require.NoError(t, err)
	defer func() { _ = pagemap.Close() }()
	var entry [8]byte
	_, err = pagemap.ReadAt(entry[:], int64(address(b))/int64(os.Getpagesize())*8)
	require.NoError(t, err)
	const present = 1 << 63
	return binary.NativeEndian.Uint64(entry[:])&present != 0
}

func TestAPagerMapsOnlyWhatIsInMemoryAndOftenAskedFor(t *testing.T) {
	// The first two huge pages are written, and so cached. The rest is a hole, which is not.
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, make([]byte, 2*hugePage+os.Getpagesize()), 0o644))
	require.NoError(t, os.Truncate(path, 16*hugePage))
	region, err := Map(path)
	require.NoError(t, err)
	defer func() { require.NoError(t, region.Close()) }()
	data := region.Bytes()
	if err := unix.Madvise(data[15*hugePage:][:0], unix.MADV_POPULATE_READ); err != nil {
		t.Skip("Linux is older than 5.14")
	}

	var pager Pager
	pager.MapAround(region)
	pager.Fetch(data[hugePage:][:1])
	for range 100 {
		pager.Fetch(data[:1])
		pager.Fetch(data[2*hugePage:][:1])
	}
	assert.True(t, isMapped(t, data[hugePage-1:]))
	assert.False(t, isMapped(t, data[2*hugePage-1:]))
	assert.False(t, isResident(data[3*hugePage-1:][:1]))
}
