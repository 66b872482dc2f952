//go:build !race

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// peakResident runs the command and returns the most memory it was seen to have
// held. Its resource usage would count this process's memory too.
func (w workspace) peakResident(arguments string) int {
	cmd := w.shell("exec ossa " + arguments)
	require.NoError(w, cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	peakKiB := 0
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			_, err := fmt.Sscan(rest, &peakKiB)
			require.NoError(w, err)
		}
		select {
		case err := <-done:
			require.NoError(w, err)
			require.Positive(w, peakKiB)
			return peakKiB << 10
		case <-time.After(2 * time.Millisecond):
		}
	}
}

func TestMemoryBoundsResidentSize(t *testing.T) {
	w := newWorkspace(t)
	text := make([]byte, 12<<20) // one shard of it would take over 70 MiB
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	w.write("big", text)
	assert.Less(t, w.peakResident("add idx --memory 64MiB --format raw big"), 64<<20)
	before := len(w.files())
	assert.Less(t, w.peakResident("compact idx --memory 64MiB"), 64<<20)
	assert.Less(t, len(w.files()), before)
}
