package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

var (
	//go:embed fetch.sh
	fetchScript string
	//go:embed driver/sdsl.cpp
	driverSource []byte
)

// A lab holds the corpora and the programs under test.
type lab struct {
	dir, scratch string
	kept         string // holds the indexes of tree
	ossa, sdsl   string // programs
	rounds       int
	contests     uint64 // so far; it seeds the next
}

func newLab(dir string, rounds int) (*lab, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	fetch := exec.Command("bash", "-c", fetchScript)
	fetch.Dir, fetch.Stderr = dir, os.Stderr
	if err := fetch.Run(); err != nil {
		return nil, fmt.Errorf("fetching the corpora (has apt-get update been run?): %w", err)
	}
	scratch, err := os.MkdirTemp(dir, "run")
	if err != nil {
		return nil, err
	}
	l := &lab{dir: dir, scratch: scratch, ossa: filepath.Join(scratch, "ossa"), sdsl: filepath.Join(dir, "sdsl"), rounds: rounds}
	if _, err = output("go", "build", "-C", "../..", "-o", l.ossa, "./cmd/ossa"); err == nil {
		err = l.compileDriver()
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() { _ = os.RemoveAll(l.scratch) }

func (l *lab) compileDriver() error {
	source := l.sdsl + ".cpp"
	if compiled, _ := os.ReadFile(source); bytes.Equal(compiled, driverSource) && exists(l.sdsl) {
		return nil
	}
	_ = os.Remove(l.sdsl)
	if err := os.WriteFile(source, driverSource, 0o644); err != nil {
		return err
	}
	_, err := output("g++", "-O3", "-march=native", "-DNDEBUG", "-o", l.sdsl, source, "-lsdsl", "-ldivsufsort", "-ldivsufsort64")
	if err != nil {
		return fmt.Errorf("%w\nthe driver needs: apt-get install g++ libsdsl-dev libdivsufsort-dev", err)
	}
	return nil
}

func (l *lab) path(corpus string) string    { return filepath.Join(l.dir, corpus) }
func (l *lab) temporary(name string) string { return filepath.Join(l.scratch, name) }

func (l *lab) text(corpus string) ([]byte, error) { return os.ReadFile(l.path(corpus)) }

// buildCommand returns the command that indexes a file as one document.
func (l *lab) buildCommand(text, index string, flags ...string) []string {
	return append([]string{l.ossa, "build", "--force", "--format", "raw", "--threads", "2", "-o", index, text}, flags...)
}

// output runs a command and returns what it printed.
func output(command ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w: %s", command, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, nil
}

// A process is the outcome of a measured command.
type process struct {
	output  []byte
	elapsed time.Duration
	peak    int // resident bytes
}

// measure runs a command under GNU time. A direct child would inherit this
// process's peak memory.
func (l *lab) measure(command ...string) (p process, err error) {
	report, start := l.temporary("peak"), time.Now()
	if p.output, err = output(append([]string{"time", "-f", "%M", "-o", report}, command...)...); err != nil {
		return p, err
	}
	p.elapsed = time.Since(start)
	kibibytes, err := os.ReadFile(report)
	if err != nil {
		return p, err
	}
	_, err = fmt.Sscan(string(kibibytes), &p.peak)
	p.peak <<= 10
	return p, err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
