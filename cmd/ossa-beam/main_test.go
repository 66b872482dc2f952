package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The test binary plays several parts, chosen by roleVariable.
const (
	roleVariable = "OSSA_BEAM_TEST_ROLE"
	ossaVariable = "OSSA_BEAM_TEST_OSSA" // the path of the local command, whose answers are the reference
	peakVariable = "OSSA_BEAM_TEST_PEAK" // the file in which a command notes its peak memory
)

// noNamespace is why the tests could not have a network of their own.
var noNamespace error

func TestMain(m *testing.M) {
	switch os.Getenv(roleVariable) {
	case "command":
		must(checkIsolated())
		main()
		if path := os.Getenv(peakVariable); path != "" {
			recordPeak(path)
		}
	case "prism":
		must(checkIsolated())
		servePrism()
	case "probe":
		must(raiseLoopback())
	case "tests":
		must(raiseLoopback())
		os.Exit(m.Run())
	default:
		os.Exit(runIsolated(m))
	}
}

func must(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// recordPeak notes the most memory that this process has held. Its resource
// usage would count its parent's too.
func recordPeak(path string) {
	status, err := os.ReadFile("/proc/self/status")
	must(err)
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	must(os.WriteFile(path, []byte(peak), 0o666))
}

func self(ctx context.Context, role string, args ...string) *exec.Cmd {
	path, err := os.Executable()
	must(err)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = append(os.Environ(), roleVariable+"="+role)
	tieToParent(cmd)
	return cmd
}

// runIsolated runs the tests again in a network namespace with only loopback,
// because Prism listens on every interface.
func runIsolated(m *testing.M) int {
	probe := self(context.Background(), "probe")
	if noNamespace = isolate(probe); noNamespace == nil {
		noNamespace = probe.Run()
	}
	if noNamespace != nil {
		return m.Run()
	}
	dir, err := os.MkdirTemp("", "ossa-beam-test-")
	must(err)
	defer func() { _ = os.RemoveAll(dir) }()
	ossa := filepath.Join(dir, "ossa")
	build := exec.Command("go", "build", "-C", "../..", "-o", ossa, "./cmd/ossa")
	tests := self(context.Background(), "tests", os.Args[1:]...)
	tests.Env = append(tests.Env, ossaVariable+"="+ossa, "TMPDIR="+dir)
	must(isolate(tests))
	for _, cmd := range []*exec.Cmd{build, tests} {
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Run(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			return 1
		}
	}
	return 0
}

func checkIsolated() error {
	interfaces, err := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagUp != 0 && i.Flags&net.FlagLoopback == 0 {
			return fmt.Errorf("the interface %s is up, and Prism would listen on it", i.Name)
		}
	}
	return err
}

// workspace is a directory in which a test runs commands.
type workspace struct {
	*testing.T
	dir string
	env []string
}

func requireIsolated(t *testing.T) {
	if noNamespace != nil {
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("Prism listens on every interface, so it is run only in a network namespace, and none can be made: %v", noNamespace)
	}
	require.NoError(t, checkIsolated())
}

func newWorkspace(t *testing.T) *workspace {
	requireIsolated(t)
	t.Parallel()
	dir := t.TempDir()
	return &workspace{T: t, dir: dir, env: []string{bucketsVariable + "=" + dir}}
}

func (w *workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w *workspace) write(name, content string) {
	require.NoError(w, os.MkdirAll(filepath.Dir(w.path(name)), 0o777))
	require.NoError(w, os.WriteFile(w.path(name), []byte(content), 0o666))
}

func (w *workspace) read(name string) string {
	data, err := os.ReadFile(w.path(name))
	require.NoError(w, err)
	return string(data)
}

func (w *workspace) glob(pattern string) []string {
	paths, err := filepath.Glob(w.path(pattern))
	require.NoError(w, err)
	for i := range paths {
		paths[i] = strings.TrimPrefix(paths[i], w.dir+"/")
	}
	return paths
}

// command returns ossa-beam with the space-separated arguments of line.
func (w *workspace) command(line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(w.Context(), time.Minute)
	w.Cleanup(cancel)
	cmd := self(ctx, "command", strings.Fields(line)...)
	cmd.Dir, cmd.Env = w.dir, append(cmd.Env, w.env...)
	return cmd
}

// beam runs ossa-beam, and returns what it printed.
func (w *workspace) beam(line string) string {
	w.Helper()
	output, err := w.command(line).CombinedOutput()
	require.NoError(w, err, "ossa-beam %s\n%s", line, output)
	return string(output)
}

// beamFails is beam for a command that must end with the status of an error.
func (w *workspace) beamFails(line string) string {
	w.Helper()
	output, err := w.command(line).CombinedOutput()
	exit, ok := errors.AsType[*exec.ExitError](err)
	require.True(w, ok && exit.ExitCode() == statusError, "ossa-beam %s: %v\n%s", line, err, output)
	require.NotContains(w, string(output), "panic:")
	return string(output)
}

// ossa runs the local command, and returns its standard output.
func (w *workspace) ossa(args ...string) string {
	w.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(os.Getenv(ossaVariable), args...)
	cmd.Dir, cmd.Stderr = w.dir, &stderr
	output, err := cmd.Output()
	require.NoError(w, err, "ossa %q\n%s", args, &stderr)
	return string(output)
}

// snapshot returns the content of every file below dir.
func snapshot(t testing.TB, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files[strings.TrimPrefix(path, dir)] = string(data)
		return err
	}))
	return files
}
