package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// One process is driver, runner and worker here, and all must fit.
func TestBuildKeepsToItsMemory(t *testing.T) {
	const budget = 200 << 20
	w := newWorkspace(t)
	block := randomText(1, "abcdefgh \n", 1<<16)
	for i := range 4 { // in one shard, these would take twice the budget
		w.write(fmt.Sprint("in/", i), strings.Repeat(block, 256))
	}
	w.env = append(w.env, peakVariable+"="+w.path("peak"))
	w.beam(fmt.Sprint("build --input in -o idx --memory ", budget))

	var peakKiB int
	_, err := fmt.Sscan(w.read("peak"), &peakKiB)
	require.NoError(t, err)
	assert.Less(t, peakKiB<<10, budget)
	t.Logf("peak %d MiB", peakKiB>>10)
	assert.Equal(t, "1024", strings.Fields(w.ossa("count", "idx", "--", block[:100]))[0])
}
