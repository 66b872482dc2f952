//go:build unix

package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var release1 = flag.String("release1", "", "a release 1 `command`, with which to write testdata/grep-v1 anew")

// writeGrepTree writes the files that testdata/grep-v1 holds, and returns their
// names. They have no letter past ASCII, on which the C locale and ossa differ.
func (w workspace) writeGrepTree() (names []string) {
	random := rand.New(rand.NewPCG(3, 4))
	text := func(words int, vocabulary string) string {
		choices := strings.Split(vocabulary, ",")
		var b strings.Builder
		for range words {
			b.WriteString(choices[random.IntN(len(choices))])
			if random.IntN(150) == 0 {
				b.WriteString("needle")
			}
		}
		return b.String()
	}
	const words = "pin,PIN,pinpin,spin,a,the,_,7, , , ,\t,-,--,:, — ,"
	for _, file := range [][2]string{
		{"src/main.c", text(1500, words+"\n,\n,\n\n") + "\n"},
		{"src/empty.c", ""},
		{"src/crlf.h", text(400, words+"\r\n,\r\n") + "\r\n"},
		{"src/deep/unended.c", text(200, words+"\n,\n") + "\npin"},
		{"blank", "\n\n\n"},
		{"binary.o", text(600, words+"\x00,\x00\x01,\xff,\n")},
		{"long.txt", "needle\n\n" + strings.Repeat("x ", 5000) + "needle pin" + strings.Repeat(" y", 5000) + "\nneedle\npin\n"},
		{"a name: odd", "the pin\n"},
	} {
		require.NoError(w, os.MkdirAll(filepath.Join(w.dir, filepath.Dir(file[0])), 0o777))
		w.write(file[0], []byte(file[1]))
		names = append(names, file[0])
	}
	return names
}

// outcome returns what a command prints, and then its exit status.
func (w workspace) outcome(command ...string) string {
	cmd := exec.CommandContext(w.Context(), command[0], command[1:]...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = w.dir, append(os.Environ(), "LC_ALL=C", "GORACE=atexit_sleep_ms=0"), &stderr
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		require.NoError(w, err)
	}
	require.Less(w, cmd.ProcessState.ExitCode(), statusError, "%q: %s", command, &stderr)
	return fmt.Sprintf("%s\nstatus %d", out, cmd.ProcessState.ExitCode())
}

// The expressions mean the same to Go and to POSIX, and no alternative of one is the
// start of another, so that both prefer the same match.
var gnuPatterns = [][]string{
	{"pin"}, {"needle"}, {"absent"}, {"pinpin"}, {"—"}, {"the\nneedle"}, {"-e", "--"},
	{"-e", "pin", "-e", "pinpin"}, {"-e", ""}, {"-e", "spin", "-e", ""},
	{"-f", "patterns"}, {"-f", "src/empty.c"}, {"-f", "patterns", "-e", "PIN"},
	{"-E", "ne+dle|spin"}, {"-E", "^pin"}, {"-E", "[A-Z]+_7"}, {"-E", "^$"}, {"-E", "7*"}, {"-E", "the.*pin$"},
	{"-E", "-e", "(pin){2}", "-e", "a7"},
}

var gnuFlags = [][]string{
	{"-i"}, {"-w"}, {"-x"}, {"-v"}, {"-o"}, {"-c"}, {"-l"}, {"-L"}, {"-q"}, {"-h"}, {"-Z"},
	{"-m", "2"}, {"-m0"}, {"--max-count=1"}, {"-1"}, {"-n12"}, {"-C", "0"}, {"-A", "2"}, {"-B1"},
	{"--include", "*.c"}, {"--exclude=*.[ho]"}, {"--exclude", "main.c"}, {"-nHar"},
}

func TestGrepFlagsMeanWhatGNUGrepsDo(t *testing.T) {
	if version, _ := exec.Command("grep", "--version").Output(); !strings.Contains(string(version), "(GNU grep) 3.") {
		t.Skip("GNU grep 3 is not installed")
	}
	w := newWorkspace(t)
	files := w.writeGrepTree()
	w.write("patterns", []byte("needle\nspin\na7"))
	stored, err := filepath.Abs("testdata/grep-v1")
	require.NoError(t, err)
	build := func(command, index string, flags ...string) {
		w.outcome(slices.Concat([]string{command, "build", "--force", "-o", index, "--format", "raw"}, flags, files)...)
	}
	if *release1 != "" {
		build(*release1, stored, "--shard-size", "12000")
	}
	build("ossa", "fast")
	build("ossa", "small", "--preset", "small", "--shard-size", "7000")
	build("ossa", "search", "--preset", "search", "--shard-size", "9000")

	compare := func(args []string, indexes ...string) {
		gnu := []string{"grep", "-aHnF"}
		if slices.Contains(args, "-E") {
			gnu[1] = "-aHn"
		}
		want := w.outcome(slices.Concat(gnu, args, files)...)
		for _, index := range indexes {
			require.Equal(t, want, w.outcome(slices.Concat([]string{"ossa", "grep", index}, args)...), "%s %q", index, args)
		}
	}
	indexes := []string{"fast", "small", "search", stored}
	for i, flags := range gnuFlags {
		compare(slices.Concat(flags, gnuPatterns[0]), indexes[i%len(indexes)])
	}
	random, rounds := rand.New(rand.NewPCG(5, 6)), 3
	if testing.Short() {
		rounds = 1
	}
	for range rounds {
		for _, pattern := range gnuPatterns {
			var args []string
			for range 1 + random.IntN(4) {
				args = append(args, gnuFlags[random.IntN(len(gnuFlags))]...)
			}
			compare(append(args, pattern...), indexes...)
		}
	}
}
