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

	"github.com/ossa/ossa/fmindex/corpus"
)

// peakResident runs the command, which must end with a status, and returns the most
// memory it was seen to have held. Its resource usage would count this process's too.
func (w workspace) peakResident(status int, arguments string) int {
	cmd := w.shell("exec ossa " + arguments)
	require.NoError(w, cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	peakKiB := 0
	for {
		state, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
		if _, rest, found := strings.Cut(string(state), "VmHWM:"); found {
			_, err := fmt.Sscan(rest, &peakKiB)
			require.NoError(w, err)
		}
		select {
		case err := <-done:
			require.Equal(w, status, cmd.ProcessState.ExitCode(), "%s: %v", arguments, err)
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
	assert.Less(t, w.peakResident(0, "add idx --memory 64MiB --format raw big"), 64<<20)
	before := len(w.files())
	assert.Less(t, w.peakResident(0, "compact idx --memory 64MiB"), 64<<20)
	assert.Less(t, len(w.files()), before)
}

// The manual's bound is 30 bytes for each step of the limit, and 100 MB for a thread
// that reads text. Kept whole, these automata or their strings would take gigabytes.
func TestAnExpressionIsAnsweredOrRefusedInBoundedMemory(t *testing.T) {
	const fewSteps = 1_000_000
	w := newWorkspace(t)
	text := make([]byte, 2<<20)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range text {
		text[i] = "ab"[random.IntN(2)]
	}
	w.write("ab", text)
	w.run("ossa build -o sampled ab && ossa build -o counting --sample 0 ab")
	for _, c := range []struct {
		query         string
		steps, status int
	}{
		{`sampled '[ab]{40}a[ab]*?b'`, fewSteps, statusError},
		{`sampled --list '[ab]{1,200}'`, corpus.DefaultWorkLimit, statusError},
		{`counting '((a|b){1,30}){1,30}abba'`, fewSteps, statusError},
		{`sampled '(a+b+)+'`, fewSteps, 0},
		{`sampled '[\pL\pN]{12}'`, fewSteps, 0},
	} {
		peak := w.peakResident(c.status, fmt.Sprintf("count -E --threads 1 --work-limit %d %s", c.steps, c.query))
		assert.Less(t, peak, 30*c.steps+100_000_000, c.query)
	}
}
