// Package e2e_test runs `ossa serve` as its users do: from a browser, from the
// manual's examples, and by its OpenAPI file. It is a module of its own so that
// users of the library need none of its dependencies.
package e2e_test

import (
	"bufio"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const root = "../../../../.."

var ossa string // the path of the command

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ossa-e2e")
	if err != nil {
		log.Fatal(err)
	}
	ossa = filepath.Join(dir, "ossa.exe")
	status := 1
	out, err := exec.Command("go", "build", "-C", root, "-o", ossa, "./cmd/ossa").CombinedOutput()
	if err != nil {
		fmt.Printf("building ossa: %v\n%s", err, out)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// need returns the path of the first of some programs that is installed. With
// none, a developer skips the test, and CI fails it.
func need(t *testing.T, names ...string) string {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if _, inCI := os.LookupEnv("CI"); inCI {
		t.Fatalf("%s is not on PATH", names[0])
	}
	t.Skipf("%s is not on PATH", names[0])
	return ""
}

// build makes an index of files, and returns its path.
func build(t testing.TB, name string, files map[string]string, flags ...string) string {
	dir := t.TempDir()
	cmd := exec.Command(ossa, append([]string{"build", "-o", name}, flags...)...)
	cmd.Dir = dir
	for _, file := range slices.Sorted(maps.Keys(files)) {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, file)), 0o777))
		require.NoError(t, os.WriteFile(filepath.Join(dir, file), []byte(files[file]), 0o666))
		cmd.Args = append(cmd.Args, file)
	}
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s", out)
	return filepath.Join(dir, name)
}

// ownText returns the project's files that match some globs, by their paths in it.
func ownText(t testing.TB, globs ...string) map[string]string {
	project, files := os.DirFS(root), map[string]string{}
	for _, glob := range globs {
		names, err := fs.Glob(project, glob)
		require.NoError(t, err)
		for _, name := range names {
			text, err := fs.ReadFile(project, name)
			require.NoError(t, err)
			files[name] = string(text)
		}
	}
	return files
}

// serve starts a server on loopback for the length of the test, and returns its URL.
func serve(t testing.TB, args ...string) string {
	cmd := exec.CommandContext(t.Context(), ossa, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	line, _ := bufio.NewReader(stderr).ReadString('\n')
	_, address, found := strings.Cut(line, " at http://")
	require.True(t, found, line)
	return "http://" + strings.TrimSuffix(address, "/\n")
}
