package machine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDescriptionLeavesOutUnknownCaches(t *testing.T) {
	d := Description{CPU: "Z80", Cores: 1, L2: 1 << 20, OS: "cpm", Arch: "z80", Go: "go1"}
	assert.Equal(t, "Z80, 1 core, L2 1.0 MiB, cpm/z80, go1", d.String())
	assert.Equal(t, 1<<20, d.LastLevelCache())
}

func TestTheChaseVisitsEveryLine(t *testing.T) {
	const lines = 1000
	words := make([]uint32, lines*wordsPerLine)
	link(words)
	seen := map[uint32]bool{}
	for at := uint32(0); !seen[at]; at = words[at] {
		seen[at] = true
	}
	assert.Len(t, seen, lines)
}

func TestMeasureMemoryRoundsToLines(t *testing.T) {
	for size, want := range map[int]int{-1: 64, 0: 64, 130: 128, 4 << 20: 4 << 20} {
		m, err := MeasureMemory(size)
		require.NoError(t, err)
		assert.Equal(t, want, m.Bytes)
	}
}

func TestNowCountsASleep(t *testing.T) {
	start := Now()
	time.Sleep(2 * time.Millisecond)
	assert.GreaterOrEqual(t, Now()-start, time.Millisecond)
}
