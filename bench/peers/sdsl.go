package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

// A driver is a running copy of a program in driver/ that holds one structure.
type driver struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  io.Reader
	queries  string // the file that passes them
	size     int    // of the structure
}

// sdslIndex serves an index of the kind plain or rrr, which it builds once.
func (l *lab) sdslIndex(kind, corpus string) (*driver, error) {
	index := l.path(corpus) + "." + kind + ".sdsl"
	if !exists(index) {
		if _, err := output(l.sdsl, "build", kind, l.path(corpus), l.temporary("sdsl")); err != nil {
			return nil, err
		}
		if err := os.Rename(l.temporary("sdsl"), index); err != nil {
			return nil, err
		}
	}
	return l.serve(kind, index)
}

func (l *lab) serve(kind, file string) (*driver, error) { return l.start(l.sdsl, "serve", kind, file) }

func (l *lab) start(command ...string) (d *driver, err error) {
	d = &driver{cmd: exec.Command(command[0], command[1:]...), queries: l.temporary("queries")}
	d.cmd.Stderr = os.Stderr
	if d.requests, err = d.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if d.replies, err = d.cmd.StdoutPipe(); err != nil {
		return nil, err
	}
	if err := d.cmd.Start(); err != nil {
		return nil, err
	}
	if _, err := fmt.Fscanln(d.replies, &d.size); err != nil {
		d.close()
		return nil, fmt.Errorf("%v did not start: %w", command, err)
	}
	return d, nil
}

func (d *driver) close() {
	_ = d.requests.Close()
	_ = d.cmd.Wait()
}

// side returns the driver as a contestant.
func (d *driver) side(operation string) side {
	return func(q queries) (elapsed time.Duration, answers digest, err error) {
		if err := os.WriteFile(d.queries, q.data, 0o644); err != nil {
			return 0, 0, err
		}
		if _, err := fmt.Fprintln(d.requests, operation, d.queries); err != nil {
			return 0, 0, err
		}
		_, err = fmt.Fscanln(d.replies, &elapsed, &answers)
		return elapsed, answers, err
	}
}
