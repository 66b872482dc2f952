package main

import (
	"bufio"
	"errors"
	"os"
	"runtime"
	"strconv"
	"syscall"

	"golang.org/x/term"

	"github.com/ossa/ossa/cmd/internal/cli"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// isClosedPipe reports whether err means that the reader of our output left.
func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	if runtime.GOOS == "windows" {
		return errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData)
	}
	return errors.Is(err, syscall.EPIPE)
}

func newStyle(asJSON bool) cli.Style { return cli.Style{JSON: asJSON, Terminal: isTerminal(os.Stdout)} }

func newStdout() *bufio.Writer { return bufio.NewWriterSize(os.Stdout, 64<<10) }

func appendInt(line []byte, n int) []byte { return strconv.AppendInt(line, int64(n), 10) }

// appendJSONDocument opens an object with the members that identify a document.
func appendJSONDocument(line []byte, doc int, name string) []byte {
	line = cli.AppendJSONText(append(line, '{'), "doc", []byte(name))
	return appendInt(append(line, `,"doc_number":`...), doc)
}
