package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// onTerminal returns what a script writes to a pseudo-terminal.
func (w workspace) onTerminal(script string) string {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		w.Skip("no pseudo-terminal:", err)
	}
	defer func() { _ = screen.Close() }()
	require.NoError(w, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	require.NoError(w, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(w, err)

	cmd := w.shell("export TERM=xterm NO_COLOR=; " + script)
	cmd.Stdout = terminal
	require.NoError(w, cmd.Start())
	require.NoError(w, terminal.Close())
	shown, _ := io.ReadAll(screen) // ends with EIO when the script has gone
	require.NoError(w, cmd.Wait())
	return strings.ReplaceAll(string(shown), "\r\n", "\n")
}

func TestTheBarCoversMerging(t *testing.T) {
	w := newWorkspace(t)
	shown := w.onTerminal("ossa add idx more.txt 2>&1 && ossa compact idx 2>&1")
	assert.Regexp(t, `(?s)indexing.*indexed 1 document.*merging.*merged 2 shards`, shown)
}

func TestSearchesOnATerminal(t *testing.T) {
	w := newWorkspace(t)
	w.write("a\x1b\nb", []byte("\x1b[2J\tpin\x07 \u009b\xff é\r\n"))
	w.write("long", []byte(strings.Repeat("x", 1<<20)+"pen"+strings.Repeat("y", 1<<20)))
	w.run("ossa build -o tty --format raw a?*b long")

	const plain = `a\x1b\x0ab:1:\x1b[2J` + "\t" + `pin\x07 \xc2\x9b\xff é\x0d` + "\n"
	assert.Equal(t, plain, w.onTerminal("NO_COLOR=1 ossa grep tty pin"))
	assert.Equal(t, plain, w.onTerminal("TERM=dumb ossa grep tty pin"))
	assert.Equal(t, plain, w.onTerminal("ossa grep tty pin --color never"))
	assert.Equal(t,
		"\x1b[35ma\\x1b\\x0ab\x1b[m\x1b[36m:\x1b[m\x1b[32m1\x1b[m\x1b[36m:\x1b[m\\x1b[2J\t\x1b[1;31mpin\\x07\x1b[m \\xc2\\x9b\\xff é\\x0d\n",
		w.onTerminal("ossa grep tty --hex 70696e07"))
	assert.Equal(t,
		"long:1:[...1,048,078 bytes...]"+strings.Repeat("x", 498)+"pen"+strings.Repeat("y", 499)+"[...1,048,077 bytes...]\n",
		w.onTerminal("ossa grep tty pen --color never"))
	assert.Len(t, w.onTerminal("ossa grep tty pen --color never --max-width 0"), len("long:1:pen\n")+2<<20)

	assert.Equal(t, `a\x1b\nb`+"\n", w.onTerminal("ossa docs tty pin"))
	assert.Equal(t, "1\t\\x07\n", w.onTerminal("ossa next tty pin"))
	assert.Equal(t, "0\t4\t1\t\\x1b[2J\n", w.onTerminal("head -c 4 a?*b | ossa overlap tty - --min 4 --text"))
}
