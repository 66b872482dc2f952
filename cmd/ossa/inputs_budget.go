package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

// divide is cli.Divide, with room for the largest window that an input asks for at
// its start. It comes after prepare.
func (in *inputs) divide(total, minBuild int) (cli.Budget, error) {
	budget, err := cli.Divide(total, minBuild)
	if err != nil {
		return budget, err
	}
	ctx, quiet := context.Background(), in.quietReader()
	var refusal error
	// A failure of the walk is left for the real one to report.
	_ = quiet.Walk(ctx, in.paths, func(f files.File) error {
		quiet.Window = budget.Window
		tooLarge, ok := errors.AsType[*files.WindowError](in.checkWindow(ctx, quiet, f))
		if !ok {
			return nil
		}
		wider, err := cli.Widen(total, minBuild, tooLarge)
		if err == nil {
			budget = wider
		} else if !quiet.SkipErrors {
			refusal = err
		}
		return refusal
	})
	return budget, refusal
}

// mayNeedWindow are the endings of the files in a tree that are worth opening twice.
var mayNeedWindow = []string{".zst", ".zstd", ".tzst", ".xz", ".txz", ".parquet"}

func (in *inputs) checkWindow(ctx context.Context, reader *files.Reader, f files.File) error {
	switch {
	case f.Name == "-" && !isTerminal(os.Stdin) && reader.Format != files.Raw:
		return reader.CheckWindow(ctx, f, bytes.NewReader(in.standardInput().head()))
	case f.Size < 0, f.Found && !slices.Contains(mayNeedWindow, strings.ToLower(filepath.Ext(f.Name))):
		return nil
	}
	content, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	return reader.CheckWindow(ctx, f, content)
}

// A peekedInput is standard input, whose first bytes can be seen without taking them.
type peekedInput struct {
	buffered *bufio.Reader
	first    []byte
	err      error // that cut them short
	peeked   chan struct{}
}

func (in *inputs) standardInput() *peekedInput {
	const enough = 64 // for the header of zstd or xz
	if in.stdin == nil {
		p := &peekedInput{buffered: bufio.NewReader(os.Stdin), peeked: make(chan struct{})}
		go func() {
			p.first, p.err = p.buffered.Peek(enough)
			close(p.peeked)
		}()
		in.stdin = p
	}
	return in.stdin
}

// head returns the first bytes, unless they are slow to come: a mistake in the
// command should not wait for them.
func (p *peekedInput) head() []byte {
	select {
	case <-p.peeked:
		return p.first
	case <-time.After(2 * time.Second):
		return nil
	}
}

func (p *peekedInput) Read(b []byte) (int, error) {
	<-p.peeked
	if p.err != nil && p.buffered.Buffered() == 0 {
		return 0, p.err // a terminal would go on after its end of file
	}
	return p.buffered.Read(b)
}
