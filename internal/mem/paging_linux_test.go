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
	probe, err := unix.Mmap(-1, 0, os.Getpagesize(), unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_ANON)
	require.NoError(t, err)
	defer func() { require.NoError(t, unix.Munmap(probe)) }()
	if unix.Madvise(probe, unix.MADV_POPULATE_READ) != nil || !isMapped(t, probe) {
		t.Skip("the system maps no page in advance: it is older than Linux 5.14, or emulated")
	}

	var blind, pager Pager
	region.foreign = true
	blind.Attach(region)
	for range 100 {
		blind.Fetch(data[:1])
	}
	assert.False(t, isMapped(t, data[hugePage-1:]))

	region.foreign = false
	pager.Attach(region)
	pager.Fetch(data[hugePage:][:1])
	for range 100 {
		pager.Fetch(data[:1])
		pager.Fetch(data[2*hugePage:][:1])
	}
	assert.True(t, isMapped(t, data[hugePage-1:]))
	assert.False(t, isMapped(t, data[2*hugePage-1:]))
	assert.False(t, isResident(data[3*hugePage-1:][:1]))
}
