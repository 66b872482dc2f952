//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestGrepPrintsWhatGNUGrepDoes(t *testing.T) {
	if version, _ := exec.Command("grep", "--version").Output(); !strings.Contains(string(version), "(GNU grep)") {
		t.Skip("GNU grep is not installed")
	}
	w := newWorkspace(t)
	random := rand.New(rand.NewPCG(1, 2))
	words := strings.Split("pin,PIN,pinpin,a,the,\n,\n,\n\n,\r\n, ,\t,\\,\x00,\xff,é,:,-,--", ",")
	files := ""
	for i, length := range []int{3000, 0, 1, 40, 12_000} {
		var text []byte
		for range length {
			if text = append(text, words[random.IntN(len(words))]...); random.IntN(500) == 0 {
				text = append(text, "needle"...)
			}
		}
		name := fmt.Sprintf(`file:\%d`, i)
		w.write(name, text)
		files += " '" + name + "'"
	}
	w.write("edges", []byte("needle\n\n"+strings.Repeat("x", 30_000)+"needle"+strings.Repeat("y", 30_000)+"\nneedle"))
	files += " edges"
	w.run("ossa build -o fast --format raw" + files)
	w.run("ossa build -o small --format raw --preset small --shard-size 7000" + files)

	for _, pattern := range []string{"needle", "pin", "-i pinpina", "é", "'needle\nthethe'", "absent"} {
		for _, flags := range []string{"", "-C 0", "-C 2", "-A 3 -B 1"} {
			want := w.run(fmt.Sprint("LC_ALL=C grep -aHnF ", flags, " ", pattern, files, "; echo $?"))
			for _, index := range []string{"fast", "small"} {
				require.Equal(t, want, w.run(fmt.Sprint("ossa grep ", index, " ", flags, " ", pattern, "; echo $?")), "%s %s %s", index, flags, pattern)
			}
		}
	}
	assert.Equal(t, w.run(`LC_ALL=C grep -aHnF -m 5 -C 4 pin 'file:\0'`), w.run("ossa grep small --limit 5 -C 4 pin"))
}

func TestSearchesEndQuietlyOnAClosedPipe(t *testing.T) {
	w := newWorkspace(t)
	w.write("lines", []byte(strings.Repeat("a needle\n", 30_000)))
	w.run("ossa build -o many --format lines lines")
	for command, first := range map[string]string{
		"grep many needle":           "lines:1:1:a needle\n",
		"docs many needle":           "lines:1\n",
		"overlap many lines --min 8": "0\t8\t30000\n",
		"locate many -i NEEDLE":      "lines:1\t2\n",
	} {
		assert.Equal(t, first, w.run("ossa "+command+" | head -1"))
	}
}
