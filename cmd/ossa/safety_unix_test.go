//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// workspace is a directory in which to run the command as a process. It starts
// with the index "idx" of one needle, and the file "more.txt" of a thousand.
type workspace struct {
	*testing.T
	dir string
}

func newWorkspace(t *testing.T) workspace {
	w := workspace{t, t.TempDir()}
	var more []byte
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		more = fmt.Appendf(more, "needle %x %x\n", random.Uint64(), random.Uint64())
	}
	w.write("one.txt", []byte("a needle"))
	w.write("more.txt", more)
	w.run("ossa build -o idx one.txt")
	return w
}

func (w workspace) write(name string, data []byte) {
	require.NoError(w, os.WriteFile(filepath.Join(w.dir, name), data, 0o666))
}

func (w workspace) shell(script string) *exec.Cmd {
	cmd := exec.CommandContext(w.Context(), "sh", "-c", script)
	cmd.Dir, cmd.Env = w.dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return cmd
}

func (w workspace) run(script string) string {
	out, err := w.shell(script).CombinedOutput()
	require.NoError(w, err, "%s: %s", script, out)
	return string(out)
}

func (w workspace) files() []string {
	names, err := filepath.Glob(filepath.Join(w.dir, "idx", "*"))
	require.NoError(w, err)
	return names
}

func (w workspace) needles() string {
	count, _, _ := strings.Cut(w.run("ossa verify idx >/dev/null && ossa count idx needle"), "\t")
	return count
}

// startStalledAdd returns an add that has written shards and waits for more input.
func (w workspace) startStalledAdd(stderr io.Writer) *exec.Cmd {
	before := len(w.files())
	add := w.shell("exec ossa add idx --shard-size 100KB --format raw -")
	add.Stderr = stderr
	stdin, err := add.StdinPipe()
	require.NoError(w, err)
	require.NoError(w, add.Start())
	for len(w.files()) < before+3 {
		_, err = stdin.Write(bytes.Repeat([]byte("needle, "), 8000))
		require.NoError(w, err)
	}
	return add
}

func TestKillAtAnyMoment(t *testing.T) {
	w := newWorkspace(t)
	w.run("cp -r idx whole && cp -r idx cut && ossa add cut --shard-size 4KB more.txt")
	for _, c := range []struct{ start, write, before, after string }{
		{"whole", "add idx --shard-size 4KB more.txt", "1", "1001"},
		{"whole", "build --force -o idx --shard-size 4KB more.txt", "1", "1000"},
		{"cut", "compact idx --shard-size 9KB", "1001", "1001"},
		{"cut", "merge --force -o idx --allow-duplicates --shard-size 20KB idx whole", "1001", "1002"},
		{"cut", "remove idx more.txt", "1001", "1"},
		{"whole", "update idx --shard-size 9KB more.txt", "1", "1001"},
	} {
		reset := "rm -r idx && cp -r " + c.start + " idx"
		w.run(reset)
		begun := time.Now()
		w.run("ossa " + c.write)
		whole := time.Since(begun)

		const moments = 8
		for moment := range time.Duration(moments) {
			w.run(reset)
			writer := w.shell("exec ossa " + c.write)
			require.NoError(t, writer.Start())
			time.Sleep(whole * (moment + 1) / moments)
			_ = writer.Process.Kill() // it may have finished
			_ = writer.Wait()
			assert.Contains(t, []string{c.before, c.after}, w.needles(), c.write)
		}
	}
}

func TestSecondWriterAndLeftovers(t *testing.T) {
	w := newWorkspace(t)
	add := w.startStalledAdd(nil)
	assert.Contains(t, w.run("! ossa add idx more.txt"), "another process is writing")
	assert.Equal(t, "1", w.needles())

	require.NoError(t, add.Process.Kill())
	require.Error(t, add.Wait())
	assert.Equal(t, "1", w.needles())
	w.run("ossa add idx more.txt")
	assert.Equal(t, "1001", w.needles())
	assert.Len(t, w.files(), 6, "a manifest, the notes, and two files a shard")
}

func TestInterruptUndoesTheWrite(t *testing.T) {
	w := newWorkspace(t)
	before := w.files()
	var stderr strings.Builder
	add := w.startStalledAdd(&stderr)
	require.NoError(t, add.Process.Signal(syscall.SIGINT))
	require.Error(t, add.Wait())
	assert.Equal(t, statusInterrupted, add.ProcessState.ExitCode())
	assert.Equal(t, "ossa: interrupted\n", stderr.String())
	assert.Equal(t, before, w.files())
	assert.Equal(t, "1", w.needles())
}

func TestFailedDiskWrite(t *testing.T) {
	w := newWorkspace(t)
	before := w.files()
	assert.Contains(t, w.run("ulimit -f 8; ! ossa add idx more.txt"), "file too large")
	assert.Equal(t, before, w.files())
	assert.Equal(t, "1", w.needles())
}

func TestFullDisk(t *testing.T) {
	w := newWorkspace(t)
	const onSmallDisk = `mkdir -p disk && unshare -rm sh -c 'mount -t tmpfs -o size=64k tmpfs disk && %s'`
	if w.shell(fmt.Sprintf(onSmallDisk, "true")).Run() != nil {
		t.Skip("cannot mount a small file system in a namespace of its own")
	}
	out := w.run(fmt.Sprintf(onSmallDisk, "cp -r idx disk && ! ossa add disk/idx --shard-size 1KB more.txt && diff -r idx disk/idx"))
	assert.Contains(t, out, "no space left on device\nfree some space")
}

func TestADiskThatFillsDuringAMerge(t *testing.T) {
	w := newWorkspace(t)
	w.run("for i in $(seq 20); do cat more.txt; done >large.txt && ossa add idx large.txt && ossa add idx more.txt")
	before := w.files()
	assert.Contains(t, w.run("ulimit -f 100; ! ossa compact idx"), "file too large")
	assert.Equal(t, before, w.files())
	assert.Equal(t, "21001", w.needles())
}

func TestTheIndexIsSkippedUnderAnotherName(t *testing.T) {
	w := newWorkspace(t)
	w.run("mkdir src && cp one.txt src")
	build := "ossa build -o SRC/idx src"
	if _, err := os.Stat(filepath.Join(w.dir, "SRC")); err != nil { // names here have case
		const withAlias = `mkdir -p SRC && unshare -rm sh -c 'mount --bind src SRC && %s'`
		if w.shell(fmt.Sprintf(withAlias, "true")).Run() != nil {
			t.Skip("cannot mount a directory twice in a namespace of its own")
		}
		build = fmt.Sprintf(withAlias, build)
	}
	assert.Contains(t, w.run(build), "skipped src/idx: the index itself")
	assert.Equal(t, "src/one.txt\n", w.run("ossa docs src/idx"))
}

func TestFewFileDescriptors(t *testing.T) {
	w := newWorkspace(t)
	for i := range 300 {
		w.write(fmt.Sprint("part", i), []byte("needle"))
	}
	w.run("ulimit -n 64; ossa add idx --shard-size 28 part*")
	assert.Equal(t, "301\tneedle\n", w.run("ulimit -n 64; ossa count idx needle"))
}

func TestClosedPipeIsQuiet(t *testing.T) {
	w := newWorkspace(t)
	w.write("many.txt", bytes.Repeat([]byte("e\n"), 100_000))
	w.run("ossa add idx many.txt")
	for _, query := range []string{"locate idx e", "count idx -f many.txt", "extract idx"} {
		for _, signals := range []string{"", "trap '' PIPE; "} {
			assert.Len(t, w.run(signals+"ossa "+query+" | head -c 1"), 1, signals+query)
		}
	}
}

func TestFailedOutputIsAnError(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("there is no /dev/full")
	}
	w := newWorkspace(t)
	for _, query := range []string{"locate idx e", "count idx e", "extract idx", "info idx", "verify idx"} {
		assert.Contains(t, w.run("! ossa "+query+" >/dev/full"), "no space left", query)
	}
}
